import pytest

from orchestration.notifications import webhook
from tests.market import CRASH, known_on, with_a_crash


@pytest.fixture
def crashed(stored, market, receiver, monkeypatch):
    """A home on the eve of a day on which an issuer and the indices crash."""
    monkeypatch.setattr(webhook, "_RETRY", webhook._RETRY.new(backoff_factor=0))
    stored.set_up(known_on(with_a_crash(market), CRASH), receiver.settings)
    return stored
