"""Each issuer's headline PD under the factors: as they are, and in the stress scenarios."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assets.engine.context import AssetContext, by_day, daily_asset, named_statuses
from assets.headline.headline_pds import headline_pds
from assets.macro.macro_factors import macro_factors
from compute.arrays import Columns, Floats, Ints
from compute.macro import FactorModel
from compute.status import Status, flag, mask_failed_fits
from warehouse.registry.results import MACRO_PDS, STRESS_PDS
from warehouse.write.results import Rows

SOURCES = (headline_pds, macro_factors)


class Economy(NamedTuple):
    """A day of macro_factors. Without the factors, the model still serves a stress scenario."""

    model: FactorModel
    factors: tuple[float, float]
    status: Status


def economies(context: AssetContext) -> dict[int, Economy]:
    """By trading-day number."""
    stored = context.read.results.factors(*context.span)
    numbers = {name: np.nan_to_num(values) for name, values in stored.items()}
    return {
        int(day): Economy(
            context.parameters.macro.model(
                numbers["asset_correlation"][i], numbers["covariance"][i]
            ),
            (numbers["macro_factor"][i], numbers["market_factor"][i]),
            Status(stored["status"][i]),
        )
        for i, day in enumerate(context.days)
    }


def _headlines(
    context: AssetContext,
) -> Iterator[tuple[Columns, Floats, Ints, list[tuple[slice, Economy]]]]:
    """A span at a time: the keys, the PDs (0 for none) and their status, and each day's rows."""
    context.progress.expect(context.issuer_days)
    economy = economies(context)
    for span in context.spans():
        found = context.read.results.headline_pds(*span)
        pd, days = found["pd"], by_day(found["day"], found["day"].size + 1)
        status = np.where(np.isnan(pd), Status.NO_PD, Status.OK)
        yield (
            context.keys(found),
            np.nan_to_num(pd),
            status,
            [(at, economy[day]) for day, at in days],
        )
        context.progress.advance(pd.size)


@daily_asset(MACRO_PDS, *SOURCES, settings=())
def macro_pds(context: AssetContext) -> Iterator[Rows]:
    """A row for each listed issuer and day."""
    for keys, pd, status, days in _headlines(context):
        moved = {name: np.empty_like(pd) for name in ("pd", "pd_unconditional", "pd_99pct")}
        for rows, (model, factors, known) in days:
            moved["pd"][rows] = model.conditional_pd(pd[rows], *factors)
            moved["pd_unconditional"][rows] = model.unconditional_pd(pd[rows])
            moved["pd_99pct"][rows] = model.pd_quantile(pd[rows], 0.99)
            status[rows] = flag(status[rows], np.True_, known)
        yield keys | named_statuses(mask_failed_fits(status, moved))


@daily_asset(STRESS_PDS, *SOURCES, settings=("macro.scenarios",))
def stress_pds(context: AssetContext) -> Iterator[Rows]:
    """A row for each listed issuer, day and scenario."""
    for keys, pd, status, days in _headlines(context):
        for name, scenario in context.parameters.macro.scenarios.items():
            stressed = np.empty_like(pd)
            for rows, economy in days:
                stressed[rows] = economy.model.conditional_pd(pd[rows], *scenario.factors)
            named = {"scenario": np.full(pd.size, name, object)}
            yield keys | named | named_statuses(mask_failed_fits(status, {"pd": stressed}))
