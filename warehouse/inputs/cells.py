"""A file's cells, a batch at a time, under the names of the table's columns.

A batch also has each row's `line`, and in `malformed` all the cells of a row that has the wrong
number of them. Cells are text, or dates and doubles where a Parquet file holds those.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import NoReturn, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from warehouse.inputs import limits
from warehouse.inputs.central_banks import named_pairs
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.dates import DateStyle, readings
from warehouse.inputs.declarations import from_header_row, require_declared_labels
from warehouse.inputs.files import reading, size_of
from warehouse.inputs.findings import PLACEHOLDER, UnclearFileError
from warehouse.inputs.grids import BLANKS, Grid, Row, open_grids
from warehouse.inputs.headers import (
    Layout,
    find_layout,
    has_own_header,
    missing_columns,
    series_columns,
    simplified,
)
from warehouse.inputs.identifiers import one_identifier_a_row
from warehouse.inputs.stacked import unstacked
from warehouse.inputs.transposed import periods_in_rows
from warehouse.inputs.units import Unit, read_unit, words_of
from warehouse.registry import Column, Relation
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS
from warehouse.registry.portfolio import IDENTIFIERS

Reshape = Callable[[Grid], Grid]
"""Makes a grid of some vendor's into one whose header can be found."""

_BATCH_CELLS = 500_000
_SAMPLE_ROWS, _SAMPLE_CELLS = 100, 5_000
_RESHAPES = {
    FUNDAMENTALS.name: (periods_in_rows, unstacked),
    EXCHANGE_RATES.name: (named_pairs, unstacked),
    IDENTIFIERS.name: (one_identifier_a_row,),
}
_FOOTER_ROWS = 30
_FOOTER = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|gesamt|average|count|sources?|notes?)\s*(:.*)?|[*©].*",
    re.IGNORECASE | re.DOTALL,
)


class Observer(Protocol):
    """Is shown all the rows below a header, before the reader has passed over any."""

    positions: Sequence[int]
    """The columns that it needs."""

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Take note of some rows of text."""

    def add_batch(self, batch: pa.RecordBatch, first_line: int) -> None:
        """Take note of some rows of a Parquet file."""


@dataclass
class Part:
    """One sheet, or the whole of any other file."""

    layout: Layout
    grid: Grid
    skipped: list[Row] = field(default_factory=list)
    """The titles, units, comments, repeated headers and footers."""
    sample: list[list[str]] = field(default_factory=list)
    """The first rows below the header, by which a column's contents are judged."""
    unread_sheets: Sequence[Grid] = ()
    """In a workbook's first part: the sheets that were left out for lack of the table's columns."""
    observer: Observer | None = None
    """With one, footers are rows like any other."""

    @property
    def header_line(self) -> int:
        """The line of the header; 0 in a Parquet file."""
        return self.grid.head[self.layout.row][0] if self.grid.head else 0

    @property
    def titles(self) -> list[Row]:
        """The rows above the header."""
        return [*self.grid.titles, *self.grid.head[: self.layout.row]]

    def values(self, position: int) -> list[str]:
        """The cells of one column of the sample that are not blank."""
        cells = (row[position].strip() for row in self.sample if position < len(row))
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def describe(self) -> list[str]:
        """How it was read."""
        lines = sorted(line for line, _ in self.skipped)
        shown = ", ".join(map(str, lines[:8])) + (" and more" if len(lines) > 8 else "")
        skipped = [f"no data on line{'s' * (len(lines) > 1)} {shown}"] if lines else []
        return [*self.grid.notes, *skipped, *self.layout.describe()]


Prepare = Callable[[Part], None]
"""May change a part's layout, or give it an observer, before its rows are read."""


def read_cells(
    name: str,
    path: Path,
    table: Relation,
    conventions: Conventions,
    reshape: Reshape | None,
    prepare: Prepare,
) -> Iterator[tuple[Part, pa.Table]]:
    """Every batch of the file, with the part that it is from. Each part has at least one."""
    count = 0
    if name.lower().endswith(".parquet"):
        batches = _parquet_batches(name, path, table, conventions, prepare)
    else:
        batches = _grid_batches(name, path, table, conventions, reshape, prepare)
    for part, batch in batches:
        count += len(batch)
        limits.check_rows(name, count)
        if part.layout.named_after_file and table.columns[0].name not in batch.column_names:
            ids = pa.repeat(part.layout.named_after_file, len(batch))
            batch = batch.append_column(table.columns[0].name, ids)
        yield part, batch


