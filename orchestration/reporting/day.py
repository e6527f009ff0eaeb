"""A stored day, with what is needed to present it."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from assets.engine.catalog import DAILY_ASSETS
from assets.engine.context import Run, Workspace
from assets.engine.staleness import Ledger
from warehouse.home import is_demo
from warehouse.read.day import DayReader


@dataclass(frozen=True)
class Day:
    """`run` reads the windows and pools behind the stored results."""

    read: DayReader
    run: Run

    @property
    def is_synthetic(self) -> bool:
        """Whether it is the demo's."""
        return is_demo(self.run.read.last_data_folder())

    def cautions(self) -> list[str]:
        """What a reader must know before any figure."""
        ledger, day = Ledger(self.read.connection, self.run.workspace), self.read.day
        causes = {cause for asset in DAILY_ASSETS for cause in ledger.causes(asset).get(day, ())}
        found = []
        if self.is_synthetic:
            found.append(
                "Synthetic data: these issuers are made up, and the figures say nothing of real "
                "firms or of the models' accuracy."
            )
        if causes:
            found.append(
                f"This day is stale; changed since it was run: {', '.join(sorted(causes))}. "
                "`tailwatch run --stale` redoes it."
            )
        return [*found, *filter(None, [self.run.parameters.warning])]


@contextmanager
def open_day(
    workspace: Workspace, day: dt.date | None, since: dt.date | None = None
) -> Iterator[Day]:
    """The latest stored day, unless one is given."""
    with workspace.store.read() as warehouse:
        read = DayReader(warehouse, day, since)
        yield Day(read, Run.without_cluster(warehouse, workspace, read.day))
