"""Reads the stored factors and headline PDs, for the assets that set one against the other."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assets.engine.context import AssetContext, by_day
from compute.arrays import Columns, Floats, Ints
from compute.macro import FactorModel
from compute.status import Status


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


def headlines_by_day(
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
