"""Estimates the factors on a trading day from the complete months that were known by its close."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.macro.factors import Factors, estimate_factors
from compute.quality import Repairs
from compute.status import Status
from compute.windows import Points, Prices, take


@dataclass(frozen=True)
class MonthRule:
    """The settings that select the months, and whether a rise in the macro series is good."""

    months: int
    min_months: int
    max_age_months: int
    higher_is_better: bool
    max_gap_days: int


class Estimate(NamedTuple):
    """One day's estimate of the factors. `factors` is None unless the status is OK."""

    status: Status
    index_id: str | None = None
    factors: Factors | None = None
    macro_month: int = 0
    """The month that the macro factor refers to, in months since 1970."""


def _month_of(dates: np.ndarray) -> Ints:
    return dates.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


class MonthlySeries:
    """The monthly macro series and market returns needed to estimate the factors on `days`.

    `macro` has the columns date, known_on and value. `median_returns` returns the issuers' median
    return between given trading days. It is called only if no market index is usable.
    """

    def __init__(
        self,
        dates: np.ndarray,
        days: Ints,
        rule: MonthRule,
        macro: Columns,
        indices: Mapping[str, tuple[Prices, Repairs]],
        median_returns: Callable[[Ints], Floats],
    ) -> None:
        self._dates, self._rule, self._macro, self._indices = dates, rule, macro, indices
        month = _month_of(dates)
        ends = np.flatnonzero(np.diff(month))
        complete_months = np.searchsorted(ends, days[[0, -1]], side="right")
        self._ends = ends[max(complete_months[0] - rule.months - 1, 0) : complete_months[1]]
        self._months, self._macro_months = month[self._ends], _month_of(macro["date"])
        # The median is used because, with market-cap weights, one wrong share count could determine
        # the factor for every issuer.
        self._medians = cache(lambda: median_returns(self._ends))

    def estimate(self, day: int) -> Estimate:
        """Return the factors on one of the trading days."""
        stop = int(np.searchsorted(self._ends, day, side="right"))
        rule, window = self._rule, slice(max(stop - self._rule.months, 0), stop)
        changes = self._macro_changes(day)
        if changes is None:
            return Estimate(Status.NO_MACRO)
        changes = changes[window]
        known = np.flatnonzero(np.isfinite(changes))
        if known.size < rule.min_months:
            return Estimate(Status.INSUFFICIENT_DATA)
        if changes.size - 1 - known[-1] > rule.max_age_months:
            return Estimate(Status.STALE_MACRO)
        index_id, returns = self._market_returns(day, window)
        factors = estimate_factors(changes, returns)
        if factors.months < rule.min_months or np.isnan(returns[-1]):
            return Estimate(Status.INSUFFICIENT_DATA, index_id)
        if not np.isfinite(factors).all():
            return Estimate(Status.DEGENERATE, index_id)
        return Estimate(Status.OK, index_id, factors, self._months[window][known[-1]])

    def _macro_changes(self, day: int) -> Floats | None:
        """Return the monthly changes of the macro series as known on `day`, or None if it is empty.

        Each month is represented by its last known value.
        """
        known = self._macro["known_on"] <= self._dates[day].astype(np.int64)
        if not known.any():
            return None
        values = Points.grid(1, self._macro_months[known])
        levels = take(self._macro["value"][known], values.exact(Points.grid(1, self._months)))
        return (1.0 if self._rule.higher_is_better else -1.0) * np.diff(levels, prepend=np.nan)

    def _market_returns(self, day: int, window: slice) -> tuple[str | None, Floats]:
        """Return the id and monthly returns of the first index that is current and long enough.

        If there is no such index, return None and the issuers' median returns.
        """
        for index_id in self._indices:
            returns = self._index_returns(index_id, day)[window]
            known = ~np.isnan(returns)
            if known.sum() >= self._rule.min_months and known[-1]:
                return index_id, returns
        return None, self._medians()[window]

    def _index_returns(self, index_id: str, day: int) -> Floats:
        prices, repairs = self._indices[index_id]
        prices, _ = repairs.as_known(prices, Points.grid(1, np.array([day])))
        prices, at = prices.take(prices.status == Status.OK), Points.grid(1, self._ends)
        live = prices.listed(at, self._rule.max_gap_days)
        levels = take(prices.close, np.where(live, prices.latest(at), -1))
        return np.asarray(levels / np.append(np.nan, levels[:-1]) - 1.0)