def _grid_batches(
    name: str,
    path: Path,
    table: Relation,
    told: Conventions,
    reshape: Reshape | None,
    prepare: Prepare,
) -> Iterator[tuple[Part, pa.Table]]:
    with open_grids(name, path, told) as grids:
        if not any(grid.head for grid in grids):
            empty = Part(Layout(0, (), {}), replace(grids[0], notes=("the file is empty",)))
            yield empty, _batch(empty, table, [], set())
            return
        for part in _parts(name, grids, table, told, reshape):
            _read_units(part, table)
            prepare(part)
            for rows, widths in _data_rows(part, table):
                yield part, _batch(part, table, rows, widths)


def _parts(
    name: str, sheets: list[Grid], table: Relation, told: Conventions, reshape: Reshape | None
) -> list[Part]:
    """The sheets that hold the table. A text file is one sheet."""
    grids = [grid for grid in sheets if simplified(grid.sheet) == simplified(table.name)] or sheets
    grids = [grid for grid in grids if simplified(grid.sheet) not in table.ignored] or grids
    grids = [from_header_row(name, grid, told.header_row) for grid in grids]
    grids = [reshape(grid) if reshape else reshaped(grid, table) for grid in grids]
    layouts = [find_layout(name, grid.head, table, told) for grid in grids]
    pairs = list(zip(layouts, grids, strict=True))
    parts = [Part(layout, grid) for layout, grid in pairs if isinstance(layout, Layout)]
    others = [grid.sheet for grid in sheets] + [text for grid in grids for text in grid.left_out]
    if not parts:
        largest = max(range(len(grids)), key=lambda i: len(grids[i].head))
        head = grids[largest].head[: 1 if told.header_row else None]
        _refuse_header(name, str(layouts[largest]), head, table, told, others)
    require_declared_labels(name, told, [part.layout.header for part in parts], others)
    parts[0].unread_sheets = [grid for layout, grid in pairs if isinstance(layout, str)]
    for part in parts if len(parts) > 1 else ():
        if own := part.layout.named_after_file:
            # The sheets of a workbook of statements are one issuer's, unless named after ids.
            is_statement = table.name == FUNDAMENTALS.name and not part.grid.sheet.isupper()
            named = own if is_statement else part.grid.sheet
            part.layout = replace(part.layout, named_after_file=named)
    return parts


def _refuse_header(
    name: str,
    fault: str,
    head: Sequence[Row],
    table: Relation,
    told: Conventions,
    others: Sequence[str] = (),
) -> NoReturn:
    """Stop at a file without the table's columns. A mistake in its declaration is named first."""
    header, missing = missing_columns(head, table)
    require_declared_labels(name, told, [header], others)
    raise UnclearFileError(f"{name}{fault}", {f"columns.{each}": PLACEHOLDER for each in missing})


def reshaped(grid: Grid, table: Relation) -> Grid:
    """A grid with one header row and a row for each key, if the file has another shape."""
    if table.name != IDENTIFIERS.name and has_own_header(grid.head, table):
        return grid
    reshapes = _RESHAPES.get(table.name, (unstacked,))
    changed = (reshape(grid, table) for reshape in reshapes)
    return next((replace(new, is_reshaped=True) for new in changed if new is not grid), grid)


def _read_units(part: Part, table: Relation) -> None:
    """Take in a row of units below the header, if there is one, and fill the sample."""
    part.skipped += part.titles
    body = part.grid.head[part.layout.row + 1 :]
    if body and (units := _units(body[0][1], part.layout, table)) is not None:
        part.layout = replace(part.layout, units=part.layout.units | units)
        part.skipped.append(body.pop(0))
    part.sample = [cells for _, cells in body]


