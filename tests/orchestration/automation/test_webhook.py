import dagster as dg
import pytest

from orchestration.automation import webhook
from orchestration.instance.config import open_instance
from tests.market import LAST, known_on
from warehouse.errors import UserError

NAME = "<!channel> & 'Sons'"
CRASH = "2024-11-14"


@pytest.fixture
def crashed(stored, market, receiver, monkeypatch):
    """A home on the eve of a day on which an issuer and the indices crash."""
    monkeypatch.setattr(webhook, "_RETRY", webhook._RETRY.new(backoff_factor=0))
    prices, indices, issuers = market["prices"], market["indices"], market["issuers"]
    prices.loc[(prices["issuer_id"] == "SYN10") & (prices["date"] > LAST), "close"] /= 19
    indices.loc[indices["date"] > LAST, "close"] /= 4
    issuers.loc[issuers["issuer_id"] == "SYN10", "name"] = NAME
    stored.set_up(known_on(market, CRASH), receiver.settings)
    return stored


def alert_ids(product, day):
    return list(product.query("SELECT alert_id FROM alerts WHERE date = ?", day)["alert_id"])


def received(receiver):
    return [alert["key"] for alert in receiver.received]


@pytest.mark.slow
def test_the_daily_run_sends_each_alert_once_and_writes_the_report(crashed, receiver):
    receiver.replies = [503, 429]
    assert crashed("run").code == 0
    reports = crashed.home / "reports"
    assert not reports.exists()
    reports.mkdir()
    for name in ("2024-01-02.html", "2024-01-03.html", "mine.html"):
        (reports / name).touch()
    settings = (crashed.home / "tailwatch.toml").read_text()
    crashed.configure(settings.replace("enabled = false", "keep = 2"))
    assert f"{CRASH}.html" in crashed("run", "--force").out
    kept = {"2024-01-03.html", f"{CRASH}.html", "latest.html", "mine.html"}
    assert {path.name for path in reports.iterdir()} == kept
    assert "&lt;!channel&gt;" in (reports / "latest.html").read_text()
    assert received(receiver) == alert_ids(crashed, CRASH)
    assert {alert["kind"] for alert in receiver.received} == {"sector", "stage", "watchlist"}
    own = [alert for alert in receiver.received if alert["issuer_id"] == "SYN10"]
    (joined,) = (alert for alert in own if alert["kind"] == "watchlist")
    assert (joined["name"], joined["date"]) == (NAME, CRASH)
    assert joined["pd"] == crashed.value("SELECT pd FROM watchlist WHERE issuer_id = 'SYN10'")
    assert joined["text"].startswith(f"Tailwatch, {CRASH}: &lt;!channel&gt; &amp; 'Sons' joined")


@pytest.mark.slow
def test_a_backfill_sends_nothing(crashed, receiver):
    crashed.run(None, LAST, CRASH)
    tags = {f"dagster/asset_partition_range_{end}": CRASH for end in ("start", "end")}
    with open_instance(crashed.home) as instance:
        assert crashed.launch(instance, dg.RunRequest(tags=tags)).success
    assert crashed("run", "--stale").code == 0
    assert alert_ids(crashed, CRASH)
    assert (receiver.received, crashed.status()["alerts_pending"]) == ([], 0)


@pytest.mark.slow
def test_alerts_wait_out_a_failing_webhook_and_its_address_stays_secret(crashed, receiver):
    def upkeep():
        with open_instance(crashed.home) as instance:
            sensor = crashed.definitions().resolve_sensor_def("upkeep")
            return sensor.evaluate_tick(dg.build_sensor_context(instance)).skip_message

    receiver.replies = [500] * 3
    finished = crashed("run")
    assert (finished.code, "status 500" in finished.err) == (0, True)
    first, *others = alert_ids(crashed, CRASH)
    assert crashed.status()["alerts_pending"] == 1 + len(others)
    crashed.run(None, LAST)
    assert receiver.received == []

    receiver.replies = [400]
    assert "status 400" in upkeep()
    assert received(receiver) == others
    assert [upkeep(), upkeep()] == ["1 alerts sent.", "0 alerts sent."]
    assert received(receiver) == [*others, first]
    assert "secret-token" not in finished.err + "".join(crashed.query("FROM runs")["settings"])


def test_a_webhook_that_is_down_loses_nothing(crashed, receiver, port):
    settings = (crashed.home / "tailwatch.toml").read_text()
    crashed.configure(settings.replace(f":{receiver.server_port}/", f":{port}/"))
    finished = crashed("run")
    assert "could not be reached" in finished.err
    assert "secret-token" not in finished.err
    crashed.configure(settings)
    assert "Up to date" in crashed("run").out
    assert received(receiver) == alert_ids(crashed, CRASH)


@pytest.mark.slow
def test_pds_and_alerts_are_out_before_the_diagnostics_and_stay_if_they_fail(
    crashed, receiver, monkeypatch
):
    def fail(*_):
        raise UserError(f"{len(receiver.received)} alerts were out")

    monkeypatch.setattr("assets.validation.steps.diagnose", fail)
    finished, alerts = crashed("run"), alert_ids(crashed, CRASH)
    assert finished.code == 2
    assert f"{len(alerts)} alerts were out" in finished.err
    assert received(receiver) == alerts != []
    assert crashed.days("headline_pds")[-1] == crashed.days("watchlist_days")[-1] == CRASH
