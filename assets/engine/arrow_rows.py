"""Converts rows to the warehouse's column types on a worker, so that the run only copies them."""

from typing import Any

import numpy as np
import pyarrow as pa

from compute.arrays import Columns
from compute.status import STATUS_NAMES
from warehouse.registry import Column, Relation

_ARROW_TYPES = {
    "DOUBLE": pa.float64(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "VARCHAR": pa.string(),
}


class ArrowTables(dict[str, pa.Table]):
    """Rows by table name, which travel from a worker as one compressed buffer for each table.

    Otherwise Dask would send twice as many bytes, in a separate buffer for each column.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return _decompressed, ({name: _compressed(rows) for name, rows in self.items()},)


def _compressed(rows: pa.Table) -> pa.Buffer:
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, rows.schema, options=options) as writer:
        writer.write_table(rows)
    return stream.getvalue()


def _decompressed(buffers: dict[str, pa.Buffer]) -> ArrowTables:
    options = pa.ipc.IpcReadOptions(use_threads=False)
    return ArrowTables(
        {
            name: pa.ipc.open_stream(data, options=options).read_all()
            for name, data in buffers.items()
        }
    )


def arrow_rows(table: Relation, rows: Columns, ids: list[str]) -> pa.Table:
    """Return `rows` as an Arrow table that is ready to be appended to `table`.

    In `rows`, an `issuer_id` is an index into `ids`, and a status is a numeric code. NaN and masked
    values become NULL.
    """
    return pa.table({each.name: _column(each, rows[each.name], ids) for each in table.columns})


def _column(column: Column, values: np.ndarray, ids: list[str]) -> pa.Array:
    if column.name == "issuer_id":
        return pa.DictionaryArray.from_arrays(values.astype(np.int32), pa.array(ids, pa.string()))
    if column.type == "VARCHAR" and column.name.endswith("status"):
        return pa.DictionaryArray.from_arrays(values.astype(np.int8), pa.array(STATUS_NAMES))
    array = pa.array(values, from_pandas=True).cast(_ARROW_TYPES[column.type])
    if array.null_count == len(array):
        return pa.nulls(len(array))
    return array.dictionary_encode() if column.type == "VARCHAR" else array
