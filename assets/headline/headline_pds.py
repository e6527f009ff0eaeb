"""Each issuer's calibrated PD."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, pick
from assets.engine.declaration import daily_asset
from assets.engine.parameters import Parameters
from assets.issuers.history import Batch, batch_windows, listed_batches
from assets.issuers.issuer_daily import issuer_daily
from assets.structural.qgaussian_fits import qgaussian_fits
from compute.arrays import Columns
from compute.headline import (
    ACCOUNTS,
    FEATURE_WINDOW,
    FEWEST_RETURNS,
    INPUTS,
    MOST_ZEROS,
    Calibration,
    score_headline,
)
from compute.windows import WindowRule, Windows
from warehouse.registry.results import CALIBRATIONS, HEADLINE_PDS
from warehouse.write.results import Rows

_ROWS_AT_ONCE = 2000


@daily_asset(HEADLINE_PDS, deps=(issuer_daily, qgaussian_fits, CALIBRATIONS))
def headline_pds(context: AssetContext) -> Iterator[Rows]:
    """A row for each listed issuer and day, by the calibration in force on that day."""
    context.progress.expect(context.issuer_days)
    return context.score(_work(context), block_multiplier=16)


def headline_rule(parameters: Parameters) -> WindowRule:
    """The rule for the windows of the market features."""
    gap = parameters.inputs.max_gap_days
    return WindowRule(FEATURE_WINDOW, FEWEST_RETURNS, gap, MOST_ZEROS, measures_time=True)


def headline_accounts(batch: Batch) -> Columns:
    """The accounts that the headline reads, and `financial`, for each of a batch's listed rows."""
    is_financial = batch.context.parameters.are_financial(batch.issuers["sector"])
    financial = is_financial[batch.listed_at.series].astype(float)
    return batch.known(batch.listed_at, ACCOUNTS)[0] | {"financial": financial}


def headline_inputs(context: AssetContext) -> Iterator[Columns]:
    """The keys and inputs of some stored days, computed afresh without a cluster."""
    for keys, windows, model in _work(context):
        for rows, block in windows.split(_ROWS_AT_ONCE):
            found = model(block)
            yield pick(keys, rows) | {name: found[name] for name in INPUTS}


def _work(context: AssetContext) -> Iterator[tuple[Columns, Windows, Callable[[Windows], Columns]]]:
    dates = context.calendar.dates[context.days]
    versions, fitted = context.read.calibrations(dates.tolist())
    calibrations = {
        version: Calibration(one.coefficients, one.curves) for version, one in fitted.items()
    }
    hindsight = dates < np.array([fitted[one].last_outcome for one in versions], dates.dtype)
    rule, model = (
        headline_rule(context.parameters),
        partial(score_headline, calibrations=calibrations),
    )
    for batch in listed_batches(context, rule.length):
        keys, windows = batch.keys(batch.listed_days), batch_windows(batch, rule)
        day = np.searchsorted(dates, keys["date"])
        today = headline_accounts(batch) | {
            "distance": context.read.distances(batch.ids, *context.span),
            "calibration": np.array(versions)[day],
            "hindsight": hindsight[day].astype(float),
        }
        yield keys, replace(windows, today=windows.today | today), model
