"""Splits a run's issuers and days into shards, and computes their rows on the workers."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa

from assets.engine.context import AssetContext
from assets.engine.declaration import Arguments, IssuerAsset
from assets.engine.shard_task import ShardRows, TableTask, compute_shard
from assets.issuers.batch import Batch
from assets.issuers.reading import WHOLE_HISTORY, listing_candidates, read_batches
from assets.issuers.windows import SPARE_DAYS
from compute.arrays import Ints
from compute.blocks import Block
from compute.declared import ModelError
from compute.version import CODE_VERSION
from warehouse.errors import UserError
from warehouse.registry import Relation
from warehouse.registry.results import ISSUER_DAILY

_BLOCKS_PER_SHARD, _BLOCKS_PER_SMALL_SHARD = 40, 3
"""The largest and smallest shard sizes, as multiples of the setting `cluster.block_size`."""
_SHARDS_PER_THREAD = 3
_ROWS_PER_PERIOD = 1_000_000
"""The maximum number of issuer-days in a period, unless a single month has more.

Rows are stored in shard order: by period, then by issuer. A query for one day therefore reads that
day's whole period.
"""


class ShardPass:
    """One pass over the issuers that computes all of `assets` for the context's days.

    A parent that is not in `assets` is read from the warehouse. `only` limits the pass to those
    issuers.
    """

    def __init__(
        self,
        context: AssetContext,
        assets: Sequence[IssuerAsset],
        only: Collection[str] | None = None,
    ) -> None:
        self.cpu_seconds: dict[str, float] = defaultdict(float)
        """The workers' CPU time so far, by table."""
        self._context = context
        self._assets = assets
        self._only = only
        self._left = 0
        """The number of issuer-days not yet assigned to a shard."""
        self._arguments = [self._arguments_of(asset) for asset in assets]
        self._stored = _stored_sources(assets)
        reaches = [each.look_back(context.parameters) for each in assets if each.look_back]
        self._reach = max(reaches) + SPARE_DAYS if reaches else None

    def rows(self) -> Iterator[dict[str, pa.Table]]:
        """Yield each shard's rows, keyed by table name."""
        context, issuers = self._context, listing_candidates(self._context)
        if self._only is not None:
            issuers = issuers[issuers["issuer_id"].isin(self._only)]
        context.progress.expect(len(issuers) * context.days.size)
        periods = _periods(context, len(issuers))
        cached: dict[str, list[pd.DataFrame]] = defaultdict(list)
        # Few issuers need a longer price history, so those are sent again with all their prices.
        needs_history: list[list[str]] = [[] for _ in periods]
        for reach in (self._reach, WHOLE_HISTORY):
            members = [
                issuers[issuers["issuer_id"].isin(ids)] if reach == WHOLE_HISTORY else issuers
                for ids in needs_history
            ]
            for (period, count), shard in self._gather(periods, members, reach):
                needs_history[period] += shard.needs_history
                for name, seconds in shard.cpu_seconds.items():
                    self.cpu_seconds[name] += seconds
                for name, figures in shard.cached.items() if period == len(periods) - 1 else ():
                    cached[name].append(figures)
                yield shard.tables
                context.progress.advance((count - len(shard.needs_history)) * periods[period].size)
        if self._only is None and context.staleness:
            self._store_cached(cached)

    def _store_cached(self, cached: dict[str, list[pd.DataFrame]]) -> None:
        """Cache the last day's `IssuerAsset.cached_columns` for the next run."""
        look_backs, last = self._context.read.look_backs, self._context.span[1]
        for asset in (each for each in self._assets if each.name in cached):
            look_backs.replace(asset.cache_kind, CODE_VERSION, last, pd.concat(cached[asset.name]))

    def _gather(
        self, periods: list[Ints], members: list[pd.DataFrame], reach: int | None
    ) -> Iterator[tuple[tuple[int, int], ShardRows]]:
        try:
            yield from self._context.gather(
                self._shards(periods, members, reach), _SHARDS_PER_THREAD
            )
        except ModelError as error:
            raise UserError(f"{error} Nothing of this run was published.") from error

    def _shards(
        self, periods: list[Ints], members: list[pd.DataFrame], reach: int | None
    ) -> Iterator[Block[tuple[int, int], ShardRows]]:
        """Yield each shard's task, labelled with its period and its number of issuers."""
        self._left = sum(
            days.size * len(group) for days, group in zip(periods, members, strict=True)
        )
        for period, (days, issuers) in enumerate(zip(periods, members, strict=True)):
            context, most = replace(self._context, days=days), partial(self._next_size, days.size)
            for batch in read_batches(context, issuers, reach, self._stored, most):
                self._left -= len(batch.ids) * days.size
                yield (period, len(batch.ids)), partial(compute_shard, batch, self._tasks(batch))

    def _next_size(self, days: int) -> int:
        """Return the number of issuers in the next shard.

        Shards shrink towards the end of the pass, so that the workers finish together.
        """
        block, share = self._context.block_size, self._left // (2 * self._context.workers.threads())
        size = min(max(share, _BLOCKS_PER_SMALL_SHARD * block), _BLOCKS_PER_SHARD * block)
        return max(1, size // days)

    def _tasks(self, batch: Batch) -> list[TableTask]:
        return [
            TableTask(asset.table, partial(asset.rows, **arguments(batch)), asset.cached_columns)
            for asset, arguments in zip(self._assets, self._arguments, strict=True)
        ]

    def _arguments_of(self, asset: IssuerAsset) -> Arguments:
        context = self._context
        declared: Arguments = asset.arguments(context) if asset.arguments else lambda _: {}
        if not asset.cached_columns:
            return declared
        cached = context.read.look_backs.latest(
            asset.cache_kind, CODE_VERSION, asset.cached_columns
        )

        def with_cached(batch: Batch) -> dict[str, object]:
            of_batch = cached.reindex(batch.ids)
            return declared(batch) | {
                "cached": {name: of_batch[name].to_numpy(float) for name in of_batch}
            }

        return with_cached


def _stored_sources(assets: Sequence[IssuerAsset]) -> list[Relation]:
    """Return the per-issuer tables that `assets` read but do not compute.

    Every asset counts as reading `issuer_daily`, which says which issuers are listed.
    """
    parents = (each for asset in assets for each in asset.parents if isinstance(each, IssuerAsset))
    sources = dict.fromkeys([ISSUER_DAILY, *(parent.table for parent in parents)])
    return [table for table in sources if all(asset.table != table for asset in assets)]


def _periods(context: AssetContext, issuers: int) -> list[Ints]:
    """Split the run's days into periods of whole months."""
    months = context.calendar.dates[context.days].astype("datetime64[M]")
    periods: list[list[int]] = []
    for _, places in groupby(range(months.size), months.__getitem__):
        days = context.days[list(places)].tolist()
        if periods and (len(periods[-1]) + len(days)) * issuers <= _ROWS_PER_PERIOD:
            periods[-1] += days
        else:
            periods.append(days)
    return [np.array(days) for days in periods]
