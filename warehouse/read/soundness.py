"""The queries of the asset checks, which look for result rows that would mislead."""

import datetime as dt
import sys
from collections import defaultdict

import duckdb

from warehouse.registry import Relation
from warehouse.registry.inputs import MARKET
from warehouse.registry.relation import quoted
from warehouse.store.execution import scalar

Span = tuple[dt.date, dt.date]

MIN_CONVERGED = 0.99
MIN_COVERED = 0.5


def pd_columns(table: Relation) -> list[str]:
    """Return the names of the columns that hold a probability of default."""
    return [
        column.name
        for column in table.columns
        if column.type == "DOUBLE" and "pd" in column.name.split("_") and column.name != "pd_change"
    ]


def repeated_key(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    """Return a message if two rows share a key, and otherwise None."""
    # A bit for each day takes far less time and memory than a group for each row.
    others = quoted([name for name in table.key if name != "date"])
    query = f"""
        SELECT 1 FROM {table.name} WHERE date BETWEEN $1 AND $2 GROUP BY {others or "()"}
        HAVING count(*) > bit_count(bitstring_agg(date - $1, 0, {(span[1] - span[0]).days})) LIMIT 1
    """
    return f"two rows for one {quoted(table.key)}" if scalar(connection, query, *span) else None


def pd_out_of_range(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: Span
) -> str | None:
    """Return a message that names a PD column with a value outside 0 to 1, or None."""
    faults = {f"{name} outside 0 to 1": _outside(name, 0, 1) for name in pd_columns(table)}
    return _first_violation(connection, table, span, faults)


def invalid_value(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    """Return a message if a value is not finite or contradicts its status, and otherwise None."""
    faults, largest = {"no status": f"{table.status} IS NULL"}, sys.float_info.max
    left_over: dict[str, dict[str, str]] = defaultdict(dict)
    for column in table.columns:
        name = f'"{column.name}"'
        if column.status in table.names:
            left_over[column.status][f"{name} left over from a failed fit"] = f"{name} IS NOT NULL"
        if column.type == "DOUBLE":
            faults[f"{name} not finite"] = _outside(column.name, -largest, largest)
    for status, of_status in left_over.items():
        if found := _first_violation(connection, table, span, of_status, f"{status} <> 'ok'"):
            return found
    return _first_violation(connection, table, span, faults)


def unconverged(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    """Return a message if too many windows with usable data have no fit, and otherwise None."""
    query = f"""
        SELECT avg((status = 'ok')::INTEGER) FROM {table.name}
        WHERE date BETWEEN ? AND ? AND status IN ('ok', 'degenerate', 'not_converged')
    """
    share = scalar(connection, query, *span)
    if share is None or share >= MIN_CONVERGED:
        return None
    return f"only {share:.1%} of the usable windows have a fit"


def uncovered(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    """Return a message that names the worst day on which too few rows have a result, or None."""
    worst = connection.execute(
        f"""
        SELECT date, count(*) FILTER (status = 'ok') AS ok, count(*) AS total FROM {table.name}
        WHERE date BETWEEN ? AND ? GROUP BY date HAVING ok < {MIN_COVERED} * total
        ORDER BY ok / total, date LIMIT 1
        """,
        span,
    ).fetchall()
    return "on {}, {:,} of {:,} rows have a result".format(*worst[0]) if worst else None


def pd_counts(connection: duckdb.DuckDBPyConnection) -> dict[dt.date, int]:
    """Return the number of issuers with a headline PD on each stored day."""
    query = "SELECT date, issuers_with_pd FROM sector_warnings WHERE sector = ?"
    return dict(connection.execute(query, [MARKET]).fetchall())


def _outside(column: str, low: float, high: float) -> str:
    """Return a condition that is also true for NaN, which DuckDB ranks above every number.

    DuckDB can usually rule out such comparisons from a column's minimum and maximum, without
    reading its rows.
    """
    return f'"{column}" < {low!r} OR "{column}" > {high!r}'


def _first_violation(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: Span,
    faults: dict[str, str],
    among: str = "true",
) -> str | None:
    rows = f"FROM {table.name} WHERE date BETWEEN ? AND ? AND {among}"
    any_fault = " OR ".join(faults.values())
    if not scalar(connection, f"SELECT 1 {rows} AND ({any_fault}) LIMIT 1", *span):
        return None
    cases = " ".join(f"WHEN {condition} THEN {i}" for i, condition in enumerate(faults.values()))
    found = scalar(connection, f"SELECT min(CASE {cases} END) {rows}", *span)
    return f"a row with {list(faults)[found]}"
