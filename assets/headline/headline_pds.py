"""Each issuer's calibrated PD and implied rating."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import Arguments, issuer_asset
from assets.engine.parameters import RATING_SETTINGS, Parameters
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import issuer_daily
from assets.issuers.reading import stored_batches
from assets.issuers.settings import are_utilities
from assets.issuers.windows import batch_windows, score_in_blocks, with_today
from assets.structural.qgaussian_fits import qgaussian_fits
from compute.arrays import Columns, pick
from compute.headline import (
    ACCOUNTS,
    FEATURE_WINDOW,
    FEWEST_RETURNS,
    INPUTS,
    MAX_ZERO_SHARE,
    Calibration,
    score_headline,
)
from compute.ratings.model import rate_issuers
from compute.windows import WindowRule, Windows
from warehouse.registry.inputs import EXCHANGE_RATES
from warehouse.registry.results import CALIBRATIONS, HEADLINE_PDS


def _calibrations(context: AssetContext) -> Arguments:
    """Read the calibrations, with each day's version and whether it uses hindsight."""
    dates = context.calendar.dates[context.days]
    versions, fitted = context.read.calibrations(dates.tolist())
    calibrations = {
        version: Calibration(one.coefficients, one.curves) for version, one in fitted.items()
    }
    hindsight = dates < np.array([fitted[one].last_outcome for one in versions], dates.dtype)
    daily: Columns = {"calibration": np.array(versions), "hindsight": hindsight.astype(float)}
    return lambda batch: {
        "calibrations": calibrations,
        "daily": pick(daily, np.searchsorted(context.days, batch.days)),
    }


@issuer_asset(
    HEADLINE_PDS,
    deps=(issuer_daily, qgaussian_fits, CALIBRATIONS, EXCHANGE_RATES),
    settings=RATING_SETTINGS,
    look_back=lambda _: FEATURE_WINDOW,
    arguments=_calibrations,
)
def headline_pds(
    batch: Batch, calibrations: dict[int, Calibration], daily: Columns
) -> Iterator[Columns]:
    """Yield a row for each listed issuer and day, using the calibration in force on that day."""
    today = pick(daily, np.searchsorted(batch.days, batch.listed_days.day))
    today["distance"] = batch.tables[qgaussian_fits.name]["simple_distance_to_default"]
    model = partial(score_headline, calibrations=calibrations)
    windows = with_today(headline_windows(batch), today)
    pds = score_in_blocks(model, windows, 16 * batch.block_size)
    grading = batch.parameters.ratings.grading
    yield pds | rate_issuers(pds, windows.today | rating_inputs(batch), grading)


def rating_inputs(batch: Batch) -> Columns:
    """Return the inputs that the rating model needs in addition to those of the headline PD."""
    at = batch.listed_at
    return batch.known(at, ("revenue",))[0] | {
        "utility": are_utilities(batch.issuers["sector"])[at.series].astype(float),
        "dollars": batch.dollars_per_unit(batch.dated(at)),
        "epoch_day": batch.calendar_days(batch.listed_days.day),
    }


def headline_rule(parameters: Parameters) -> WindowRule:
    """Return the window rule for the headline PD's market features."""
    gap = parameters.inputs.max_gap_days
    return WindowRule(FEATURE_WINDOW, FEWEST_RETURNS, gap, MAX_ZERO_SHARE, measures_time=True)


def headline_windows(batch: Batch) -> Windows:
    """Return each listed row's window, with the headline PD's accounts and the `financial` flag."""
    at = batch.listed_at
    accounts = batch.known(at, ACCOUNTS)[0]
    accounts["financial"] = batch.is_financial[at.series].astype(float)
    return with_today(batch_windows(batch, headline_rule(batch.parameters)), accounts)


def headline_inputs(context: AssetContext) -> Iterator[Columns]:
    """Recompute the headline PD's inputs for a stored day, and yield them with their issuer_id."""
    arguments = _calibrations(context)
    for batch in stored_batches(context, None, qgaussian_fits.table):
        (found,) = headline_pds.rows(batch, **arguments(batch))
        ids = np.array(batch.ids, object)[batch.listed_days.series]
        yield {"issuer_id": ids} | {name: found[name] for name in INPUTS}
