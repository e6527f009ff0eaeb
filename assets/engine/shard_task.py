"""The worker task for one shard: it computes all rows of some issuers from their raw input.

The task opens no file and keeps no state, so Dask can run or retry it on any worker.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from assets.engine.arrow_rows import ArrowTables, arrow_rows
from assets.issuers.batch import Batch
from compute.arrays import Columns, Mask, joined, pick
from warehouse.registry import Relation
from warehouse.registry.results import ISSUER_DAILY


class TableTask(NamedTuple):
    """The part of an `IssuerAsset` that is sent to a worker."""

    table: Relation
    rows: Callable[[Batch], Iterable[Columns]]
    cached_columns: tuple[str, ...]


class ShardRows(NamedTuple):
    """A worker's result for one shard. Each dict is keyed by table name."""

    tables: ArrowTables
    cached: dict[str, pd.DataFrame]
    """The `subject` and the `IssuerAsset.cached_columns` on the shard's last day."""
    cpu_seconds: dict[str, float]
    needs_history: list[str]
    """The issuers left out of this result, because their windows need earlier prices."""


def compute_shard(batch: Batch, tasks: Sequence[TableTask]) -> ShardRows:
    """Compute the tables in `tasks` for one batch. Parents must come before their children."""
    parts: dict[str, list[Columns]] = {}
    seconds: dict[str, float] = {}
    for table, rows, _ in tasks:
        if table != ISSUER_DAILY and not batch.listed["day"].size:
            break
        started = time.thread_time()
        parts[table.name] = list(rows(batch))
        if parts[table.name]:
            batch.tables[table.name] = parts[table.name][0]
        seconds[table.name] = time.thread_time() - started

    is_complete = ~np.isin(batch.listed["series"], list(batch.needs_history))
    found = ShardRows(
        ArrowTables(), {}, seconds, [batch.ids[series] for series in sorted(batch.needs_history)]
    )
    for table, _, cached_columns in tasks:
        if is_complete.any() and (table_parts := parts.pop(table.name, None)):
            found.tables[table.name] = _as_arrow(table, batch, table_parts, is_complete)
            if cached_columns:
                found.cached[table.name] = _cached_rows(
                    batch, table_parts[0], cached_columns, is_complete
                )
    return found


def _cached_rows(
    batch: Batch, rows: Columns, names: tuple[str, ...], is_complete: Mask
) -> pd.DataFrame:
    subjects = np.array(batch.ids, object)[batch.listed["series"]]
    figures = {"subject": subjects} | {name: rows[name] for name in names}
    return pd.DataFrame(
        pick(figures, is_complete & (batch.listed["day"] == batch.days[-1]))
    ).dropna()


def _as_arrow(table: Relation, batch: Batch, parts: list[Columns], is_complete: Mask) -> pa.Table:
    at = batch.listed_days
    keys = {"date": batch.calendar_dates[at.day], "issuer_id": at.series}
    # Arrow shares the memory of the columns that need no selecting or joining.
    kept = slice(None) if is_complete.all() else is_complete
    pieces = [
        {name: np.ascontiguousarray((keys | part)[name][kept]) for name in table.names}
        for part in parts
    ]
    return arrow_rows(table, pieces[0] if len(pieces) == 1 else joined(pieces), batch.ids)
