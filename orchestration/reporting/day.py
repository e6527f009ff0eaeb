"""A stored day, with the readers and cautions that are needed to present it."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from assets.engine.catalog import daily_assets, stored_models
from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.engine.staleness import StalenessTracker
from warehouse.home import is_demo
from warehouse.read.book import BookReader
from warehouse.read.day import DayReader
from warehouse.read.feed import is_without_prices
from warehouse.read.input_findings import (
    BookStop,
    describe_finding,
    find_book_stop,
    finding_warnings,
)
from warehouse.registry.results import (
    EXPECTED_LOSSES,
    HEADLINE_PDS,
    SECTOR_WARNINGS,
    WATCHLIST_DAYS,
)

_COMPARED = {HEADLINE_PDS.name, SECTOR_WARNINGS.name, WATCHLIST_DAYS.name}
_COMPARED_FOR_BOOK = {HEADLINE_PDS.name, EXPECTED_LOSSES.name, WATCHLIST_DAYS.name}


@dataclass(frozen=True)
class Day:
    """A stored day. `context` reads the windows and pools behind its results."""

    read: DayReader
    context: AssetContext
    book: BookReader
    """Compares the portfolio with the last month end, unless the user chose a day."""
    daily_book: BookReader
    """Compares it with the previous stored day, unless the user chose a day."""
    compares_market: bool = True
    """False for the workbook, which makes only the comparison of `book`."""

    @property
    def is_synthetic(self) -> bool:
        """Whether the day was run on the demo's synthetic data."""
        return is_demo(self.context.read.last_data_folder())

    @cached_property
    def book_stop(self) -> BookStop | None:
        """Why the portfolio's tables cannot be computed for this day, if they cannot."""
        stop = find_book_stop(self.read.connection, self.context.parameters.portfolio.currency)
        return stop if stop and stop.affects(self.read.day) else None

    def cautions(self, issuer: str | None = None) -> list[str]:
        """Return what a reader must know before any figure, or before those of one `issuer`."""
        day = self.read.day
        found = []
        if self.is_synthetic:
            found.append(
                "Synthetic data: these issuers are made up, and the figures say nothing of real "
                "firms or of the models' accuracy."
            )
        has_watchlist = day in self.context.read.stored_days(WATCHLIST_DAYS.name)
        if not (has_watchlist or is_without_prices(self.read.connection)):
            found.append(
                "The watchlist has not been computed for this day. "
                f"`tailwatch run --to {day}` computes every table."
            )
        if self.compares_market and self.read.has_other_calibration():
            found.append(
                f"The PDs of {self.read.since} come from another calibration, so a change since "
                "then may be due to the model and not to the issuer."
            )
        if self.book_stop:
            doubts = " ".join(map(describe_finding, self.book_stop.findings[:3]))
            found.append(f"The portfolio's amounts are in doubt, so it is not measured. {doubts}")
        currency = self.context.parameters.portfolio.currency
        found += finding_warnings(self.read.connection, currency, issuer)
        return [*found, *self.stale_cautions, *filter(None, [self.context.parameters.warning])]

    @cached_property
    def stale_cautions(self) -> list[str]:
        """A caution for the day and for each day that it is compared with, if that is stale."""
        return list(self._stale_days())

    def _stale_days(self) -> Iterator[str]:
        staleness, day = StalenessTracker(self.read.connection, self.context.home), self.read.day
        assets = daily_assets()
        read_on = {day: set(assets)}
        compared = [(self.book.since, _COMPARED_FOR_BOOK)]
        if self.compares_market:
            compared += [(self.read.since, _COMPARED), (self.daily_book.since, _COMPARED_FOR_BOOK)]
        for since, names in compared:
            if since and (names is _COMPARED or self.book.totals()):
                read_on.setdefault(since, set()).update(names)
        for date, names in read_on.items():
            reasons = (staleness.stale_reasons(assets[name]).get(date, ()) for name in names)
            if not (causes := ", ".join(sorted(set().union(*reasons)))):
                continue
            yield (
                f"This day is stale, because these have changed since it was run: {causes}. "
                if date == day
                else f"This day is compared with {date}, which is stale, so the changes since then "
                f"may not be real. Changed since that day was run: {causes}. "
            ) + "`tailwatch run --stale` redoes it."


@contextmanager
def open_day(home: OpenHome, day: dt.date | None, since: dt.date | None = None) -> Iterator[Day]:
    """Open `day`, or else the latest stored day, for reading."""
    with home.store.read() as warehouse:
        read = DayReader(warehouse, stored_models(warehouse), day, since)
        yield Day(
            read,
            AssetContext.without_cluster(warehouse, home, read.day),
            BookReader(warehouse, read.day, since),
            BookReader(warehouse, read.day, since, is_daily=True),
        )
