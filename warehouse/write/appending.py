"""Appends the workers' rows to several tables in parallel, while the run keeps submitting work."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack

import duckdb
import pyarrow as pa

_ROWS_PER_INSERT = 30_000
"""An insert takes milliseconds regardless of its size, so small shards are combined."""
_BATCH_IN_ONE_PIECE = "FROM batch UNION ALL BY NAME SELECT unnest([]::DATE[]) AS date"
"""The rows of `batch`. The empty second part makes DuckDB insert them on a single thread.

Its parallel insert copies each row twice, which takes a third more CPU time, and the tables already
keep the cores busy side by side.
"""


def append_rows(
    connection: duckdb.DuckDBPyConnection, shards: Iterable[Mapping[str, pa.Table]]
) -> None:
    """Append the shards in order. Each shard maps table names to the rows for that table."""
    appenders: dict[str, _Appender] = {}
    # Otherwise each table would keep five uncompressed row groups in memory.
    connection.execute("SET write_buffer_row_group_count = 1")
    with ExitStack() as cursors, ThreadPoolExecutor(os.cpu_count()) as threads:
        for shard in shards:
            for name, rows in shard.items():
                if name not in appenders:
                    cursor = cursors.enter_context(connection.cursor())
                    appenders[name] = _Appender(cursor, name, threads)
                appenders[name].add(rows)
        for future in [appender.insert(commit=True) for appender in appenders.values()]:
            future.result()


class _Appender:
    """Appends to one table in a separate transaction.

    DuckDB then writes full row groups directly to the file, bypassing its write-ahead log.
    """

    def __init__(self, cursor: duckdb.DuckDBPyConnection, table: str, threads: Executor) -> None:
        self._cursor = cursor
        self._table = table
        self._threads = threads
        self._buffered: list[pa.Table] = []
        self._pending_insert: Future[None] | None = None
        cursor.execute("SET enable_progress_bar = false; BEGIN")

    def add(self, rows: pa.Table) -> None:
        """Buffer rows, and start an insert once there are enough."""
        self._buffered.append(rows)
        if sum(map(len, self._buffered)) >= _ROWS_PER_INSERT:
            self.insert(commit=False)

    def insert(self, commit: bool) -> Future[None]:
        """Wait for the previous insert, and then start inserting the buffered rows.

        Running one insert at a time keeps the rows in order and limits memory use.
        """
        if self._pending_insert:
            self._pending_insert.result()
        parts, self._buffered = self._buffered, []
        self._pending_insert = self._threads.submit(self._insert, parts, commit)
        return self._pending_insert

    def _insert(self, parts: list[pa.Table], commit: bool) -> None:
        if parts:
            # DuckDB finds `batch` by its variable name. A registered table would stay in memory
            # until the commit.
            batch = pa.concat_tables(parts, promote_options="default")  # noqa: F841
            self._cursor.execute(f"INSERT INTO {self._table} BY NAME FROM ({_BATCH_IN_ONE_PIECE})")
        if commit:
            self._cursor.execute("COMMIT")
