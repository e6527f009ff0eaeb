"""Each issuer's calibrated PD."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from assets.engine.context import Run, daily_asset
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


@daily_asset(HEADLINE_PDS, issuer_daily, qgaussian_fits, CALIBRATIONS, settings=())
def headline_pds(run: Run) -> Iterator[Rows]:
    """A row for each listed issuer and day, by the calibration in force on that day."""
    run.progress.expect(run.issuer_days)
    return run.score(_work(run), cheaper=16)


def headline_rule(parameters: Parameters) -> WindowRule:
    """The rule for the windows of the market features."""
    return WindowRule(FEATURE_WINDOW, FEWEST_RETURNS, parameters.inputs.max_gap_days, MOST_ZEROS)


def _work(run: Run) -> Iterator[tuple[Columns, Windows, Callable[[Windows], Columns]]]:
    dates = run.calendar.dates[run.days]
    versions, fitted = run.read.calibrations(dates.tolist())
    calibrations = {version: Calibration(one.coefficients) for version, one in fitted.items()}
    for keys, windows in issuer_windows(run, headline_rule(run.parameters)):
        today = {
            "distance": run.read.distances(list(dict.fromkeys(keys["issuer_id"])), *run.span),
            "calibration": np.array(versions)[np.searchsorted(dates, keys["date"])],
        }
        model = partial(score_headline, calibrations=calibrations)
        yield keys, replace(windows, today=windows.today | today), model
