"""The write lock of a home. The operating system releases it when its process ends."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_REMINDER_SECONDS = 300


class BusyError(Exception):
    """Another writer holds the lock."""


def raise_if_busy() -> None:
    """Raise `BusyError`. Use it as `on_wait` for work that can be postponed."""
    raise BusyError


class WriteLock:
    """A re-entrant lock with a queue, so that a long backfill cannot starve other writers."""

    def __init__(self, home: Path) -> None:
        self._lock = FileLock(home / "warehouse.lock")
        # The next writer holds this lock, so a writer that releases the main lock and asks for it
        # again must wait its turn.
        self._queue = FileLock(home / "queue.lock")

    @contextmanager
    def hold(self, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Hold the lock. If it is busy, call `on_wait` at once and then every five minutes."""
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
        """Release the lock, if it is held."""
        self._lock.release()

    @property
    def held(self) -> bool:
        """Whether the caller holds the lock."""
        return self._lock.is_locked


def _acquire(lock: FileLock, on_wait: Callable[[], object], announced: bool = False) -> bool:
    """Acquire `lock`, and return whether a wait has been announced through `on_wait`."""
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=_REMINDER_SECONDS if announced else 0)
            return announced
        on_wait()
        announced = True
