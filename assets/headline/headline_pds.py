"""Each issuer's calibrated PD."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import daily_asset
from assets.engine.parameters import Parameters
from assets.issuers.history import issuer_windows
from assets.issuers.issuer_daily import issuer_daily
from assets.structural.qgaussian_fits import qgaussian_fits
from compute.arrays import Columns
from compute.headline import (
    FEATURE_WINDOW,
    FEWEST_RETURNS,
    MOST_ZEROS,
    Calibration,
    score_headline,
)
from compute.windows import WindowRule, Windows
from warehouse.registry.results import CALIBRATIONS, HEADLINE_PDS
from warehouse.write.results import Rows


@daily_asset(HEADLINE_PDS, deps=(issuer_daily, qgaussian_fits, CALIBRATIONS))
def headline_pds(context: AssetContext) -> Iterator[Rows]:
    """A row for each listed issuer and day, by the calibration in force on that day."""
    context.progress.expect(context.issuer_days)
    return context.score(_work(context), block_multiplier=16)


def headline_rule(parameters: Parameters) -> WindowRule:
    """The rule for the windows of the market features."""
    gap = parameters.inputs.max_gap_days
    return WindowRule(FEATURE_WINDOW, FEWEST_RETURNS, gap, MOST_ZEROS, measures_time=True)


def _work(context: AssetContext) -> Iterator[tuple[Columns, Windows, Callable[[Windows], Columns]]]:
    dates = context.calendar.dates[context.days]
    versions, fitted = context.read.calibrations(dates.tolist())
    calibrations = {version: Calibration(one.coefficients) for version, one in fitted.items()}
    for keys, windows in issuer_windows(context, headline_rule(context.parameters)):
        today = {
            "distance": context.read.distances(
                list(dict.fromkeys(keys["issuer_id"])), *context.span
            ),
            "calibration": np.array(versions)[np.searchsorted(dates, keys["date"])],
        }
        model = partial(score_headline, calibrations=calibrations)
        yield keys, replace(windows, today=windows.today | today), model
