"""Appends the workers' rows to several tables at once, while the run goes on sending work."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import duckdb
import pyarrow as pa

_ROW_GROUP = 122_880
"""DuckDB writes an insert of this many rows straight to the file, and not first to its log."""


def append_rows(
    connection: duckdb.DuckDBPyConnection, shards: Iterable[Mapping[str, pa.Table]]
) -> None:
    """Add each shard's rows to the tables that they are named after, in the order of the shards."""
    waiting: dict[str, list[pa.Table]] = defaultdict(list)
    inserting: dict[str, Future[None]] = {}
    with ThreadPoolExecutor(os.cpu_count()) as threads:

        def insert(name: str, rows: pa.Table) -> None:
            # One insert at a time for each table keeps the order, and bounds the memory.
            if name in inserting:
                inserting[name].result()
            inserting[name] = threads.submit(_insert, connection.cursor(), name, rows)

        for shard in shards:
            for name, rows in shard.items():
                waiting[name].append(rows)
                if (count := sum(map(len, waiting[name]))) >= _ROW_GROUP:
                    gathered, whole = pa.concat_tables(waiting[name]), count - count % _ROW_GROUP
                    insert(name, gathered.slice(0, whole))
                    waiting[name] = [gathered.slice(whole)]
        for name, parts in waiting.items():
            insert(name, pa.concat_tables(parts))
        for future in inserting.values():
            future.result()


def _insert(cursor: duckdb.DuckDBPyConnection, name: str, rows: pa.Table) -> None:
    with cursor:
        cursor.register("batch", rows)
        cursor.execute(f"SET enable_progress_bar = false; INSERT INTO {name} BY NAME FROM batch")
