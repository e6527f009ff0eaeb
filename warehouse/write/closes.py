"""Stores period closes. Nothing in this module updates or deletes a stored close."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from warehouse.registry import Relation
from warehouse.registry.closes import CLOSE_REVIEWS
from warehouse.registry.relation import Rows
from warehouse.store.execution import registered, scalar

Key = Mapping[str, Any]
"""A close's period_end and version."""


def store_positions(connection: duckdb.DuckDBPyConnection, key: Key, rows: Rows) -> None:
    """Add a close's positions, which have the columns of `expected_losses`."""
    table = pa.table({name: pa.array(values, from_pandas=True) for name, values in rows.items()})
    query = """
        INSERT INTO closed_loss_versions BY NAME
        SELECT $period_end AS period_end, $version AS version, date AS market_day,
            batch.* EXCLUDE (date), name
        FROM batch LEFT JOIN issuers ON issuers.issuer_id = batch.issuer_id::VARCHAR
        ORDER BY position_id
    """
    with registered(connection, "batch", table):
        connection.execute(query, dict(key))


def store_files(connection: duckdb.DuckDBPyConnection, key: Key) -> str:
    """Record the loaded input files for a close, and return one digest of them all."""
    query = """
        INSERT INTO closed_files
        SELECT $period_end, $version, table_name, file, sha256, row_count FROM input_files
        ORDER BY file
    """
    connection.execute(query, dict(key))
    digest = "SELECT sha256(string_agg(sha256 || '  ' || file || chr(10), '' ORDER BY file))"
    return str(scalar(connection, f"{digest} FROM input_files"))


def store_records(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    key: Key,
    rows: Sequence[Mapping[str, Any]],
) -> None:
    """Add a close's rows to one of its small tables."""
    if rows:
        columns = {name: [{**row, **key}[name] for row in rows] for name in table.names}
        with registered(connection, "batch", pa.table(columns)):
            connection.execute(f"INSERT INTO {table.name} BY NAME FROM batch")


def replace_review(
    connection: duckdb.DuckDBPyConnection, key: Key, review: Mapping[str, Any] | None
) -> None:
    """Replace a close's row in `close_reviews`. Pass None if the close's input is unchanged."""
    connection.execute("DELETE FROM close_reviews WHERE period_end = ?", [key["period_end"]])
    store_records(connection, CLOSE_REVIEWS, key, [review] if review else [])
