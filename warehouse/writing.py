"""Replaces a range of days in a result table, and refuses rows that would mislead."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from typing import Any

import duckdb
import pyarrow as pa

from warehouse.execution import registered, scalar
from warehouse.registry import RESULTS, Relation
from warehouse.registry.relation import quoted
from warehouse.schema import column_definitions

Rows = Mapping[str, Any]
"""Arrays of one length by column name. NaN and NaT stand for NULL."""

_ROWS_PER_INSERT = 50_000


def replace_days(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date],
    batches: Iterable[Rows],
    run_id: str,
) -> dict[str, int]:
    """Make `batches` the table's rows from the first to the last day of `span`.

    Returns the count of rows by status.
    """
    connection.execute(f"CREATE OR REPLACE TEMP TABLE incoming ({column_definitions(table)})")
    for rows in _gather(batches, table):
        with registered(connection, "batch", rows):
            connection.execute("INSERT INTO incoming FROM batch")
    _verify(connection, table, span)
    counts = connection.execute(
        "SELECT status, count(*) FROM incoming GROUP BY status ORDER BY 2 DESC, 1"
    ).fetchall()
    store_incoming(connection, table, span, run_id)
    return dict(counts)


def store_incoming(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date],
    run_id: str,
) -> None:
    """Move the temporary table `incoming` into `table`, in place of the days of `span`.

    Rows are kept by month, and by issuer within it, so that a query for one day and a query for
    one issuer both skip most of the table. The months that `span` touches are rewritten whole.
    """
    months = "date BETWEEN date_trunc('month', $1)::DATE AND last_day($2)"
    within = quoted([name for name in table.key if name != "date"])
    connection.execute(
        f"INSERT INTO incoming FROM {table.name} WHERE {months} AND date NOT BETWEEN $1 AND $2",
        span,
    )
    connection.execute(f"DELETE FROM {table.name} WHERE {months}", span)
    connection.execute(f"""
        INSERT INTO {table.name} FROM incoming ORDER BY last_day(date), {within}, date;
        DROP TABLE incoming
    """)
    connection.execute(
        "DELETE FROM materialized_days WHERE table_name = ? AND date BETWEEN ? AND ?",
        [table.name, *span],
    )
    connection.execute(
        "INSERT INTO materialized_days SELECT ?, date, ? FROM trading_days "
        "WHERE date BETWEEN ? AND ?",
        [table.name, run_id, *span],
    )


def record_run(
    connection: duckdb.DuckDBPyConnection, run_id: str, folder: str, settings: str
) -> None:
    """Note what a run was made from."""
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
    row = [run_id, now, version("tailwatch"), folder, settings]
    connection.execute("INSERT INTO runs VALUES (?, ?, ?, ?, ?)", row)


def clear_results(connection: duckdb.DuckDBPyConnection) -> None:
    """Forget every computed day."""
    for name in (*(table.name for table in RESULTS), "materialized_days", "runs"):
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


def _verify(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: tuple[dt.date, dt.date]
) -> None:
    """A fault here is Tailwatch's own, and must stop the run before anyone reads it."""
    faults = {"a day outside the range": "date NOT BETWEEN ? AND ?", "no status": "status IS NULL"}
    for column in table.columns:
        name = f'"{column.name}"'
        if column.status:
            faults[f"{name} left over from a failed fit"] = (
                f"{column.status} <> 'ok' AND {name} IS NOT NULL"
            )
        if column.type == "DOUBLE" and "pd" in column.name.split("_"):
            faults[f"{name} outside 0 to 1"] = f"{name} NOT BETWEEN 0 AND 1"
        elif column.type == "DOUBLE":
            faults[f"{name} not finite"] = f"NOT isfinite({name})"
    cases = " ".join(f"WHEN {condition} THEN {i}" for i, condition in enumerate(faults.values()))
    found = scalar(connection, f"SELECT min(CASE {cases} END) FROM incoming", *span)
    if found is not None:
        raise ValueError(f"{table.name} would get a row with {list(faults)[found]}")
    key = quoted(table.key)
    if scalar(connection, f"SELECT count(*) FROM incoming GROUP BY {key} HAVING count(*) > 1"):
        raise ValueError(f"{table.name} would get two rows for one {key}")
