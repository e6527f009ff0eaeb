"""Reads the pools of accounting ratios, and has them fitted."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, Work, named_statuses
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.history import Batch, batches
from compute.arrays import Ints
from compute.levy import Pool, fit_pool
from compute.levy.ratio_pools import ratio_pools
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS, PRICES
from warehouse.registry.quality import DATA_QUALITY
from warehouse.write.results import Rows

POOL_INPUTS = (FUNDAMENTALS, ISSUERS, PRICES, DATA_QUALITY)
POOL_SETTINGS = (
    "levy.years",
    *INPUT_SETTINGS,
    "inputs.financial_sectors",
)

NamedPool = tuple[Mapping[str, object], Pool, Ints]
"""The columns that name a pool, the pool, and the calendar days on which to fit it."""

_VALUES_PER_WINDOW = 2000  # a pooled fit of this many values costs about as much as one ZPP


def filer_batches(context: AssetContext) -> Iterator[Batch]:
    """The issuers with any filing, but for banks and insurers."""
    filers = context.read.filers()
    return batches(context, filers[~context.parameters.are_financial(filers["sector"])], 250)


def statement_pools(batch: Batch) -> dict[tuple[str, str], Pool]:
    """By variable and kind, a pool with a value, perhaps NaN, for each of `batch.statements`."""
    context, parameters = batch.context, batch.context.parameters
    dates, years = batch.sessions.dates, parameters.levy.years
    prices = context.read.period_end_prices(batch.ids, parameters.inputs.max_gap_days, dates)
    return ratio_pools(batch.statements, prices, batch.repairs, batch.cap_factors, dates, years)


def fit_pools(
    context: AssetContext, pools: Iterable[NamedPool], tail_share: float | None = None
) -> Iterator[Rows]:
    """Each pool on each of its days. It is fitted once for all the days on which it is the same."""
    blocks = [block for named in pools for block in _blocks(context, named, tail_share)]
    context.progress.expect(sum(int(repeats[-1]) + 1 for (_, _, repeats), _ in blocks))
    for (name, days, repeats), fits in context.dispatch(blocks):
        keys = {key: np.full(days.size, value) for key, value in name.items()}
        rows = {column: values[repeats] for column, values in fits.items()}
        yield {"date": days.astype("datetime64[D]")} | keys | named_statuses(rows)


def _blocks(
    context: AssetContext, named: NamedPool, tail_share: float | None
) -> Iterator[tuple[tuple[Mapping[str, object], Ints, Ints], Work]]:
    """Work labelled with its pool's name, the days it covers, and which fit each day repeats."""
    name, pool, days = named
    pool, minimum = pool.during(days), context.parameters.levy.min_values
    distinct, repeats = pool.distinct_days(days)
    size = max(1, context.block_size * _VALUES_PER_WINDOW // (pool.values.size + 4000))
    for first in range(0, distinct.size, size):
        covered = (repeats >= first) & (repeats < first + size)
        fit = partial(fit_pool, pool, distinct[first : first + size], minimum, tail_share)
        # Too few values on any day: a task would cost more than finding that out here.
        work = fit if pool.values.size >= minimum else fit()
        yield (name, days[covered], repeats[covered] - first), work
