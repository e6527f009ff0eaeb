"""Replaces and removes the days of result tables."""

import datetime as dt
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import duckdb
import pyarrow as pa

from warehouse.inputs.change_log import LAST_CHANGE
from warehouse.read.watchlist import watchlist_rows, watchlists_looking_back_on
from warehouse.registry import RESULTS, STUDIES, VALIDATION, Relation
from warehouse.registry.closes import CLOSE_TABLES
from warehouse.registry.records import (
    ALERT_OUTBOX,
    DIAGNOSED,
    INPUT_CHANGES,
    INPUT_FILE_HISTORY,
    LOOK_BACKS,
    MATERIALIZED_DAYS,
    RUNS,
)
from warehouse.registry.relation import Rows, quoted
from warehouse.registry.results import (
    CALIBRATION_COEFFICIENTS,
    CALIBRATION_CURVES,
    CALIBRATIONS,
    WATCHLIST_DAYS,
)
from warehouse.store.execution import registered, scalar
from warehouse.store.schema import declared_tables

_ROWS_PER_INSERT = 50_000


def replace_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date],
    batches: Iterable[Rows],
) -> None:
    """Replace the table's rows from the first to the last day of `span` with `batches`."""
    clear_days(connection, table, span)
    for rows in _combine_batches(batches, table):
        with registered(connection, "batch", rows):
            outside = "SELECT count(*) FROM batch WHERE date NOT BETWEEN ? AND ?"
            if scalar(connection, outside, *span):
                raise ValueError(f"A row for {table.name} has a day outside the range to replace")
            connection.execute(
                f"INSERT INTO {table.name} BY NAME FROM batch ORDER BY {stored_order(table)}"
            )


def insert_rows(
    connection: duckdb.DuckDBPyConnection, table: Relation, batches: Iterable[Rows]
) -> None:
    """Add rows to `table`."""
    for rows in _combine_batches(batches, table):
        with registered(connection, "batch", rows):
            connection.execute(f"INSERT INTO {table.name} BY NAME FROM batch")


def clear_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date],
    issuers: Collection[str] | None = None,
) -> None:
    """Delete the rows in a range of days, for the given `issuers` or else for all."""
    days = f"DELETE FROM {table.name} WHERE date BETWEEN ? AND ?"
    if issuers is not None:
        of_issuers = f"{days} AND issuer_id IN (SELECT unnest(?::VARCHAR[]))"
        connection.execute(of_issuers, [*span, list(issuers)])
        return
    connection.execute(days, span)
    if "position_id" not in table.key:
        _sort_month_before(connection, table, span[0])


def stored_order(table: Relation) -> str:
    """Return the SQL sort order in which a table's rows are stored.

    Rows are sorted by month and then by issuer, so that a query for one day and a query for one
    issuer can both skip most of the table. Tables of positions are sorted by day, because they are
    large and are queried by day.
    """
    if "position_id" in table.key:
        return "date, issuer_id, position_id"
    return f"last_day(date), {quoted([*(name for name in table.key if name != 'date'), 'date'])}"


def _sort_month_before(
    connection: duckdb.DuckDBPyConnection, table: Relation, day: dt.date
) -> None:
    """Sort the previous month's rows, which daily runs have only appended.

    This happens in the first run of the next month.
    """
    query = """
        SELECT min(date), max(date) FROM materialized_days
        WHERE table_name = $table AND date BETWEEN $month - INTERVAL 1 MONTH AND last_day($month)
        HAVING count(DISTINCT run_id) > 1 AND max(date) < $month
    """
    parameters = {"table": table.name, "month": day.replace(day=1)}
    for span in connection.execute(query, parameters).fetchall():
        days = f"FROM {table.name} WHERE date BETWEEN ? AND ?"
        connection.execute(f"CREATE TEMP TABLE incoming AS {days}", span)
        connection.execute(f"DELETE {days}", span)
        connection.execute(f"""
            INSERT INTO {table.name} FROM incoming ORDER BY {stored_order(table)};
            DROP TABLE incoming
        """)


