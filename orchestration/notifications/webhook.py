"""Posts alerts to the webhook. Its address is often a secret, so no error quotes it."""

import math
import time
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from orchestration.notifications.messages import WORKFLOW, Arrived, Message, format_of, messages
from orchestration.notifications.settings import Webhook
from orchestration.output.files import write_whole
from warehouse.write.outbox import Alert

_TIMEOUT_SECONDS = 10
_BUSY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600))
_NOT_BEFORE = "alerts-not-before"
"""The file that holds the time until which the webhook has asked for no more posts."""
_POSTS, _PERIOD_SECONDS = 20, 300
"""A Teams workflow accepts any number of posts, but shows only about 25 in five minutes."""


class _Pace:
    """The times of the latest posts to a workflow, in a file that the home's processes share."""

    def __init__(self, home: Path, is_limited: bool) -> None:
        self._file = home / "alerts-posted-at" if is_limited else None
        self._times: list[float] = []
        with suppress(OSError, ValueError):
            self._times = list(map(float, self._file.read_text().split())) if self._file else []

    def posts_left(self) -> float:
        """Return how many posts can be made without waiting."""
        recent = [at for at in self._times if at > time.time() - _PERIOD_SECONDS]
        return _POSTS - len(recent) if self._file else math.inf

    def wait_for_turn(self, deadline: float) -> bool:
        """Count one more post, unless it would have to wait beyond a `time.monotonic` deadline."""
        if self._file is None:
            return True
        if self.posts_left() <= 0:
            rest = max(self._times[-_POSTS] + _PERIOD_SECONDS - time.time(), 0.0)
            if time.monotonic() + rest > deadline:
                return False
            time.sleep(rest)
        self._times = [*self._times, time.time()][-_POSTS:]
        # A notice of a full disk must still be sent.
        with suppress(OSError):
            write_whole(self._file, "".join(f"{at}\n" for at in self._times))
        return True


class _RetryWithoutRetryAfter(Retry):
    def is_retry(self, method: str, status_code: int, has_retry_after: bool = False) -> bool:
        return not has_retry_after and super().is_retry(method, status_code)


# A call that got no reply may have arrived, so it is not repeated at once.
_RETRY = _RetryWithoutRetryAfter(
    total=2,
    read=False,
    backoff_factor=1,
    allowed_methods=None,
    status_forcelist=_BUSY,
    raise_on_status=False,
)


def post_alerts(
    home: Path, webhook: Webhook, alerts: list[Alert], arrived: Arrived, seconds: float
) -> str | None:
    """Post the alerts for about `seconds` at most, and return the reason for any failure."""
    deadline, not_before, failure = time.monotonic() + seconds, home / _NOT_BEFORE, None
    with suppress(OSError, ValueError):
        if (left := float(not_before.read_text()) - time.time()) > 0:
            return f"the webhook has asked for {left:.0f} more seconds of rest"
    form = format_of(webhook.url, webhook.format)
    pace = _Pace(home, is_limited=format_of(webhook.url, "auto") == WORKFLOW and form != "json")
    with _session() as session:
        for message in messages(alerts, form, pace.posts_left()):
            if not pace.wait_for_turn(deadline):
                return f"a Teams workflow takes only {_POSTS} posts in {_PERIOD_SECONDS} seconds"
            try:
                status, rest = _post(session, webhook.url, message)
                if rest is not None and rest < min(deadline - time.monotonic(), 30):
                    time.sleep(rest)
                    status, rest = _post(session, webhook.url, message)
            except requests.RequestException as error:
                return f"the webhook could not be reached ({type(error).__name__})"
            if 200 <= status < 300:
                arrived(message.alert_ids)
            else:
                failure = f"the webhook answered with status {status} to the format {form}"
            if rest:
                write_whole(not_before, f"{time.time() + rest}\n")
            # One message that the receiver rejects must not hold up the others.
            if status in _BUSY or time.monotonic() > deadline:
                break
    return failure


def _session() -> requests.Session:
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=_RETRY))
    return session


def _post(session: requests.Session, url: str, message: Message) -> tuple[int, float | None]:
    """Post a message, and return the status and any seconds that a busy receiver asks to wait."""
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
