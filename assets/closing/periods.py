"""Measures the portfolio at a period end, using the market data of its last trading day."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from assets.engine.catalog import daily_assets
from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from assets.engine.staleness import StalenessTracker
from assets.portfolio.book_days import BookDay, book_days
from assets.portfolio.expected_losses import expected_losses
from assets.portfolio.settings import ExpectedLosses, Portfolio
from compute.arrays import Columns
from compute.blocks import Workers
from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.read.holdings import BookSpan
from warehouse.registry.results import EXPECTED_LOSSES

_NOT_INPUT = ("calendar", "calibration")
_BOOK = ("position_id", "stage", "is_poci", "gross_amount", "ecl", "exchange_rate", "pd_source")


def market_day(calendar: Calendar, period_end: dt.date) -> dt.date:
    """Return the last trading day on or before `period_end`."""
    if period_end > (today := calendar.today()):
        raise UserError(
            f"{period_end} cannot be closed, because it is in the future: today is {today}."
        )
    place = int(np.searchsorted(calendar.dates, np.datetime64(period_end), "right"))
    if not place:
        raise UserError(f"{calendar.name} has no trading day up to {period_end}.")
    return calendar.date(place - 1)


@dataclass(frozen=True)
class Period:
    """A period end to measure, in a draft whose input is loaded and screened."""

    draft: duckdb.DuckDBPyConnection
    home: OpenHome
    staleness: StalenessTracker
    workers: Workers
    end: dt.date

    @cached_property
    def span(self) -> BookSpan:
        """The trading day for the market data, and the period end for the positions."""
        day = market_day(self.home.calendar, self.end)
        return BookSpan(day, day, self.end)

    def missing_tables(self) -> list[str]:
        """Return the upstream tables of `expected_losses` that were not run for the market day."""
        sources = (daily_assets()[name] for name in sorted(expected_losses.ancestors))
        return [s.name for s in sources if self.span.last not in self.staleness.stale_reasons(s)]

    def stale_causes(self) -> list[str]:
        """Return what has changed since the market day's PDs or losses were computed."""
        names = (*expected_losses.ancestors, expected_losses.name)
        reasons = (self.staleness.stale_reasons(daily_assets()[name]) for name in names)
        return sorted({why for by_day in reasons for why in by_day.get(self.span.last, ())})

    def made_from(self) -> dict[str, str]:
        """Return a digest of each input table of the losses, as known by the period end."""
        versions = self.staleness.input_versions(expected_losses, [self.end])[self.end]
        return {name: digest for name, digest in versions.items() if name not in _NOT_INPUT}

    def book(self) -> BookDay | None:
        """Return the positions ready to be measured, or None if none is held."""
        context = AssetContext.without_cluster(self.draft, self.home, self.span.last)
        context = replace(context, workers=self.workers, staleness=self.staleness)
        return next(book_days(context, [self.span]), None)

    def with_policy(self, settings: Mapping[str, Any], rules: str) -> "Period":
        """Return a copy that uses the accounting policy in `settings` and the given `rules`."""
        sections = {
            "portfolio": Portfolio(**settings["portfolio"]),
            "expected_losses": ExpectedLosses(**settings["expected_losses"] | {"rules": rules}),
        }
        parameters = self.home.parameters.model_copy(update=sections)
        return replace(self, home=replace(self.home, parameters=parameters))

    def rows(self) -> Columns:
        """Return the rows that `expected_losses` would have at the period end."""
        return book.rows() if (book := self.book()) else no_rows()


def no_rows() -> Columns:
    """Return the columns of `expected_losses` for an empty portfolio."""
    return {
        name: np.zeros(0, object if name == "position_id" else float)
        for name in EXPECTED_LOSSES.names
    }


def as_book(rows: Columns) -> pd.DataFrame:
    """Convert rows of `expected_losses` to the data frame that `movements` takes."""
    return pd.DataFrame({name: rows[name] for name in _BOOK})
