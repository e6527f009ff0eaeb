"""Reports progress as a bar on a terminal and as an occasional line in the log."""

import logging
import time
from collections.abc import Collection, Iterator
from types import TracebackType
from typing import Self, TypeVar

from rich import progress
from rich.console import Console

Item = TypeVar("Item")

_LOG_SECONDS = 30.0


class Progress:
    """The progress of one piece of work. Use it as a context manager.

    With `shown_after`, no bar appears if the work finishes within that many seconds.
    """

    def __init__(
        self, name: str, log: logging.Logger | None = None, shown_after: float = 0.0
    ) -> None:
        self._name, self._log, self._shown_after = name, log, shown_after
        self._bar = progress.Progress(
            progress.TextColumn("{task.description:<26}", markup=False),
            progress.BarColumn(bar_width=24),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            _TimeLeftColumn(),
            console=Console(stderr=True),
            refresh_per_second=2,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task(name, total=None)
        self._begun_at = self._logged_at = time.monotonic()
        self.worker_seconds = self.waited_seconds = 0.0

    def expect(self, total: int) -> None:
        """Set the total amount of work."""
        self._bar.update(self._task, total=total)

    @property
    def seconds(self) -> float:
        """The seconds since the work started."""
        return time.monotonic() - self._begun_at

    def advance(self, done: float) -> None:
        """Add `done` to the amount of completed work."""
        self._bar.advance(self._task, done)
        if self._shown_after and self.seconds > self._shown_after:
            self._shown_after = 0.0
            self._bar.start()
        if self._log and time.monotonic() - self._logged_at > _LOG_SECONDS:
            self._logged_at, task = time.monotonic(), self._bar.tasks[0]
            self._log.info(f"{self._name}: {task.percentage:.0f}% {_time_left(task)}")

    def __enter__(self) -> Self:
        if not self._shown_after:
            self._bar.start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if kind is None:
            self._bar.update(self._task, total=1, completed=1)
        if not self._shown_after:
            self._bar.stop()


def time_left(seconds: float, done: float, total: float) -> str:
    """Return the estimated time left as text, or "" if the work has not started or is done."""
    if not 0 < done < total:
        return ""
    left = seconds * (total - done) / done
    return f"about {left / 60:.0f} min left" if left > 90 else f"about {max(left, 1):.0f} s left"


def _time_left(task: progress.Task) -> str:
    return time_left(task.elapsed or 0.0, task.completed, task.total or 0.0)


class _TimeLeftColumn(progress.ProgressColumn):
    def render(self, task: progress.Task) -> str:
        return _time_left(task)


def tracked(name: str, items: Collection[Item]) -> Iterator[Item]:
    """Yield the items, and show a progress bar if the loop is slow."""
    with Progress(name, shown_after=2.0) as shown:
        shown.expect(len(items))
        for item in items:
            yield item
            shown.advance(1)
