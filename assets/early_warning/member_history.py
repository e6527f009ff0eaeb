"""Each group's mean PD on earlier days, computed afresh from the input.

Stored PDs would make a warning depend on which days had been run, and by which calibration. These
are all by the built-in one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.groups import groups_of
from assets.engine.context import AssetContext
from assets.headline.headline_pds import headline_accounts, headline_rule
from assets.issuers.history import SPARE_DAYS, batch_windows, batches
from assets.issuers.unstored import UnstoredBatch
from compute.arrays import Floats, Ints
from compute.headline.model import built_in_pds

_UNIT = 2.0**40
"""PDs are summed as whole multiples of its inverse, so that their order changes no bit."""


@np.errstate(invalid="ignore")
def mean_pds(context: AssetContext, days: Ints) -> dict[str, Floats]:
    """By group, the mean PD of those who were its members on each of some sorted days."""
    totals: dict[str, Ints] = defaultdict(lambda: np.zeros((2, days.size), np.int64))
    for (groups, day), pds in context.gather(_blocks(replace(context, days=days))):
        has_pd = ~np.isnan(pds)
        terms = np.stack([np.nan_to_num(pds) * _UNIT, has_pd]).round().astype(np.int64)
        place = np.searchsorted(days, day)
        for _, names in groups.items():
            for name, rows in names.groupby(names).indices.items():
                for total, values in zip(totals[str(name)], terms, strict=True):
                    np.add.at(total, place[rows], values[rows])
    return {name: total / _UNIT / count for name, (total, count) in totals.items()}


def _blocks(
    context: AssetContext,
) -> Iterator[tuple[tuple[pd.DataFrame, Ints], Callable[[], Floats] | Floats]]:
    rule, first = headline_rule(context.parameters), int(context.days[0])
    since = context.calendar.date(first - 2 * rule.max_gap - SPARE_DAYS)
    issuers = context.read.issuers(since, context.span[1])
    for stored in batches(context, issuers, int(context.days[-1]) - first + rule.length):
        batch = UnstoredBatch(context, stored.issuers)
        windows, at = batch_windows(batch, rule), batch.listed_days
        windows = replace(windows, today=windows.today | headline_accounts(batch))
        groups = groups_of(batch.issuers, context.calendar.name)
        for rows, block in windows.split(16 * context.block_size):
            yield (groups.iloc[at.series[rows]], at.day[rows]), partial(built_in_pds, block)
