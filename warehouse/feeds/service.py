"""Asks a web service politely: says who is asking, keeps a pace, and retries with patience."""

import time
from dataclasses import dataclass
from importlib.metadata import version

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from warehouse.inputs import limits

TIMEOUT_SECONDS = 30
_PASSING = (429, 500, 502, 503, 504)
_LONGEST_WAIT = 120


class FetchError(Exception):
    """One request gave nothing usable."""


class BadRequestError(FetchError):
    """The service finds fault with a request. Its `body` may say why."""

    def __init__(self, message: str, body: bytes) -> None:
        super().__init__(message)
        self.body = body


class RefusedError(FetchError):
    """The service will not answer this client for now, so asking on would only prolong that."""


@dataclass(frozen=True)
class RetryPolicy:
    """How often a failed request is repeated, and the first wait, which then doubles."""

    retries: int
    seconds: float


class Pace:
    """Keeps calls some seconds apart."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._next = seconds, 0.0

    def wait(self) -> None:
        """Return once the next call may be made."""
        time.sleep(max(self._next - time.monotonic(), 0.0))
        self._next = time.monotonic() + self._seconds


class Service:
    """One service. Its messages never hold an address, which may have a key in it."""

    def __init__(
        self, name: str, contact: str, seconds_apart: float, retry_policy: RetryPolicy
    ) -> None:
        self._name, self._pace = name, Pace(seconds_apart)

        class PatientRetry(Retry):
            def get_backoff_time(self) -> float:
                # urllib3 would repeat the first failure at once.
                wait = retry_policy.seconds * 2.0 ** (len(self.history) - 1)
                return min(max(wait, seconds_apart), _LONGEST_WAIT)

        retry = PatientRetry(
            retry_policy.retries,
            status_forcelist=_PASSING,
            raise_on_status=False,
            retry_after_max=_LONGEST_WAIT,
        )
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"Tailwatch/{version('tailwatch')} {contact}".strip()
        for scheme in ("https://", "http://"):
            self._session.mount(scheme, HTTPAdapter(max_retries=retry))

    def get(self, url: str, **parameters: str) -> bytes | None:
        """The body of the reply; None if the service has no such thing."""
        self._pace.wait()
        body = bytearray()
        try:
            with self._session.get(
                url, params=parameters, timeout=TIMEOUT_SECONDS, stream=True
            ) as reply:
                if reply.status_code == 404:
                    return None
                told = f"{self._name} answered {reply.status_code} {reply.reason}."
                if reply.status_code == 400:
                    raise BadRequestError(told, next(reply.iter_content(1 << 12), b""))
                if not reply.ok:
                    raise (RefusedError if reply.status_code in (401, 403, 429) else FetchError)(
                        told
                    )
                for chunk in reply.iter_content(1 << 20):
                    body += chunk
                    if len(body) > limits.WHOLE_BYTES:
                        raise FetchError(f"{self._name} sent more than the limit.")
        except requests.RequestException as error:
            raise FetchError(f"{self._name} did not answer ({type(error).__name__}).") from None
        if not body:
            raise FetchError(f"{self._name} sent an empty reply.")
        return bytes(body)
