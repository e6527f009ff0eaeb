"""The headline PD on the day that a position was lent or bought, computed from the input.

It is by the calibration of the day being measured, so that a new calibration alone moves no stage.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.look_backs import look_back
from assets.headline.headline_pds import headline_pds, headline_windows
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import find_listed
from assets.issuers.reading import read_batches
from assets.structural.qgaussian_fits import structural_windows
from compute.arrays import Floats, Ints
from compute.blocks import Block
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
    found = [pds for _, pds in context.gather(_blocks(context, calibration, wanted), per_thread=2)]
    return wanted.merge(pd.concat(found), how="left") if found else wanted.assign(value=np.nan)


def _blocks(
    context: AssetContext, calibration: Calibration, wanted: pd.DataFrame
) -> Iterator[Block[None, pd.DataFrame]]:
    issuers = context.read.described(wanted["subject"].unique().tolist())
    for batch in read_batches(replace(context, days=np.unique(wanted["day"])), issuers):
        series = pd.Index(batch.ids).get_indexer(pd.Index(wanted["subject"]))
        keys = np.sort(Points(series[series >= 0], wanted["day"].to_numpy()[series >= 0]).key)
        yield None, partial(_past_pds, batch, Points(keys >> 32, keys & 0xFFFFFFFF), calibration)


def _past_pds(batch: Batch, wanted: Points, calibration: Calibration) -> pd.DataFrame:
    """The day, subject and value of those of `wanted` on which the issuer was listed."""
    pds, size = [np.empty(0)], 16 * batch.block_size
    if find_listed(batch, wanted):
        windows, fits = headline_windows(batch).split(size), structural_windows(batch).split(size)
        pds += [past_pds(a, b, calibration) for (_, a), (_, b) in zip(windows, fits, strict=True)]
    at, ids = batch.listed_days, np.array(batch.ids, object)
    return pd.DataFrame({"day": at.day, "subject": ids[at.series], "value": np.concatenate(pds)})
