"""Each group's mean PD on earlier days, computed from the input with the built-in calibration.

Using stored PDs would make a warning depend on which days had been run, and with which calibration.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.groups import groups_of
from assets.engine.context import AssetContext
from assets.engine.look_backs import look_back
from assets.headline.headline_pds import headline_pds, headline_windows
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import find_listed
from assets.issuers.reading import listing_candidates, read_batches
from compute.arrays import Floats, Ints
from compute.blocks import Block
from compute.headline.inputs import FINANCIAL, INPUTS
from compute.headline.model import built_in_pds, built_in_pds_from
from compute.windows import Points
from warehouse.registry.inputs import MARKET

_UNIT = 2.0**40
"""PDs are scaled by this and summed as integers, so that the sum does not depend on their order."""
_Block = Block[pd.DataFrame, tuple[Points, Floats]]
"""Labelled with some issuers' groups. Its result is their issuer-days and the PDs on those."""


def mean_pds(context: AssetContext, days: Ints) -> dict[str, Floats]:
    """Return each group's mean PD on each of the sorted `days`, over its members on that day."""
    wanted, compute = pd.DataFrame({"day": days}), partial(_compute, context)
    found = look_back(context, "mean PD of a group", headline_pds, wanted, compute)
    means = found.pivot(index="day", columns="subject", values="value").reindex(days)
    return {str(name): column.to_numpy(float) for name, column in means.items()}


def _compute(context: AssetContext, wanted: pd.DataFrame) -> pd.DataFrame:
    days = wanted["day"].to_numpy()
    totals: dict[str, Ints] = defaultdict(lambda: np.zeros((2, days.size), np.int64))
    current = context.staleness.current_days(headline_pds) if context.staleness else ()
    is_stored = np.isin(context.calendar.dates[days], np.array(list(current), "datetime64[D]"))
    for blocks, some_days in (
        (_from_stored_inputs, days[is_stored]),
        (_from_prices, days[~is_stored]),
    ):
        results = (
            context.gather(blocks(replace(context, days=some_days)), 2) if some_days.size else ()
        )
        for groups, (at, pds) in results:
            terms = np.stack([np.nan_to_num(pds) * _UNIT, ~np.isnan(pds)]).round().astype(np.int64)
            for _, column in groups.items():
                codes, names = column.factorize()
                sums = np.zeros((2, len(names) * days.size), np.int64)
                cells = codes[at.series] * days.size + np.searchsorted(days, at.day)
                for total, values in zip(sums, terms, strict=True):
                    np.add.at(total, cells, values)
                for name, part in zip(names, np.split(sums, len(names), axis=1), strict=True):
                    totals[name] += part
    # The market has a row on every day, so that a day without members is not computed again.
    with np.errstate(invalid="ignore"):
        means = {name: totals[name][0] / _UNIT / totals[name][1] for name in {MARKET, *totals}}
    rows = pd.DataFrame(
        {
            "day": np.tile(days, len(means)),
            "subject": np.repeat(list(means), days.size),
            "value": np.concatenate(list(means.values())),
        }
    )
    return rows[rows["value"].notna() | (rows["subject"] == MARKET)]


def _from_stored_inputs(context: AssetContext) -> Iterator[_Block]:
    """Compute PDs from the inputs stored in `headline_pds`, which match what prices would give."""
    issuers = context.read.listed(*context.span)
    if issuers.empty:
        return
    ids, names = list(issuers["issuer_id"]), [name for name in INPUTS if name != FINANCIAL]
    issuers = context.read.described(ids)
    groups = groups_of(issuers, context.calendar.name)
    financial = context.parameters.are_financial(issuers["sector"]).astype(float)
    for days in np.array_split(
        context.days, min(1 + context.days.size * len(ids) // 200_000, context.days.size)
    ):
        dates = context.calendar.dates[days].tolist()
        rows = context.read.results.headline_inputs(list(issuers["issuer_id"]), dates, names)
        at = Points(rows["series"], rows["day"])
        yield groups, (at, built_in_pds_from(rows | {FINANCIAL: financial[at.series]}))


def _from_prices(context: AssetContext) -> Iterator[_Block]:
    for batch in read_batches(context, listing_candidates(context)):
        yield groups_of(batch.issuers, context.calendar.name), partial(_built_in_pds, batch)


def _built_in_pds(batch: Batch) -> tuple[Points, Floats]:
    blocks = headline_windows(batch).split(32 * batch.block_size) if find_listed(batch) else ()
    pds = [built_in_pds(block) for _, block in blocks]
    return batch.listed_days, np.concatenate([np.empty(0), *pds])
