"""A stored day, with what is needed to present it."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from assets.engine.catalog import daily_assets, stored_models
from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.engine.staleness import StalenessTracker
from warehouse.home import is_demo
from warehouse.read.book import BookReader
from warehouse.read.day import DayReader
from warehouse.registry.results import WATCHLIST_DAYS


@dataclass(frozen=True)
class Day:
    """A stored day. `context` reads the windows and pools behind its results."""

    read: DayReader
    context: AssetContext
    book: BookReader

    @property
    def is_synthetic(self) -> bool:
        """Whether the day is the demo's."""
        return is_demo(self.context.read.last_data_folder())

    def cautions(self) -> list[str]:
        """What a reader must know before any figure."""
        staleness, day = (
            StalenessTracker(self.read.connection, self.context.home),
            self.read.day,
        )
        causes = {
            cause
            for asset in daily_assets().values()
            for cause in staleness.stale_reasons(asset).get(day, ())
        }
        found = []
        if self.is_synthetic:
            found.append(
                "Synthetic data: these issuers are made up, and the figures say nothing of real "
                "firms or of the models' accuracy."
            )
        if day not in self.context.read.stored_days(WATCHLIST_DAYS.name):
            found.append(
                "The watchlist has not been computed for this day. "
                f"`tailwatch run --to {day}` computes every table."
            )
        if self.read.has_other_calibration():
            found.append(
                f"The PDs of {self.read.since} are by another calibration, so a change since then "
                "may be the model's and not the issuer's."
            )
        if causes:
            found.append(
                f"This day is stale; changed since it was run: {', '.join(sorted(causes))}. "
                "`tailwatch run --stale` redoes it."
            )
        return [*found, *filter(None, [self.context.parameters.warning])]


@contextmanager
def open_day(home: OpenHome, day: dt.date | None, since: dt.date | None = None) -> Iterator[Day]:
    """The latest stored day, unless one is given."""
    with home.store.read() as warehouse:
        read = DayReader(warehouse, stored_models(warehouse), day, since)
        yield Day(
            read,
            AssetContext.without_cluster(warehouse, home, read.day),
            BookReader(warehouse, read.day, since),
        )