def _data_rows(part: Part, table: Relation) -> Iterator[tuple[list[Row], set[int]]]:
    """Batches of the rows below the header that hold data, and the widths that a row may have."""
    grid, header = part.grid, list(part.layout.header)
    body = grid.head[len(grid.head) - len(part.sample) :]
    if part.observer:
        part.observer.add_rows(grid.head[part.layout.row + 1 : len(grid.head) - len(body)])
    named = max(i for i, cell in enumerate(header) if cell.strip()) + 1
    widths = {len(header)}
    for width, _ in Counter(len(cells) for _, cells in body).most_common(1):
        # A separator may end each row and not the header, or the other way round.
        if width >= named and not any("".join(cells[named:]).strip() for _, cells in body):
            widths.add(width)

    rows, held = chain(body, grid.rest), []
    while True:
        fresh = list(islice(rows, max(_BATCH_CELLS // len(header), 1)))
        if part.observer:
            part.observer.add_rows(fresh)
        for row in fresh:
            cells = row[1]
            if cells == header or (cells[0][:1] == "#" and _is_comment(cells)):
                part.skipped.append(row)
            else:
                held.append(row)
        if not fresh:
            while held and not part.observer and _is_footer(held[-1][1], part.layout, table):
                part.skipped.append(held.pop())
            yield held, widths
            return
        if len(held) * len(header) > _BATCH_CELLS / 2 and len(held) > _FOOTER_ROWS:
            yield held[:-_FOOTER_ROWS], widths
            held = held[-_FOOTER_ROWS:]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or not "".join(cells[1:]).strip()


def _units(cells: list[str], layout: Layout, table: Relation) -> dict[str, Unit] | None:
    """What a row of units below the header states; None if it is no such row."""
    given = {name: cells[i] for name, i in layout.positions.items() if i < len(cells)}
    numeric = [name for name in given if table.column(name).type in ("DOUBLE", "INTEGER")]
    texts = [given[name] for name in given if table.column(name).type == "VARCHAR"]
    units = {name: read_unit(words_of(given[name])) for name in numeric}
    if not numeric or None in units.values() or any(map(words_of, texts)):
        return None
    if any(re.search("[1-9]", cell) for cell in given.values()):
        return None
    return {name: unit for name, unit in units.items() if unit and unit != Unit()}


def _is_footer(cells: list[str], layout: Layout, table: Relation) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    kinds = {table.column(name).type: i for name, i in reversed(layout.positions.items())}
    if set(kinds) == {"VARCHAR"}:
        # In a list of issuers, Total is an issuer, and so is any one short name.
        remark = ": " in filled[0] or len(filled[0].split()) > 4 or not words_of(filled[0])
        return remark and (len(filled) == 1 or len(cells) != len(layout.header))
    if (i := kinds.get("DATE", len(cells))) < len(cells) and any(readings(cells[i], DateStyle())):
        return False
    prose = " " in filled[0] or not words_of(filled[0])
    alone = len(filled) == 1 or (len(cells) != len(layout.header) and filled[0].count(" ") > 1)
    return bool(_FOOTER.fullmatch(filled[0])) or (prose and alone)


def _batch(part: Part, table: Relation, numbered: list[Row], widths: set[int]) -> pa.Table:
    layout, separator = part.layout, part.grid.separator
    if layout.only_rows:
        place, wanted = layout.only_rows
        numbered = [
            row for row in numbered if len(row[1]) <= place or row[1][place].strip() in wanted
        ]
    lines = np.array([line for line, _ in numbered], np.int64)
    rows, width = [cells for _, cells in numbered], len(layout.header)
    malformed: list[str | None] = [None] * len(rows)
    for i in [i for i, cells in enumerate(rows) if len(cells) != width]:
        # A sheet's rows end where their values do; a line of text has no such excuse.
        if separator and (len(rows[i]) not in widths or "".join(rows[i][width:]).strip()):
            malformed[i], rows[i] = separator.join(rows[i])[:1000], []
        rows[i] = rows[i] + [""] * (width - len(rows[i]))
    columns = {
        name: pa.array([cells[i] for cells in rows], pa.string())
        for name, i in layout.positions.items()
    }
    for name, i in layout.divisors.items():
        columns[name] = _quotient(
            columns[name], pa.array([cells[i] for cells in rows], pa.string())
        )
    batch = pa.table(columns | {"line": lines, "malformed": pa.array(malformed, pa.string())})
    if not layout.ids:
        return batch
    values = pa.array([cells[i] for cells in rows for i in layout.ids], pa.string())
    row, column = np.divmod(np.arange(len(values)), len(layout.ids))
    long = _lengthened(batch, table, layout, row, column, values)
    return long.filter(pc.or_(pc.is_null(long["malformed"]), column == 0))


def _quotient(numerators: pa.Array, denominators: pa.Array) -> pa.Array:
    """Ratios written as 4:1."""
    return pc.binary_join_element_wise(
        numerators.cast(pa.string()), denominators.cast(pa.string()), ":"
    )


def _lengthened(
    batch: pa.Table,
    table: Relation,
    layout: Layout,
    row: np.ndarray,
    column: np.ndarray,
    values: pa.Array,
) -> pa.Table:
    """A row for each of a wide batch's `values`."""
    id_column, _, value_column = (column for column in table.columns if column.required)
    ids = pa.array(list(layout.ids.values()), pa.string()).take(column)
    return (
        batch.take(row).append_column(id_column.name, ids).append_column(value_column.name, values)
    )


def _parquet_batches(
    name: str, path: Path, table: Relation, told: Conventions, prepare: Prepare
) -> Iterator[tuple[Part, pa.Table]]:
    size_of(name, path)
    with reading(name), pq.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        unpacked = sum(group.total_byte_size for group in groups)
        limits.check_size(f"{name}, unpacked,", unpacked, limits.FILE_BYTES)
        limits.check_rows(name, file.metadata.num_rows)
        header = file.schema_arrow.names
        sample = _parquet_sample(file)
        layout = find_layout(name, [(0, header)], table, told)
        if isinstance(fault := layout, str):
            layout = find_layout(name, [(0, row) for row in (header, *sample)], table, told)
        if isinstance(layout, str) or layout.row:
            fault = layout if isinstance(layout, str) else fault
            _refuse_header(name, str(fault), [(0, header)], table, told)
        require_declared_labels(name, told, [header])
        part, line = Part(layout, Grid([], iter(()), ("Parquet",)), sample=sample), 1
        prepare(part)
        layout, observer = part.layout, part.observer
        wanted = [header[i] for i in {*layout.read(), *(observer.positions if observer else ())}]
        batches = file.iter_batches(max(_BATCH_CELLS // len(wanted), 256), columns=wanted)
        empty = pa.RecordBatch.from_pylist([], file.schema_arrow)
        for source in batches if file.metadata.num_rows else [empty]:
            if observer:
                observer.add_batch(source, line)
            yield part, _parquet_batch(source, table, layout, line)
            line += len(source)


def _parquet_sample(file: pq.ParquetFile) -> list[list[str]]:
    """The first rows, as text."""
    count = max(min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(file.schema_arrow)), 5)
    columns = [
        as_text(column).fill_null("").to_pylist()
        for batch in islice(file.iter_batches(count), 1)
        for column in batch.columns
    ]
    return [list(row) for row in zip(*columns, strict=True)]


def as_text(cells: pa.Array) -> pa.Array:
    """A Parquet column as text, which is NULL throughout if it holds lists or the like."""
    try:
        return cells.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(cells), pa.string())


def _parquet_batch(source: pa.RecordBatch, table: Relation, layout: Layout, line: int) -> pa.Table:
    columns = {
        name: _plain(source.column(layout.header[i]), table.column(name))
        for name, i in layout.positions.items()
    }
    for name, i in layout.divisors.items():
        columns[name] = _quotient(columns[name], source.column(layout.header[i]))
    lines = np.arange(line, line + len(source))
    batch = pa.table(columns | {"line": lines, "malformed": pa.nulls(len(source), pa.string())})
    if layout.only_rows:
        kinds = source.column(layout.header[layout.only_rows[0]]).cast(pa.string())
        batch = batch.filter(pc.is_in(kinds, pa.array(layout.only_rows[1], pa.string())))
    if not (layout.ids and (series := series_columns(table))):
        return batch
    arrays = [_plain(source.column(layout.header[i]), series[2]) for i in layout.ids]
    if len({array.type for array in arrays}) > 1:
        arrays = [array.cast(pa.string()) for array in arrays]
    column, row = np.divmod(np.arange(len(source) * len(arrays)), max(len(source), 1))
    return _lengthened(batch, table, layout, row, column, pa.concat_arrays(arrays))


def _plain(cells: pa.Array, column: Column) -> pa.Array:
    """Keep cells that have the column's type already; let the rest be read as text would be."""
    if pa.types.is_timestamp(cells.type):
        if cells.type.tz:
            return pc.strftime(cells, "%Y-%m-%dT%H:%M:%S%z")
        cells = cells.cast(pa.date32(), safe=False)
    exact = {"DATE": pa.date32(), "DOUBLE": pa.float64()}.get(column.type)
    if cells.type == exact:
        return cells
    text = cells.cast(pa.string())
    is_number = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    # By way of text, a 32-bit 0.1 stays 0.1.
    return text.cast(exact) if is_number and exact == pa.float64() else text
