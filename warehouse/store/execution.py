"""Helpers that pass tables into DuckDB and fetch results from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]
Record = dict[str, Any]


@contextmanager
def registered(connection: duckdb.DuckDBPyConnection, name: str, table: pa.Table) -> Iterator[None]:
    """Let SQL read `table` as `name`. This is how users' text reaches a query in bulk."""
    connection.register(name, table)
    try:
        yield
    finally:
        connection.unregister(name)


def scalar(connection: duckdb.DuckDBPyConnection, query: str, *parameters: object) -> Any:
    """Return the first value of the first row, or None if there is no row."""
    # A result that is not fetched to its end blocks the connection.
    rows = connection.execute(query, parameters).fetchall()
    return rows[0][0] if rows else None


def records(
    connection: duckdb.DuckDBPyConnection, query: str, **parameters: object
) -> list[Record]:
    """Run a query, and return a dict for each row."""
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def fetch_numbers(
    connection: duckdb.DuckDBPyConnection, query: str, **parameters: object
) -> Arrays:
    """Do the same as `fetch_arrays`, in half the time, for many rows that hold only numbers."""
    table = connection.sql(query, params=parameters).to_arrow_table()
    # Copy the arrays that share Arrow's memory, because those are read-only.
    return {name: np.require(table[name].to_numpy(), None, "W") for name in table.column_names}


def fetch_arrays(connection: duckdb.DuckDBPyConnection, query: str, **parameters: object) -> Arrays:
    """Run a query, and return its columns as numpy arrays, with NaN for NULL."""
    columns = connection.execute(query, parameters).fetchnumpy()
    return {name: np.ma.filled(values, np.nan) for name, values in columns.items()}
