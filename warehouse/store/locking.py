"""The write lock of a home. It is a lock of the operating system, and so dies with its process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_REMINDER_SECONDS = 300


class BusyError(Exception):
    """Another writer holds the lock."""


def raise_if_busy() -> None:
    """An `on_wait` for work that can as well be left for later."""
    raise BusyError


class WriteLock:
    """A lock that its holder may take again, and that a long backfill cannot keep to itself."""

    def __init__(self, home: Path) -> None:
        self._lock = FileLock(home / "warehouse.lock")
        # Held by whoever is next, so that a writer who comes straight back has to queue.
        self._queue = FileLock(home / "queue.lock")

    @contextmanager
    def hold(self, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Hold the lock. `on_wait` is called if that means waiting, and every five minutes then."""
        if self._lock.is_locked:
            yield
            return
        self.acquire(on_wait)
        try:
            yield
        finally:
            self.release()

    def acquire(self, on_wait: Callable[[], object]) -> None:
        """Queue for the lock, and take it."""
        waited = _acquire(self._queue, on_wait)
        try:
            _acquire(self._lock, on_wait, announced=waited)
        finally:
            self._queue.release()

    def release(self) -> None:
        """Give the lock up, if it is held."""
        self._lock.release()

    @property
    def held(self) -> bool:
        """Whether the caller holds the lock."""
        return self._lock.is_locked


def _acquire(lock: FileLock, on_wait: Callable[[], object], announced: bool = False) -> bool:
    """Returns whether the caller has been told of a wait."""
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=_REMINDER_SECONDS if announced else 0)
            return announced
        on_wait()
        announced = True
