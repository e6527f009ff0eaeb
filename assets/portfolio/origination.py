"""The headline PD on the day that a position was lent or bought, computed from the input.

It is by the calibration of the day being measured, so that a new calibration alone moves no stage.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.look_backs import look_back
from assets.headline.headline_pds import headline_accounts, headline_pds, headline_rule
from assets.issuers.history import batch_windows, batches
from assets.issuers.unstored import UnstoredBatch
from assets.structural.qgaussian_fits import with_capital_structure
from compute.arrays import Floats, Ints
from compute.credit_losses.origination import past_pds
from compute.headline import Calibration
from compute.windows import Points


def origination_pds(
    context: AssetContext, issuers: np.ndarray, dates: Ints, version: int, calibration: Calibration
) -> Floats:
    """Each issuer's PD on the last trading day up to a day since 1970; NaN if it had none."""
    days = np.searchsorted(context.calendar.dates.astype(np.int64), dates, "right") - 1
    asked = pd.DataFrame({"day": np.maximum(days, 0), "subject": issuers})
    compute, kind = partial(_compute, context, calibration), f"PD by calibration {version}"
    found = look_back(context, kind, headline_pds, asked.drop_duplicates(), compute)
    return asked.merge(found, how="left")["value"].to_numpy(float)


def _compute(context: AssetContext, calibration: Calibration, wanted: pd.DataFrame) -> pd.DataFrame:
    found = [
        pd.DataFrame({"day": day, "subject": ids, "value": pds})
        for (ids, day), pds in context.gather(_blocks(context, calibration, wanted))
    ]
    return wanted.merge(pd.concat(found), how="left") if found else wanted.assign(value=np.nan)


def _blocks(
    context: AssetContext, calibration: Calibration, wanted: pd.DataFrame
) -> Iterator[tuple[tuple[np.ndarray, Ints], Callable[[], Floats] | Floats]]:
    parameters, days = context.parameters, np.unique(wanted["day"])
    rule, structural = (
        headline_rule(parameters),
        parameters.window_rule(parameters.qgaussian.window),
    )
    issuers = context.read.described(wanted["subject"].unique().tolist())
    priced = context.read.priced_span(context.span[1]) or context.span
    span = context.calendar.between(*priced).size
    for some in batches(context, issuers, min(int(days[-1] - days[0]) + rule.length, span)):
        series = pd.Index(some.ids).get_indexer(pd.Index(wanted["subject"]))
        keys = np.sort(Points(series[series >= 0], wanted["day"].to_numpy()[series >= 0]).key)
        only = Points(keys >> 32, keys & 0xFFFFFFFF)
        batch = UnstoredBatch(replace(context, days=np.unique(only.day)), some.issuers, only)
        at, ids = batch.listed_days, np.array(batch.ids, object)
        windows = batch_windows(batch, rule)
        windows = replace(windows, today=windows.today | headline_accounts(batch))
        fits = batch_windows(batch, structural, with_capital_structure)
        size = 16 * context.block_size
        for (rows, block), (_, fit) in zip(windows.split(size), fits.split(size), strict=True):
            yield (ids[at.series[rows]], at.day[rows]), partial(past_pds, block, fit, calibration)
