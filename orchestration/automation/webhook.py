"""Delivers queued alerts to the webhook. Its address is often a secret, so no error holds it."""

import datetime as dt
import time
import uuid
from contextlib import suppress
from http import HTTPStatus

import requests
from filelock import FileLock, Timeout
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from orchestration.automation.messages import Message, format_of, messages
from orchestration.output.files import write_whole
from orchestration.settings import Webhook
from warehouse.errors import UserError
from warehouse.store.snapshots import Store
from warehouse.write.outbox import note_delivery, pending_alerts

_TIMEOUT_SECONDS = 10
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))
_NOT_BEFORE = "alerts-not-before"
"""A file of the home, with the time until which the webhook has asked to be left alone."""


class _RetryUnlessTold(Retry):
    def is_retry(self, method: str, status_code: int, has_retry_after: bool = False) -> bool:
        return not has_retry_after and super().is_retry(method, status_code)


# A call that got no reply may have arrived, so it is not repeated at once.
_RETRY = _RetryUnlessTold(
    total=2,
    read=False,
    backoff_factor=1,
    allowed_methods=None,
    status_forcelist=_BUSY,
    raise_on_status=False,
)


def send_alerts(store: Store, webhook: Webhook, seconds: float = 600) -> tuple[int, str | None]:
    """Send what is pending, for about `seconds` at most. Returns how many, and any failure."""
    sent, failure = 0, None
    if not webhook.url or store.published() is None:
        return sent, failure
    deadline, not_before = time.monotonic() + seconds, store.home / _NOT_BEFORE
    with suppress(OSError, ValueError):
        if (left := float(not_before.read_text()) - time.time()) > 0:
            return sent, f"the webhook has asked for {left:.0f} more seconds of rest"
    # If the lock is taken, another process is sending these same alerts.
    with suppress(Timeout), FileLock(store.home / "alerts.lock", timeout=0), _session() as session:
        with store.read() as warehouse:
            pending = pending_alerts(warehouse, store.home)
        for message in messages(pending, format_of(webhook.url, webhook.format)):
            try:
                status, rest = _post(session, webhook.url, message)
                if rest is not None and rest < min(deadline - time.monotonic(), 30):
                    time.sleep(rest)
                    status, rest = _post(session, webhook.url, message)
            except requests.RequestException as error:
                return sent, f"the webhook could not be reached ({type(error).__name__})"
            if 200 <= status < 300:
                note_delivery(store.home, *message.alert_ids)
                sent += len(message.alert_ids)
            else:
                failure = f"the webhook answered with status {status}"
            if rest:
                write_whole(not_before, f"{time.time() + rest}\n")
            # One message that the receiver rejects must not hold up the others.
            if status in _BUSY or time.monotonic() > deadline:
                break
    return sent, failure


def send_test(webhook: Webhook) -> str:
    """Post one made-up alert, of the kind `test`. Returns the format that it was sent in."""
    if not webhook.url:
        raise UserError("There is nowhere to send it: set webhook.url.")
    alert = {"alert_id": uuid.uuid4().hex, "date": str(dt.date.today()), "kind": "test"}
    form = format_of(webhook.url, webhook.format)
    (message,) = messages([alert | {"message": "This is a test. Alerts will arrive here."}], form)
    try:
        with _session() as session:
            status, _ = _post(session, webhook.url, message)
    except requests.RequestException as error:
        raise UserError(f"The webhook could not be reached ({type(error).__name__}).") from None
    if not 200 <= status < 300:
        raise UserError(
            f"The webhook answered with status {status} to the format {form}. "
            "Check webhook.url and webhook.format."
        )
    return form


def _session() -> requests.Session:
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=_RETRY))
    return session


def _post(session: requests.Session, url: str, message: Message) -> tuple[int, float | None]:
    """The status, and the seconds that a busy receiver asks for."""
    reply = session.post(
        url,
        json=message.body,
        headers={"Idempotency-Key": message.alert_ids[0]},
        timeout=_TIMEOUT_SECONDS,
        allow_redirects=False,
    )
    if reply.status_code in _BUSY and (asked := reply.headers.get("Retry-After")):
        with suppress(InvalidHeader):
            return reply.status_code, _RETRY.parse_retry_after(asked)
    return reply.status_code, None
