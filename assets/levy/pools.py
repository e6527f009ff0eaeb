"""Reads the pools of accounting ratios, and has them fitted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, Work, named_statuses
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.history import Batch, batches
from compute.accounting import VARIABLES
from compute.accounting.filings import Versions
from compute.arrays import Ints
from compute.levy import Pool, fit_pool
from compute.levy.ratio_pools import KINDS, ratio_pools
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

_VALUES_PER_WINDOW = 40_000  # sorting this many values costs about as much as a fit, or as a ZPP


@dataclass(frozen=True)
class MarketPools:
    """The statements of the issuers with any filing, but for banks and insurers."""

    issuers: pd.DataFrame
    versions: Versions
    """Their series are places in `issuers`."""
    pools: dict[tuple[str, str], Pool]
    """By variable and kind, with a value, perhaps NaN, for each of `versions`."""


def market_pools(context: AssetContext) -> MarketPools:
    """The filings are replayed once for all the Levy tables of a run's days."""
    last = context.span[1]
    if context.shared.get(MarketPools, (None,))[0] != last:
        context.shared[MarketPools] = last, _replay_market(context)
    found: MarketPools = context.shared[MarketPools][1]
    return found


def _replay_market(context: AssetContext) -> MarketPools:
    filers = context.read.filers()
    filers = filers[~context.parameters.are_financial(filers["sector"])]
    issuers, spans, count = [filers[:0]], [np.empty((5, 0), np.int64)], 0
    values = {name: [np.empty(0)] for name in product(VARIABLES, KINDS)}
    for batch in batches(context, filers, 250):
        pools, own = _statement_pools(batch), batch.statements
        ends = own.period_end, own.known_from, own.known_until, pools["x1", "level"].leaves
        spans.append(np.stack([own.series + count, *ends]))
        issuers.append(batch.issuers)
        count += len(batch.ids)
        for name, parts in values.items():
            parts.append(pools[name].values)
    *columns, leaves = np.concatenate(spans, axis=1)
    versions = Versions(*columns)
    pools = {
        name: Pool(np.concatenate(values.pop(name)), versions.known_from, leaves)
        for name in list(values)
    }
    return MarketPools(pd.concat(issuers, ignore_index=True), versions, pools)


def _statement_pools(batch: Batch) -> dict[tuple[str, str], Pool]:
    context, parameters = batch.context, batch.context.parameters
    dates, years = batch.sessions.dates, parameters.levy.years
    prices = context.read.period_end_prices(batch.ids, parameters.inputs.max_gap_days, dates)
    return ratio_pools(batch.statements, prices, batch.repairs, batch.cap_factors, dates, years)


def fit_pools(
    context: AssetContext, pools: Iterable[NamedPool], count: int, tail_share: float | None = None
) -> Iterator[Rows]:
    """Each pool on each of its days. It is fitted once for all the days on which it is the same.

    `count` is roughly how many pools there are.
    """
    context.progress.expect(count)
    blocks = (block for named in pools for block in _blocks(context, named, tail_share))
    for (name, days, repeats, share), fits in context.gather(blocks):
        context.progress.advance(share)
        keys = {key: np.full(days.size, value) for key, value in name.items()}
        rows = {column: values[repeats] for column, values in fits.items()}
        yield {"date": days.astype("datetime64[D]")} | keys | named_statuses(rows)


def _blocks(
    context: AssetContext, named: NamedPool, tail_share: float | None
) -> Iterator[tuple[tuple[Mapping[str, object], Ints, Ints, float], Work]]:
    """Work labelled with its pool's name, the days it covers, which fit each day repeats, and its
    share of the pool's fits."""
    name, pool, days = named
    pool, minimum = pool.during(days), context.parameters.levy.min_values
    distinct, repeats = pool.distinct_days(days)
    size = max(
        1, context.block_size * _VALUES_PER_WINDOW // (pool.values.size + _VALUES_PER_WINDOW)
    )
    for first in range(0, distinct.size, size):
        covered, own = (repeats >= first) & (repeats < first + size), distinct[first : first + size]
        fit = partial(
            fit_pool,
            pool.during(own) if own.size < distinct.size else pool,
            own,
            minimum,
            tail_share,
        )
        # Sending a pool for one fit, or one that is too small, would cost more than the fit.
        work = fit if pool.values.size >= minimum and distinct.size > 1 else fit()
        yield (name, days[covered], repeats[covered] - first, own.size / distinct.size), work
