"""Passing tables into DuckDB and single values out of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb
import pyarrow as pa


@contextmanager
def registered(connection: duckdb.DuckDBPyConnection, name: str, table: pa.Table) -> Iterator[None]:
    """Let SQL read `table` as `name`. This is how users' text reaches a query in bulk."""
    connection.register(name, table)
    try:
        yield
    finally:
        connection.unregister(name)


def scalar(connection: duckdb.DuckDBPyConnection, query: str, *parameters: object) -> Any:
    """The first value of the first row, or None if there is no row."""
    # A result that is not fetched to its end blocks the connection.
    rows = connection.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None
