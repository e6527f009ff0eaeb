"""Reads the pools of accounting ratios, and fits them on the workers."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, Work
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.batch import Batch, of_series
from assets.issuers.reading import read_batch, split_issuers
from assets.levy.stored_fits import StoredFits
from compute.accounting import VARIABLES
from compute.accounting.filings import Versions
from compute.arrays import Columns, Floats, Ints
from compute.blocks import Block
from compute.levy import Pool, fit_pool
from compute.levy.ratio_pools import KINDS, ratio_pools
from compute.status import named_statuses
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS, PRICES
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.relation import Rows

POOL_INPUTS = (FUNDAMENTALS, ISSUERS, PRICES, DATA_QUALITY)
POOL_SETTINGS = (
    "levy.years",
    *INPUT_SETTINGS,
    "inputs.financial_sectors",
)

NamedPool = tuple[Mapping[str, object], Pool, Ints]
"""A pool's key columns, the pool, and the days since 1970 on which to fit it."""

_Replay = tuple[Ints, dict[tuple[str, str], Floats]]
"""The columns of `Versions` plus the day each version leaves the pools, and the pools' values."""

_FILERS_PER_READ, _FILINGS_PER_BLOCK = 2000, 15_000
_VALUES_PER_WINDOW = 40_000  # sorting this many values costs about as much as a fit, or as a ZPP


@dataclass(frozen=True)
class MarketPools:
    """The pooled statements of every issuer that has a filing, except banks and insurers."""

    issuers: pd.DataFrame
    versions: Versions
    """The statement versions. Their series numbers are indices into `issuers`."""
    pools: dict[tuple[str, str], Pool]
    """The pools by variable and kind. Each has one value, possibly NaN, for each of `versions`."""


def market_pools(context: AssetContext) -> MarketPools:
    """Return the pools, which the workers build by replaying all filings."""
    return context.from_input("market pools", (), partial(_build_pools, context))


def _build_pools(context: AssetContext) -> MarketPools:
    filers = context.read.filers()
    filers = filers[~context.parameters.are_financial(filers["sector"])]
    issuers, spans, count = [filers[:0]], [np.empty((5, 0), np.int64)], 0
    values = {name: [np.empty(0)] for name in product(VARIABLES, KINDS)}
    for some, (own_spans, own_values) in context.gather(_replays(context, filers), per_thread=2):
        spans.append(own_spans + np.array([[count], [0], [0], [0], [0]]))
        issuers.append(some)
        count += len(some)
        for name, parts in values.items():
            parts.append(own_values[name])
    *columns, leaves = np.concatenate(spans, axis=1)
    versions = Versions(*columns)
    pools = {
        name: Pool(np.concatenate(values.pop(name)), versions.known_from, leaves)
        for name in list(values)
    }
    return MarketPools(pd.concat(issuers, ignore_index=True), versions, pools)


def _replays(context: AssetContext, filers: pd.DataFrame) -> Iterator[Block[pd.DataFrame, _Replay]]:
    gap = context.parameters.inputs.max_gap_days
    for some in split_issuers(filers, _FILERS_PER_READ):
        read = read_batch(context, some, reach=None)
        prices = context.read.period_end_prices(read.ids, gap, read.sessions.dates)
        size = max(1, len(some) * _FILINGS_PER_BLOCK // max(1, read.input.filings["series"].size))
        for start in range(0, len(some), size):
            batch = read.part(start, start + size)
            yield batch.issuers, partial(_replay, batch, of_series(prices, start, start + size))


def _replay(batch: Batch, period_end_prices: Columns) -> _Replay:
    statements, dates, years = batch.statements, batch.sessions.dates, batch.parameters.levy.years
    pools = ratio_pools(
        statements, period_end_prices, batch.repairs, batch.cap_factors, dates, years
    )
    ends = (
        statements.period_end,
        statements.known_from,
        statements.known_until,
        pools["x1", "level"].leaves,
    )
    return np.stack([statements.series, *ends]), {name: pool.values for name, pool in pools.items()}


def fit_pools(
    context: AssetContext,
    pools: Iterable[NamedPool],
    stored: StoredFits,
    count: int,
    tail_share: float | None = None,
) -> Iterator[Rows]:
    """Yield the fit of each pool on each of its days. Days with identical pools share one fit.

    `count` is the approximate number of pools, for the progress bar.
    """
    context.progress.expect(count)
    unchanged: list[Rows] = []

    def changed() -> Iterator[NamedPool]:
        for name, whole, days in pools:
            if rows := stored.of(name, pool := whole.during(days), days):
                unchanged.append(rows)
                context.progress.advance(1)
            else:
                yield name, pool, days

    blocks = (block for named in changed() for block in _blocks(context, named, tail_share))
    for (name, days, repeats, share), fits in context.gather(blocks):
        context.progress.advance(share)
        keys = {key: np.full(days.size, value) for key, value in name.items()}
        rows = {column: values[repeats] for column, values in fits.items()}
        yield {"date": days.astype("datetime64[D]")} | keys | named_statuses(rows)
    yield from unchanged
    stored.record_digests()


def _blocks(
    context: AssetContext, named: NamedPool, tail_share: float | None
) -> Iterator[tuple[tuple[Mapping[str, object], Ints, Ints, float], Work]]:
    """Yield the fitting tasks for one pool, which must hold only its values `during` its days.

    Each is labelled with the pool's key columns, the days it covers, the index of each day's fit,
    and its share of the pool's fits.
    """
    name, pool, days = named
    minimum = context.parameters.levy.min_values
    distinct, repeats = pool.distinct_days(days)
    size = max(
        1, context.block_size * _VALUES_PER_WINDOW // (pool.values.size + _VALUES_PER_WINDOW)
    )
    for first in range(0, distinct.size, size):
        covered, fit_days = (
            (repeats >= first) & (repeats < first + size),
            distinct[first : first + size],
        )
        fit = partial(
            fit_pool,
            pool.during(fit_days) if fit_days.size < distinct.size else pool,
            fit_days,
            minimum,
            tail_share,
        )
        # Sending a pool for one fit, or one that is too small, would cost more than the fit.
        work = fit if pool.values.size >= minimum and distinct.size > 1 else fit()
        yield (name, days[covered], repeats[covered] - first, fit_days.size / distinct.size), work
