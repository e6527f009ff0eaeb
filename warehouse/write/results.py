"""Replaces and removes the days of result tables."""

import datetime as dt
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from warehouse.registry import RESULTS, STUDIES, VALIDATION, Relation
from warehouse.registry.relation import quoted
from warehouse.registry.results import CALIBRATION_COEFFICIENTS, CALIBRATIONS
from warehouse.store.execution import registered, scalar
from warehouse.store.schema import column_definitions, read_sql

Rows = Mapping[str, Any]
"""Arrays of one length by column name. NaN and NaT stand for NULL."""

_DAILY = (*(table.name for table in (*RESULTS, *STUDIES)), "materialized_days", "diagnosed")
_ROWS_PER_INSERT = 50_000
_WATCHLIST_LOOK_BACK = 20
_WATCHLIST_DAYS_AT_ONCE = 100


def replace_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date],
    batches: Iterable[Rows],
) -> None:
    """Make `batches` the table's rows from the first to the last day of `span`."""
    connection.execute(f"CREATE OR REPLACE TEMP TABLE incoming ({column_definitions(table)})")
    insert_rows(connection, table, batches, into="incoming")
    if scalar(connection, "SELECT count(*) FROM incoming WHERE date NOT BETWEEN ? AND ?", *span):
        raise ValueError(f"{table.name} would get a row with a day outside the range")
    store_incoming(connection, table, span)


def insert_rows(
    connection: duckdb.DuckDBPyConnection, table: Relation, batches: Iterable[Rows], into: str = ""
) -> None:
    """Add rows to `table`, or to another of the same columns."""
    for rows in _gather(batches, table):
        with registered(connection, "batch", rows):
            connection.execute(f"INSERT INTO {into or table.name} FROM batch")


def store_incoming(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: tuple[dt.date, dt.date]
) -> None:
    """Move the temporary table `incoming` into `table`, in place of the days of `span`.

    Rows are kept by month, and by issuer within it, so that a query for one day and a query for
    one issuer both skip most of the table. The months that `span` touches are rewritten whole.
    """
    months = "date BETWEEN date_trunc('month', $1)::DATE AND last_day($2)"
    within = quoted([*(name for name in table.key if name != "date"), "date"])
    connection.execute(
        f"INSERT INTO incoming FROM {table.name} WHERE {months} AND date NOT BETWEEN $1 AND $2",
        span,
    )
    connection.execute(f"DELETE FROM {table.name} WHERE {months}", span)
    connection.execute(f"""
        INSERT INTO {table.name} FROM incoming ORDER BY last_day(date), {within};
        DROP TABLE incoming
    """)


def record_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    run_id: str,
    input_versions: Mapping[dt.date, Mapping[str, str]],
) -> None:
    """Note that a run has replaced a range by these days, and from what."""
    connection.execute(
        "DELETE FROM materialized_days WHERE table_name = ? AND date BETWEEN ? AND ?",
        [table.name, min(input_versions), max(input_versions)],
    )
    days = pa.table(
        {"date": list(input_versions), "text": list(map(json.dumps, input_versions.values()))}
    )
    with registered(connection, "days", days):
        connection.execute(
            "INSERT INTO materialized_days SELECT ?, date, ?, text FROM days", [table.name, run_id]
        )


def refresh_watchlist(connection: duckdb.DuckDBPyConnection, first: dt.date, last: dt.date) -> None:
    """Redo `watchlist_days` for a range that has changed, and for the days that look back on it."""
    nearby = connection.execute(
        f"""
        SELECT unnest(max(date, {_WATCHLIST_LOOK_BACK})) FROM trading_days WHERE date < $1
        UNION ALL SELECT date FROM trading_days WHERE date BETWEEN $1 AND $2
        UNION ALL SELECT unnest(min(date, {_WATCHLIST_LOOK_BACK})) FROM trading_days WHERE date > $2
        ORDER BY 1
        """,
        [first, last],
    ).fetchall()
    days = [day for (day,) in nearby]
    connection.execute(
        "DELETE FROM watchlist_days WHERE date BETWEEN ? AND ?", [first, max(days[-1], last)]
    )
    for i in range(sum(day < first for day in days), len(days), _WATCHLIST_DAYS_AT_ONCE):
        part, since = days[i : i + _WATCHLIST_DAYS_AT_ONCE], days[max(i - _WATCHLIST_LOOK_BACK, 0)]
        connection.execute(
            f"INSERT INTO watchlist_days {read_sql('watchlist_days')}",
            {"since": since, "first": part[0], "last": part[-1]},
        )


def withdraw_days(connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]) -> None:
    """Remove every result of some days."""
    for name in _DAILY:
        connection.execute(f"DELETE FROM {name} WHERE date IN (SELECT unnest(?))", [list(days)])
    refresh_watchlist(connection, min(days), max(days))


def empty_tables(connection: duckdb.DuckDBPyConnection, tables: Iterable[Relation]) -> None:
    """Remove every row of some tables."""
    for table in tables:
        connection.execute(f"DELETE FROM {table.name}")


def clear_results(connection: duckdb.DuckDBPyConnection) -> None:
    """Forget every computed day, what was fitted on them, and every run."""
    derived = (table.name for table in (*VALIDATION, CALIBRATIONS, CALIBRATION_COEFFICIENTS))
    for name in (*_DAILY, *derived, "watchlist_days", "alert_outbox", "runs", "input_file_history"):
        connection.execute(f"DELETE FROM {name}")


def _gather(batches: Iterable[Rows], table: Relation) -> Iterator[pa.Table]:
    """Join small batches, since an insert costs milliseconds whatever its size."""
    waiting: list[pa.Table] = []
    count = 0
    for rows in batches:
        if set(rows) != set(table.names):
            raise ValueError(f"{table.name}: columns differ in {set(rows) ^ set(table.names)}")
        waiting.append(
            pa.table({name: pa.array(rows[name], from_pandas=True) for name in table.names})
        )
        count += len(waiting[-1])
        if count >= _ROWS_PER_INSERT:
            yield pa.concat_tables(waiting, promote_options="permissive").combine_chunks()
            waiting, count = [], 0
    if count:
        yield pa.concat_tables(waiting, promote_options="permissive").combine_chunks()
