"""The macro and the market factor, and the share of risk that they explain."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import pooled_asset
from compute.arrays import Floats
from compute.macro import pooled_correlation
from compute.macro.monthly import MonthlySeries, MonthRule
from compute.status import mask_failed_fits, named_statuses
from warehouse.registry.inputs import (
    DEFAULT_COUNTS,
    DEFAULTS,
    INDICES,
    MACRO,
    PRICES,
)
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.relation import Rows
from warehouse.registry.results import MACRO_FACTORS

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


@pooled_asset(
    MACRO_FACTORS,
    deps=(MACRO, INDICES, PRICES, DEFAULTS, DEFAULT_COUNTS, DATA_QUALITY),
    settings=(*(f"macro.{name}" for name in _SETTINGS), "inputs.max_gap_days", "quality.trusted"),
)
def macro_factors(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each day. The estimates use only complete months."""
    context.progress.expect(context.days.size)
    series, (correlation, source) = _monthly_series(context), _asset_correlations(context)
    estimates = [series.estimate(day) for day in context.days]
    numbers = np.full((context.days.size, len(_NUMBERS)), np.nan)
    for i, (_, _, factors, macro_month) in enumerate(estimates):
        if factors:
            model = context.parameters.macro.model(correlation[i], factors.covariance)
            numbers[i] = *factors, model.deviation, macro_month
    status = np.array([estimate.status for estimate in estimates], np.int64)
    context.progress.advance(context.days.size)
    rows = mask_failed_fits(status, dict(zip(_NUMBERS, numbers.T, strict=True)))
    rows["macro_month"] = rows["macro_month"].astype("datetime64[M]").astype("datetime64[D]")
    yield named_statuses(rows) | {
        "date": context.calendar.dates[context.days],
        "series_id": np.full(context.days.size, context.parameters.macro.series, object),
        "index_id": np.array([estimate.index_id for estimate in estimates], object),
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


def _monthly_series(context: AssetContext) -> MonthlySeries:
    settings, dates = context.parameters.macro, context.calendar.dates
    rule = MonthRule(
        settings.months,
        settings.min_months,
        settings.max_age_months,
        settings.higher_is_better,
        context.parameters.inputs.max_gap_days,
    )
    return MonthlySeries(
        dates,
        context.days,
        rule,
        context.read.macro_series(settings.series, context.span[1]),
        context.market_indices(),
        lambda ends: context.read.median_returns(dates[ends].tolist()),
    )
