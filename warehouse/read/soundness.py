"""Looks for result rows that would mislead. A fault found here is Tailwatch's own."""

import datetime as dt

import duckdb

from warehouse.registry import Relation
from warehouse.registry.relation import quoted
from warehouse.store.execution import scalar

Span = tuple[dt.date, dt.date]


def pd_columns(table: Relation) -> list[str]:
    """The columns that hold a probability of default."""
    return [
        column.name
        for column in table.columns
        if column.type == "DOUBLE" and "pd" in column.name.split("_")
    ]


def repeated_key(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    """Says so if two rows share a key."""
    query = f"""
        SELECT 1 FROM {table.name} WHERE date BETWEEN ? AND ?
        GROUP BY {quoted(table.key)} HAVING count(*) > 1 LIMIT 1
    """
    return f"two rows for one {quoted(table.key)}" if scalar(connection, query, *span) else None


def pd_out_of_range(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: Span
) -> str | None:
    """Names a column with a PD that is no probability."""
    faults = {f"{name} outside 0 to 1": f"{name} NOT BETWEEN 0 AND 1" for name in pd_columns(table)}
    return _first(connection, table, span, faults)


def silent_number(connection: duckdb.DuckDBPyConnection, table: Relation, span: Span) -> str | None:
    """Names a column with a value that is not finite, or that its status does not allow."""
    faults = {"no status": "status IS NULL"}
    for column in table.columns:
        name = f'"{column.name}"'
        if column.status:
            faults[f"{name} left over from a failed fit"] = (
                f"{column.status} <> 'ok' AND {name} IS NOT NULL"
            )
        if column.type == "DOUBLE":
            faults[f"{name} not finite"] = f"NOT isfinite({name})"
    return _first(connection, table, span, faults)


def _first(
    connection: duckdb.DuckDBPyConnection, table: Relation, span: Span, faults: dict[str, str]
) -> str | None:
    cases = " ".join(f"WHEN {condition} THEN {i}" for i, condition in enumerate(faults.values()))
    query = f"SELECT min(CASE {cases} END) FROM {table.name} WHERE date BETWEEN ? AND ?"
    found = scalar(connection, query, *span)
    return None if found is None else f"a row with {list(faults)[found]}"
