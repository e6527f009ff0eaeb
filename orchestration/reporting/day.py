"""A stored day, with what is needed to present it."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from assets.engine.catalog import DAILY_ASSETS
from assets.engine.context import AssetContext, WarehouseResource
from assets.engine.staleness import StalenessTracker
from warehouse.home import is_demo
from warehouse.read.day import DayReader


@dataclass(frozen=True)
class Day:
    """`context` reads the windows and pools behind the stored results."""

    read: DayReader
    context: AssetContext

    @property
    def is_synthetic(self) -> bool:
        """Whether it is the demo's."""
        return is_demo(self.context.read.last_data_folder())

    def cautions(self) -> list[str]:
        """What a reader must know before any figure."""
        staleness, day = (
            StalenessTracker(self.read.connection, self.context.resource),
            self.read.day,
        )
        causes = {
            cause for asset in DAILY_ASSETS for cause in staleness.stale_reasons(asset).get(day, ())
        }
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
        return [*found, *filter(None, [self.context.parameters.warning])]


@contextmanager
def open_day(
    resource: WarehouseResource, day: dt.date | None, since: dt.date | None = None
) -> Iterator[Day]:
    """The latest stored day, unless one is given."""
    with resource.store.read() as warehouse:
        read = DayReader(warehouse, day, since)
        yield Day(read, AssetContext.without_cluster(warehouse, resource, read.day))
