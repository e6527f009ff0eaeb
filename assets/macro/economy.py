"""Reads the stored macro factors and headline PDs, for the assets that combine them."""

from typing import NamedTuple

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import Arguments
from assets.issuers.batch import Batch
from compute.arrays import Floats, Ints
from compute.macro import FactorModel
from compute.status import Status
from warehouse.registry.results import HEADLINE_PDS


class Economy(NamedTuple):
    """One day of `macro_factors`. If the factors are missing, `model` can still stress a PD."""

    model: FactorModel
    factors: tuple[float, float]
    status: Status


def economies(context: AssetContext) -> dict[int, Economy]:
    """Return the `Economy` of each of the context's days, keyed by trading-day number."""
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


def economy_arguments(context: AssetContext) -> Arguments:
    """Provide a per-issuer asset with the argument `economy`, for each of a batch's days."""
    economy = economies(context)
    return lambda batch: {"economy": {day: economy[day] for day in batch.days.tolist()}}


def known_headline(batch: Batch) -> tuple[Floats, Ints]:
    """Return each listed row's headline PD and status. A missing PD is 0, with status NO_PD."""
    pd = batch.tables[HEADLINE_PDS.name]["pd"]
    return np.nan_to_num(pd), np.where(np.isnan(pd), Status.NO_PD, Status.OK)
