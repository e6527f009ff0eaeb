"""Delivers queued alerts to the webhook."""

import html
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import requests
from filelock import FileLock, Timeout
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from warehouse.store.snapshots import Store
from warehouse.write.outbox import note_delivery, pending_alerts

_TIMEOUT_SECONDS = 10
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))
# A call that got no reply may have arrived, so it is not repeated at once.
_RETRY = Retry(
    total=2,
    read=False,
    backoff_factor=1,
    allowed_methods=None,
    status_forcelist=_BUSY,
    respect_retry_after_header=False,
    raise_on_status=False,
)


def send_alerts(store: Store, url: str, seconds: float = 600) -> tuple[int, str | None]:
    """Send what is pending, for about `seconds` at most. Returns the count sent, and any failure.

    The address is often a secret, so no message holds it.
    """
    sent, failure = 0, None
    if not url or store.published() is None:
        return sent, failure
    deadline = time.monotonic() + seconds
    lock = FileLock(store.home / "alerts.lock", timeout=0)
    # If the lock is taken, another process is sending these same alerts.
    with suppress(Timeout), lock, requests.Session() as session:
        session.mount(f"{url.partition(':')[0]}://", HTTPAdapter(max_retries=_RETRY))
        with store.read() as warehouse:
            pending = pending_alerts(warehouse, store.home)
        for alert in pending:
            try:
                status = _post(session, url, alert)
            except requests.RequestException as error:
                return sent, f"the webhook could not be reached ({type(error).__name__})"
            if 200 <= status < 300:
                note_delivery(store.home, alert["alert_id"])
                sent += 1
            else:
                failure = f"the webhook answered with status {status}"
            # One alert that the receiver rejects must not hold up the others.
            if status in _BUSY or time.monotonic() > deadline:
                break
    return sent, failure


def _post(session: requests.Session, url: str, alert: dict[str, Any]) -> int:
    # Chat services show `text`, and would obey markup in an issuer's name.
    text = html.escape(f"Tailwatch, {alert['date']}: {alert['message']}", quote=False)
    return session.post(
        url,
        json=alert | {"text": text},
        headers={"Idempotency-Key": alert["alert_id"]},
        timeout=_TIMEOUT_SECONDS,
        allow_redirects=False,
    ).status_code
