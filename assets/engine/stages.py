"""Orders a run's tables into stages, and writes the rows of one stage."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import duckdb

from assets.engine.catalog import daily_assets
from assets.engine.context import AssetContext
from assets.engine.declaration import DailyAsset, IssuerAsset, PooledAsset
from assets.engine.shards import ShardPass
from warehouse.read.inputs import Reader
from warehouse.write.appending import append_rows
from warehouse.write.replaced_parents import note_replaced_parent, row_digests
from warehouse.write.results import clear_days, replace_days

Stage = PooledAsset | list[IssuerAsset]
"""One pooled asset, or all per-issuer assets, which a single pass over the shards computes."""


def stages(assets: Sequence[DailyAsset]) -> list[Stage]:
    """Return the stages in execution order. `assets` must list parents before children.

    Pooled assets that depend on no per-issuer asset come first, then all per-issuer assets
    together, then the remaining pooled assets.
    """
    of_issuers = {name for name, each in daily_assets().items() if isinstance(each, IssuerAsset)}
    pooled = [each for each in assets if isinstance(each, PooledAsset)]
    together = [each for each in assets if isinstance(each, IssuerAsset)]
    return [
        *(each for each in pooled if not each.ancestors & of_issuers),
        *([together] if together else []),
        *(each for each in pooled if each.ancestors & of_issuers),
    ]


def write_stage(
    draft: duckdb.DuckDBPyConnection,
    context: AssetContext,
    stage: Stage,
    issuers: Collection[str] | None = None,
) -> dict[str, float]:
    """Replace a stage's rows on the context's days, and return the worker CPU seconds by table.

    `issuers` limits a per-issuer stage to those issuers.
    """
    if isinstance(stage, PooledAsset):
        if stage.is_bulk:
            clear_days(draft, stage.table, context.span)
            append_rows(draft, stage.rows(context))
        else:
            replace_days(draft, stage.table, context.span, stage.rows(context))
        return {stage.name: context.progress.worker_seconds}
    shards = ShardPass(context, stage, issuers)
    for asset in stage:
        clear_days(draft, asset.table, context.span, issuers)
    append_rows(draft, shards.rows())
    return {asset.name: shards.cpu_seconds[asset.name] for asset in stage}


@contextmanager
def invalidating_children(
    draft: duckdb.DuckDBPyConnection,
    context: AssetContext,
    parent: DailyAsset,
    redone_anyway: Collection[DailyAsset],
) -> Iterator[None]:
    """Mark stored child tables as stale if the `with` block changes parent rows that they read."""
    days = context.calendar.dates[context.days].tolist()
    children: dict[tuple[str, ...], list[str]] = {}
    for child in daily_assets().values():
        is_at_risk = parent in child.parents and child not in redone_anyway
        if is_at_risk and not set(days).isdisjoint(Reader(draft).stored_days(child.name)):
            read = (each.name for each in parent.table.columns if each not in child.unaffected_by)
            children.setdefault(tuple(read), []).append(child.name)
    before = {columns: row_digests(draft, parent.name, list(columns), days) for columns in children}
    yield
    for columns, names in children.items():
        after = row_digests(draft, parent.name, list(columns), days)
        for name in names:
            note_replaced_parent(draft, name, parent.name, before[columns], after)