def record_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    run_id: str,
    input_versions: Mapping[dt.date, Mapping[str, str]],
) -> None:
    """Record in `materialized_days` the days that a run computed, and their input versions.

    They replace all records in the same date range.
    """
    connection.execute(
        "DELETE FROM materialized_days WHERE table_name = ? AND date BETWEEN ? AND ?",
        [table.name, min(input_versions), max(input_versions)],
    )
    days = pa.table(
        {"date": list(input_versions), "text": list(map(json.dumps, input_versions.values()))}
    )
    with registered(connection, "days", days):
        connection.execute(
            f"INSERT INTO materialized_days SELECT ?, date, ?, text, {LAST_CHANGE} FROM days",
            [table.name, run_id],
        )


def record_stale_days(
    connection: duckdb.DuckDBPyConnection, reasons: Mapping[str, Mapping[dt.date, Sequence[str]]]
) -> None:
    """Rebuild `stale_days` from `reasons`, which lists what has changed by table and day."""
    stale = [
        {"table_name": name, "date": day, "changed": ", ".join(changed)}
        for name, days in reasons.items()
        for day, changed in days.items()
        if changed
    ]
    connection.execute("DELETE FROM stale_days")
    if stale:
        with registered(connection, "batch", pa.Table.from_pylist(stale)):
            connection.execute("INSERT INTO stale_days BY NAME FROM batch")


def refresh_later_watchlists(
    connection: duckdb.DuckDBPyConnection,
    changed: Sequence[dt.date],
    done: Collection[dt.date] = (),
) -> None:
    """Recompute the stored watchlists that depend on the PDs of `changed` days, except `done`."""
    for rules, later in watchlists_looking_back_on(connection, changed):
        if days := [day for day in later if day not in done]:
            query = "DELETE FROM watchlist_days WHERE date IN (SELECT unnest(?))"
            connection.execute(query, [days])
            insert_rows(connection, WATCHLIST_DAYS, watchlist_rows(connection, days, rules))


def withdraw_days(connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]) -> None:
    """Delete all results of `days`, and recompute the later watchlists that depend on them."""
    for table in _daily_tables(connection):
        connection.execute(
            f"DELETE FROM {table.name} WHERE date IN (SELECT unnest(?))", [list(days)]
        )
    refresh_later_watchlists(connection, days)


def empty_tables(connection: duckdb.DuckDBPyConnection, tables: Iterable[Relation]) -> None:
    """Delete every row of `tables`."""
    for table in tables:
        connection.execute(f"DELETE FROM {table.name}")


def clear_results(connection: duckdb.DuckDBPyConnection) -> None:
    """Delete all computed days, calibrations, validations, closes and run records."""
    fitted = (*VALIDATION, CALIBRATIONS, CALIBRATION_COEFFICIENTS, CALIBRATION_CURVES)
    records = (ALERT_OUTBOX, LOOK_BACKS, RUNS, INPUT_FILE_HISTORY, INPUT_CHANGES)
    empty_tables(connection, (*_daily_tables(connection), *fitted, *records, *CLOSE_TABLES))


def _daily_tables(connection: duckdb.DuckDBPyConnection) -> tuple[Relation, ...]:
    declared = (table.relation for table in declared_tables(connection).values())
    return *RESULTS, *declared, *STUDIES, MATERIALIZED_DAYS, DIAGNOSED


def _combine_batches(batches: Iterable[Rows], table: Relation) -> Iterator[pa.Table]:
    """Combine small batches, because an insert takes milliseconds regardless of its size."""
    buffered: list[pa.Table] = []
    count = 0
    for rows in batches:
        if set(rows) != set(table.names):
            raise ValueError(f"{table.name}: columns differ in {set(rows) ^ set(table.names)}")
        buffered.append(
            pa.table({name: pa.array(rows[name], from_pandas=True) for name in table.names})
        )
        count += len(buffered[-1])
        if count >= _ROWS_PER_INSERT:
            yield pa.concat_tables(buffered, promote_options="permissive").combine_chunks()
            buffered, count = [], 0
    if count:
        yield pa.concat_tables(buffered, promote_options="permissive").combine_chunks()
