"""An HTTP client that identifies itself, limits its request rate and retries with backoff."""

import time
from dataclasses import dataclass
from importlib.metadata import version

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from warehouse.inputs import limits

TIMEOUT_SECONDS = 30
_TRANSIENT_STATUSES = (429, 500, 502, 503, 504)
_LONGEST_WAIT = 120


class FetchError(Exception):
    """A request returned nothing usable."""


class BadRequestError(FetchError):
    """The service rejected a request with status 400. The reply's `body` may say why."""

    def __init__(self, message: str, body: bytes) -> None:
        super().__init__(message)
        self.body = body


class RefusedError(FetchError):
    """The service is refusing this client, and further requests would prolong the refusal."""


@dataclass(frozen=True)
class RetryPolicy:
    """The number of retries of a failed request, and the first wait, which doubles each time."""

    retries: int
    seconds: float


class RateLimiter:
    """A rate limiter that leaves a minimum number of seconds between calls."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._next = seconds, 0.0

    def wait(self) -> None:
        """Sleep until the next call is allowed."""
        time.sleep(max(self._next - time.monotonic(), 0.0))
        self._next = time.monotonic() + self._seconds


class Service:
    """A client for one web service. Its errors omit the URL, which may contain an API key."""

    def __init__(
        self, name: str, contact: str, seconds_apart: float, retry_policy: RetryPolicy
    ) -> None:
        self._name, self._rate_limiter = name, RateLimiter(seconds_apart)

        class BackoffRetry(Retry):
            def get_backoff_time(self) -> float:
                # urllib3's own backoff would make the first retry without waiting.
                wait = retry_policy.seconds * 2.0 ** (len(self.history) - 1)
                return min(max(wait, seconds_apart), _LONGEST_WAIT)

        retry = BackoffRetry(
            retry_policy.retries,
            status_forcelist=_TRANSIENT_STATUSES,
            raise_on_status=False,
            retry_after_max=_LONGEST_WAIT,
        )
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"Tailwatch/{version('tailwatch')} {contact}".strip()
        for scheme in ("https://", "http://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=retry))

    def get(self, url: str, **parameters: str) -> bytes | None:
        """Return the body of the reply, or None if the service answers 404 Not Found."""
        self._rate_limiter.wait()
        body = bytearray()
        try:
            with self._session.get(
                url, params=parameters, timeout=TIMEOUT_SECONDS, stream=True
            ) as reply:
                if reply.status_code == 404:
                    return None
                message = f"{self._name} answered {reply.status_code} {reply.reason}."
                if reply.status_code == 400:
                    raise BadRequestError(message, next(reply.iter_content(1 << 12), b""))
                if not reply.ok:
                    raise (RefusedError if reply.status_code in (401, 403, 429) else FetchError)(
                        message
                    )
                for chunk in reply.iter_content(1 << 20):
                    body += chunk
                    if len(body) > limits.WHOLE_BYTES:
                        raise FetchError(
                            f"{self._name} sent more than the limit of "
                            f"{limits.WHOLE_BYTES >> 20:,} MB."
                        )
        except requests.RequestException as error:
            raise FetchError(f"{self._name} did not answer ({type(error).__name__}).") from None
        if not body:
            raise FetchError(f"{self._name} sent an empty reply.")
        return bytes(body)
