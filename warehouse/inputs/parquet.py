"""Reads a Parquet file's cells in batches of the form that the module `cells` describes."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from warehouse.inputs import limits
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.declarations import require_declared_labels
from warehouse.inputs.files import reading, size_of
from warehouse.inputs.grids import Grid
from warehouse.inputs.headers import find_layout, series_columns
from warehouse.inputs.layout import Layout
from warehouse.inputs.parts import (
    BATCH_CELLS,
    Part,
    Prepare,
    as_ratios,
    refuse_header,
    to_long_form,
)
from warehouse.registry import Column, Relation

_SAMPLE_ROWS, _SAMPLE_CELLS = 100, 5_000


def parquet_batches(
    name: str, path: Path, table: Relation, conventions: Conventions, prepare: Prepare
) -> Iterator[tuple[Part, pa.Table]]:
    size_of(name, path)
    with reading(name), pq.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check_size(f"{name}, unpacked,", unpacked, limits.FILE_BYTES)
        limits.check_rows(name, file.metadata.num_rows)
        header = file.schema_arrow.names
        sample = _parquet_sample(file)
        layout = find_layout(name, [(0, header)], table, conventions)
        if isinstance(fault := layout, str):
            layout = find_layout(name, [(0, row) for row in (header, *sample)], table, conventions)
        if isinstance(layout, str) or layout.row:
            fault = layout if isinstance(layout, str) else fault
            refuse_header(name, str(fault), [(0, header)], table, conventions)
        require_declared_labels(name, conventions, [header])
        part, line = Part(layout, Grid([], iter(()), ("Parquet",)), sample=sample), 1
        prepare(part)
        layout, observer = part.layout, part.observer
        wanted = [header[i] for i in {*layout.read(), *(observer.positions if observer else ())}]
        batches = file.iter_batches(max(BATCH_CELLS // len(wanted), 256), columns=wanted)
        empty = pa.RecordBatch.from_pylist([], file.schema_arrow)
        for source in batches if file.metadata.num_rows else [empty]:
            if observer:
                observer.add_batch(source, line)
            yield part, _parquet_batch(source, table, layout, line)
            line += len(source)


def _parquet_sample(file: pq.ParquetFile) -> list[list[str]]:
    """Return the file's first rows as text."""
    count = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(file.schema_arrow)), 5)
    columns = [
        as_text(column).fill_null("").to_pylist()
        for batch in islice(file.iter_batches(count), 1)
        for column in batch.columns
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def as_text(cells: pa.Array) -> pa.Array:
    """Return a Parquet column as text, or all NULL if its type, such as a list, cannot be cast."""
    try:
        return cells.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(cells), pa.string())


def _parquet_batch(source: pa.RecordBatch, table: Relation, layout: Layout, line: int) -> pa.Table:
    columns = {
        name: _typed_or_text(source.column(layout.header[i]), table.column(name))
        for name, i in layout.positions.items()
    }
    for name, i in layout.divisors.items():
        columns[name] = as_ratios(columns[name], source.column(layout.header[i]))
    lines = np.arange(line, line + len(source))
    batch = pa.table(columns | {"line": lines, "malformed": pa.nulls(len(source), pa.string())})
    if layout.only_rows:
        kinds = source.column(layout.header[layout.only_rows[0]]).cast(pa.string())
        batch = batch.filter(pc.is_in(kinds, pa.array(layout.only_rows[1], pa.string())))
    if not (layout.ids and (series := series_columns(table))):
        return batch
    arrays = [_typed_or_text(source.column(layout.header[i]), series[2]) for i in layout.ids]
    if len({array.type for array in arrays}) > 1:
        arrays = [array.cast(pa.string()) for array in arrays]
    column, row = np.divmod(np.arange(len(source) * len(arrays)), max(len(source), 1))
    return to_long_form(batch, table, layout, row, column, pa.concat_arrays(arrays))


def _typed_or_text(cells: pa.Array, column: Column) -> pa.Array:
    """Return dates and numbers in the column's type where possible, and other cells as text to
    parse.
    """
    if pa.types.is_timestamp(cells.type):
        if cells.type.tz:
            return pc.strftime(cells, "%Y-%m-%dT%H:%M:%S%z")
        cells = cells.cast(pa.date32(), safe=False)
    exact = {"DATE": pa.date32(), "DOUBLE": pa.float64()}.get(column.type)
    if cells.type == exact:
        return cells
    text = cells.cast(pa.string())
    is_number = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    # Casting through text keeps a 32-bit 0.1 equal to 0.1.
    return text.cast(exact) if is_number and exact == pa.float64() else text
