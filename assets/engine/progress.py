"""Shows how far a table has come: a bar on a terminal, and a line now and then in the run's log."""

import logging
import time
from types import TracebackType
from typing import Self

from rich import progress
from rich.console import Console

_LOG_SECONDS = 30.0


class Progress:
    """The progress of one table. Use it as a context manager."""

    def __init__(self, table: str, log: logging.Logger) -> None:
        self._table, self._log = table, log
        self._bar = progress.Progress(
            progress.TextColumn("{task.description:<26}"),
            progress.BarColumn(bar_width=30),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            refresh_per_second=2,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task(table, total=None)
        self._begun_at = self._logged_at = time.monotonic()
        self.worker_seconds = self.waited_seconds = 0.0

    def expect(self, total: int) -> None:
        """Say how much work there is."""
        self._bar.update(self._task, total=total)

    @property
    def seconds(self) -> float:
        """The time since the table was begun."""
        return time.monotonic() - self._begun_at

    def advance(self, done: int) -> None:
        """Count work as done."""
        self._bar.advance(self._task, done)
        if time.monotonic() - self._logged_at > _LOG_SECONDS:
            self._logged_at = time.monotonic()
            self._log.info(f"{self._table}: {self._bar.tasks[0].percentage:.0f}%")

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._bar.stop()
