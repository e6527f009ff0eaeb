"""Runs a query for a batch of issuers, which its result identifies by number."""

from collections.abc import Callable, Sequence

import duckdb
import numpy as np
import pyarrow as pa

from warehouse.store.execution import Arrays, fetch_arrays, registered

IN_BATCH = "issuer_id BETWEEN $lowest AND $highest"
"""In addition to the join with `batch`, this lets DuckDB skip the row groups of other issuers."""


def for_batch(
    connection: duckdb.DuckDBPyConnection,
    ids: Sequence[str],
    query: str,
    fetch: Callable[..., Arrays] = fetch_arrays,
    **parameters: object,
) -> Arrays:
    """Run a query in which the table `batch` maps each of the sorted `ids` to its `series`."""
    batch = pa.table({"issuer_id": pa.array(ids, pa.string()), "series": np.arange(len(ids))})
    with registered(connection, "batch", batch):
        return fetch(connection, query, lowest=ids[0], highest=ids[-1], **parameters)
