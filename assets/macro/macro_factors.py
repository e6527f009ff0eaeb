"""The macro and the market factor, and the share of risk that they explain."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from assets.engine.context import AssetContext, daily_asset, named_statuses
from compute.arrays import Floats, Ints
from compute.macro import estimate_factors, pooled_correlation
from compute.quality import Repairs
from compute.status import Status, mask_failed_fits
from compute.windows import Points, Prices, take
from warehouse.registry.inputs import (
    DEFAULT_COUNTS,
    DEFAULTS,
    INDICES,
    MACRO,
    MARKET,
    PRICES,
)
from warehouse.registry.results import MACRO_FACTORS
from warehouse.write.results import Rows

_NUMBERS = ("macro_factor", "market_factor", "covariance", "months", "deviation", "macro_month")
_SETTINGS = (
    "series",
    "higher_is_better",
    "months",
    "min_months",
    "max_age_months",
    "macro_weight",
    "market_weight",
    "asset_correlation",
)


@daily_asset(
    MACRO_FACTORS,
    MACRO,
    INDICES,
    PRICES,
    DEFAULTS,
    DEFAULT_COUNTS,
    settings=(*(f"macro.{name}" for name in _SETTINGS), "inputs.max_gap_days", "quality.trusted"),
)
def macro_factors(context: AssetContext) -> Iterator[Rows]:
    """A row for each day. Only whole months count."""
    context.progress.expect(context.days.size)
    months, (correlation, source) = _Months(context), _asset_correlations(context)
    numbers, status = (
        np.full((context.days.size, len(_NUMBERS)), np.nan),
        np.zeros_like(context.days),
    )
    index_ids = np.full(context.days.size, None)
    for i, day in enumerate(context.days):
        status[i], index_ids[i], numbers[i] = _estimate(months, day, correlation[i])
    context.progress.advance(context.days.size)
    rows = mask_failed_fits(status, dict(zip(_NUMBERS, numbers.T, strict=True)))
    rows["macro_month"] = rows["macro_month"].astype("datetime64[M]").astype("datetime64[D]")
    yield named_statuses(rows) | {
        "date": context.calendar.dates[context.days],
        "series_id": np.full(context.days.size, context.parameters.macro.series, object),
        "index_id": index_ids,
        "asset_correlation": correlation,
        "correlation_source": source,
    }


def _asset_correlations(context: AssetContext) -> tuple[Floats, np.ndarray]:
    counts = context.read.default_counts()

    @cache
    def before(year: int) -> float:
        known = counts["year"] < year
        return pooled_correlation(
            *(counts[name][known] for name in ("rating", "obligors", "defaults"))
        )

    found = np.array([before(context.calendar.date(day).year) for day in context.days])
    return (
        np.where(np.isnan(found), context.parameters.macro.asset_correlation, found),
        np.where(np.isnan(found), "settings", "default_counts"),
    )


def _month_of(dates: np.ndarray) -> Ints:
    return dates.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


class _Months:
    """The monthly series over all the months that a run's days look back on."""

    def __init__(self, context: AssetContext) -> None:
        self.context, settings = context, context.parameters.macro
        month = _month_of(context.calendar.dates)
        ends = np.flatnonzero(np.diff(month))
        whole = np.searchsorted(ends, context.days[[0, -1]], side="right")
        self.ends = ends[max(whole[0] - settings.months - 1, 0) : whole[1]]
        """The last trading day of each."""
        self.numbers = month[self.ends]
        self._macro = context.read.macro_series(settings.series, context.span[1])
        self._macro_months = _month_of(self._macro["date"])

    def window(self, day: int) -> slice:
        """The months that count on a trading day."""
        stop = int(np.searchsorted(self.ends, day, side="right"))
        return slice(max(stop - self.context.parameters.macro.months, 0), stop)

    def macro_changes(self, day: int) -> Floats | None:
        """Between the last values known for each month; None if the series has none at all."""
        known = self._macro["known_on"] <= self.context.calendar.dates[day].astype(np.int64)
        if not known.any():
            return None
        values = Points(0 * self._macro_months[known], self._macro_months[known])
        levels = take(self._macro["value"][known], values.exact(Points.grid(1, self.numbers)))
        sign = 1.0 if self.context.parameters.macro.higher_is_better else -1.0
        return sign * np.diff(levels, prepend=np.nan)

    def market_returns(self, day: int) -> tuple[str | None, Floats]:
        """Of the first market index that is live and long enough, else the issuers' median."""
        window = self.window(day)
        for index_id in self._indices:
            returns = self._index_returns(index_id, day)[window]
            known = ~np.isnan(returns)
            if known.sum() >= self.context.parameters.macro.min_months and known[-1]:
                return index_id, returns
        return None, self._medians[window]

    @cached_property
    def _indices(self) -> dict[str, tuple[Prices, Repairs]]:
        rows = self.context.read.indices(self.context.span[1])
        return {
            str(index_id): self.context.index_prices(str(index_id), own)
            for index_id, own in rows[rows["sector"] == MARKET].groupby("index_id")
        }

    def _index_returns(self, index_id: str, day: int) -> Floats:
        prices, repairs = self._indices[index_id]
        prices, _ = repairs.as_known(prices, Points.grid(1, np.array([day])))
        prices, at = prices.take(prices.status == Status.OK), Points.grid(1, self.ends)
        live = prices.listed(at, self.context.parameters.inputs.max_gap_days)
        levels = take(prices.close, np.where(live, prices.latest(at), -1))
        return np.asarray(levels / np.append(np.nan, levels[:-1]) - 1.0)

    @cached_property
    def _medians(self) -> Floats:
        """Weights by market cap would let one wrong share count set the factor for everybody."""
        return self.context.read.median_returns(self.context.calendar.dates[self.ends].tolist())


def _estimate(
    months: _Months, day: int, correlation: float
) -> tuple[Status, str | None, list[float] | float]:
    """A day's status, market index and `_NUMBERS`."""
    settings, window = months.context.parameters.macro, months.window(day)
    changes = months.macro_changes(day)
    if changes is None:
        return Status.NO_MACRO, None, np.nan
    changes = changes[window]
    known = np.flatnonzero(np.isfinite(changes))
    if known.size < settings.min_months:
        return Status.INSUFFICIENT_DATA, None, np.nan
    if changes.size - 1 - known[-1] > settings.max_age_months:
        return Status.STALE_MACRO, None, np.nan
    index_id, returns = months.market_returns(day)
    factors = estimate_factors(changes, returns)
    if factors.months < settings.min_months or np.isnan(returns[-1]):
        return Status.INSUFFICIENT_DATA, index_id, np.nan
    if not np.isfinite(factors).all():
        return Status.DEGENERATE, index_id, np.nan
    deviation = settings.model(correlation, factors.covariance).deviation
    return Status.OK, index_id, [*factors, deviation, months.numbers[window][known[-1]]]
