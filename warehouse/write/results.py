"""Replaces and removes the days of result tables."""

import datetime as dt
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from warehouse.read.watchlist import watchlist_rows, watchlists_looking_back_on
from warehouse.registry import RESULTS, STUDIES, VALIDATION, Relation
from warehouse.registry.records import (
    ALERT_OUTBOX,
    DIAGNOSED,
    INPUT_FILE_HISTORY,
    LOOK_BACKS,
    MATERIALIZED_DAYS,
    RUNS,
)
from warehouse.registry.relation import quoted
from warehouse.registry.results import (
    CALIBRATION_COEFFICIENTS,
    CALIBRATION_CURVES,
    CALIBRATIONS,
    WATCHLIST_DAYS,
)
from warehouse.store.execution import registered, scalar
from warehouse.store.schema import declared_tables

Rows = Mapping[str, Any]
"""Arrays of one length by column name. NaN and NaT stand for NULL."""

_ROWS_PER_INSERT = 50_000


def replace_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date],
    batches: Iterable[Rows],
) -> None:
    """Make `batches` the table's rows from the first to the last day of `span`."""
    # As stored, since a declared model's table keeps the columns that it once had.
    connection.execute(f"CREATE OR REPLACE TEMP TABLE incoming AS FROM {table.name} LIMIT 0")
    insert_rows(connection, table, batches, into="incoming")
    if scalar(connection, "SELECT count(*) FROM incoming WHERE date NOT BETWEEN ? AND ?", *span):
        raise ValueError(f"{table.name} would get a row with a day outside the range")
    store_incoming(connection, table, span)


def insert_rows(
    connection: duckdb.DuckDBPyConnection, table: Relation, batches: Iterable[Rows], into: str = ""
) -> None:
    """Add rows to `table`, or to another that has its columns."""
    for rows in _gather(batches, table):
        with registered(connection, "batch", rows):
            connection.execute(f"INSERT INTO {into or table.name} BY NAME FROM batch")


def store_incoming(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: tuple[dt.date, dt.date]
) -> None:
    """Move the temporary table `incoming` into `table`, in place of the days of `span`.

    Rows are kept by month, and by issuer within it, so that a query for one day and a query for
    one issuer both skip most of the table. A few days are only appended to their month, which is
    put in order once the next has begun. Positions are many and are asked for by the day, so they
    are kept by day.
    """
    order = quoted([*(name for name in table.key if name != "date"), "date"])
    connection.execute(f"DELETE FROM {table.name} WHERE date BETWEEN ? AND ?", span)
    if "position_id" in table.key:
        order = "date, issuer_id, position_id"
    elif again := _days_to_rewrite(connection, table, span):
        days = f"FROM {table.name} WHERE date BETWEEN ? AND ?"
        connection.execute(f"INSERT INTO incoming {days}", again)
        connection.execute(f"DELETE {days}", again)
    connection.execute(f"""
        INSERT INTO {table.name} FROM incoming ORDER BY last_day(date), {order};
        DROP TABLE incoming
    """)


def _days_to_rewrite(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: tuple[dt.date, dt.date]
) -> tuple[dt.date, dt.date] | None:
    """The months of a long span, or the month before if a short one is the first of its own."""
    month, day = span[1].replace(day=1), dt.timedelta(1)
    end = (month + 31 * day).replace(day=1) - day
    if span[1] - span[0] >= 7 * day:
        return span[0].replace(day=1), end
    query = "SELECT date FROM materialized_days WHERE table_name = ? AND date BETWEEN ? AND ?"
    found = connection.execute(query, [table.name, (month - day).replace(day=1), end]).fetchall()
    stored = sorted(date for (date,) in found)
    return (stored[0], stored[-1]) if len(stored) > 1 and stored[-1] < month else None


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


def refresh_later_watchlists(
    connection: duckdb.DuckDBPyConnection,
    changed: Sequence[dt.date],
    done: Collection[dt.date] = (),
) -> None:
    """Redo the stored watchlists that look back on days whose PDs have changed, except `done`."""
    for rules, later in watchlists_looking_back_on(connection, changed):
        if days := [day for day in later if day not in done]:
            query = "DELETE FROM watchlist_days WHERE date IN (SELECT unnest(?))"
            connection.execute(query, [days])
            insert_rows(connection, WATCHLIST_DAYS, watchlist_rows(connection, days, rules))


def withdraw_days(connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]) -> None:
    """Remove every result of some days."""
    for table in _daily_tables(connection):
        connection.execute(
            f"DELETE FROM {table.name} WHERE date IN (SELECT unnest(?))", [list(days)]
        )
    refresh_later_watchlists(connection, days)


def empty_tables(connection: duckdb.DuckDBPyConnection, tables: Iterable[Relation]) -> None:
    """Remove every row of some tables."""
    for table in tables:
        connection.execute(f"DELETE FROM {table.name}")


def clear_results(connection: duckdb.DuckDBPyConnection) -> None:
    """Forget every computed day, what was fitted on them, and every run."""
    fitted = (*VALIDATION, CALIBRATIONS, CALIBRATION_COEFFICIENTS, CALIBRATION_CURVES)
    records = (ALERT_OUTBOX, LOOK_BACKS, RUNS, INPUT_FILE_HISTORY)
    empty_tables(connection, (*_daily_tables(connection), *fitted, *records))


def _daily_tables(connection: duckdb.DuckDBPyConnection) -> tuple[Relation, ...]:
    declared = (table.relation for table in declared_tables(connection).values())
    return *RESULTS, *declared, *STUDIES, MATERIALIZED_DAYS, DIAGNOSED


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
