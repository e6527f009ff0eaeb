"""What an asset has to work with, and how one is declared."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from distributed import Client

from assets.parameters import Parameters
from assets.progress import Progress
from compute.arrays import Columns, Ints
from compute.dispatch import run_blocks
from compute.status import Status
from compute.windows import Windows
from warehouse.calendar import Calendar
from warehouse.reading import Reader
from warehouse.registry import Relation
from warehouse.store import Store
from warehouse.writing import Rows

Label = TypeVar("Label")

_STATUS_NAMES = np.array([status.name.lower() for status in Status], dtype=object)


@dataclass(frozen=True)
class Workspace:
    """The Dagster resource that says where input comes from and results go, and on what terms."""

    store: Store
    data: Path | None
    calendar: Calendar
    parameters: Parameters
    block_size: int
    wait_seconds: int
    """How long the cluster may be without a worker."""
    min_share: float
    """The share of the usual issuers that a day needs."""
    sends_alerts: bool


@dataclass(frozen=True)
class Run:
    """One run over consecutive trading days, given by their numbers."""

    days: Ints
    workspace: Workspace
    read: Reader
    client: Callable[[], Client]
    progress: Progress

    @property
    def calendar(self) -> Calendar:
        """The trading days."""
        return self.workspace.calendar

    @property
    def parameters(self) -> Parameters:
        """The model settings."""
        return self.workspace.parameters

    @property
    def block_size(self) -> int:
        """The windows in one task of a ZPP's cost."""
        return self.workspace.block_size

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        """The first and last date."""
        return self.calendar.date(self.days[0]), self.calendar.date(self.days[-1])

    def calendar_days(self, days: Ints) -> Ints:
        """Trading-day numbers as days since 1970, in which filings are dated."""
        return self.calendar.dates[days].astype(np.int64)

    def dispatch(
        self, blocks: Iterable[tuple[Label, Callable[[], Columns]]]
    ) -> Iterator[tuple[Label, Columns]]:
        """Run blocks on the cluster, counting each result's rows as progress."""
        for label, results, cost in run_blocks(self.client(), blocks, self.workspace.wait_seconds):
            self.progress.advance(len(results["status"]))
            self.progress.worker_seconds += cost.cpu_seconds
            self.progress.waited_seconds += cost.waited_seconds
            yield label, results

    def score(
        self,
        work: Iterable[tuple[Columns, Windows, Callable[[Windows], Columns]]],
        cheaper: int = 1,
    ) -> Iterator[Rows]:
        """Apply models to windows, block by block, and join the results to the windows' keys.

        A model many times `cheaper` than a ZPP gets blocks that many times larger.
        """
        blocks = (
            ({name: values[rows] for name, values in keys.items()}, partial(model, block))
            for keys, windows, model in work
            for rows, block in windows.split(self.block_size * cheaper)
        )
        for keys, results in self.dispatch(blocks):
            yield keys | results | {"status": status_names(results["status"])}


def status_names(codes: Ints) -> np.ndarray:
    """Statuses as users see them."""
    return _STATUS_NAMES[codes]


@dataclass(frozen=True)
class DailyAsset:
    """A result table, what it is made from, and the function that gives its rows."""

    table: Relation
    sources: tuple[Relation, ...]
    """The results it reads, and every input that can change a row, through those results too."""
    settings: tuple[str, ...]
    """Likewise the settings, each as `section` or `section.name`."""
    rows: Callable[[Run], Iterable[Rows]]


def daily_asset(
    table: Relation, *sources: Relation, settings: tuple[str, ...]
) -> Callable[[Callable[[Run], Iterable[Rows]]], DailyAsset]:
    """Declare the function that fills `table` for a run's days."""
    return partial(DailyAsset, table, sources, settings)
