"""Reads a file's cells in batches, with the columns renamed to those of the table.

A batch has two extra columns. `line` is each row's line number, and `malformed` holds the whole
text of a row with the wrong number of cells. Cells are text, except for the dates and doubles of a
Parquet file.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs import limits
from warehouse.inputs.central_banks import named_pairs
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.dates import DateStyle, readings
from warehouse.inputs.declarations import from_header_row, require_declared_labels
from warehouse.inputs.grids import Grid, Row, open_grids
from warehouse.inputs.headers import find_layout, has_complete_header
from warehouse.inputs.identifiers import one_identifier_a_row
from warehouse.inputs.labels import simplified
from warehouse.inputs.layout import Layout
from warehouse.inputs.parquet import parquet_batches
from warehouse.inputs.parts import (
    BATCH_CELLS,
    Part,
    Prepare,
    as_ratios,
    refuse_header,
    to_long_form,
)
from warehouse.inputs.stacked import unstacked
from warehouse.inputs.transposed import periods_in_rows
from warehouse.registry import Relation
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS
from warehouse.registry.portfolio import IDENTIFIERS
from warehouse.units import Unit, read_unit, words_of

Reshape = Callable[[Grid], Grid]
"""A function that converts a vendor's grid into one with a recognizable header."""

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


def read_cells(
    name: str,
    path: Path,
    table: Relation,
    conventions: Conventions,
    reshape: Reshape | None,
    prepare: Prepare,
) -> Iterator[tuple[Part, pa.Table]]:
    """Yield each batch of the file with the part it comes from. Every part has at least one."""
    count = 0
    if name.lower().endswith(".parquet"):
        batches = parquet_batches(name, path, table, conventions, prepare)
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
    conventions: Conventions,
    reshape: Reshape | None,
    prepare: Prepare,
) -> Iterator[tuple[Part, pa.Table]]:
    with open_grids(name, path, conventions) as grids:
        if not any(grid.head for grid in grids):
            empty = Part(Layout(0, (), {}), replace(grids[0], notes=("the file is empty",)))
            yield empty, _batch(empty, table, [], set())
            return
        for part in _parts(name, grids, table, conventions, reshape):
            _read_units(part, table)
            prepare(part)
            for rows, widths in _data_rows(part, table):
                yield part, _batch(part, table, rows, widths)


def _parts(
    name: str,
    sheets: list[Grid],
    table: Relation,
    conventions: Conventions,
    reshape: Reshape | None,
) -> list[Part]:
    """Return the sheets that hold the table. A text file counts as one sheet."""
    grids = [grid for grid in sheets if simplified(grid.sheet) == simplified(table.name)] or sheets
    grids = [grid for grid in grids if simplified(grid.sheet) not in table.ignored] or grids
    grids = [from_header_row(name, grid, conventions.header_row) for grid in grids]
    grids = [reshape(grid) if reshape else reshaped(grid, table) for grid in grids]
    layouts = [find_layout(name, grid.head, table, conventions) for grid in grids]
    pairs = list(zip(layouts, grids, strict=True))
    parts = [Part(layout, grid) for layout, grid in pairs if isinstance(layout, Layout)]
    others = [grid.sheet for grid in sheets] + [text for grid in grids for text in grid.left_out]
    if not parts:
        largest = max(range(len(grids)), key=lambda i: len(grids[i].head))
        head = grids[largest].head[: 1 if conventions.header_row else None]
        refuse_header(name, str(layouts[largest]), head, table, conventions, others)
    require_declared_labels(name, conventions, [part.layout.header for part in parts], others)
    parts[0].unread_sheets = [grid for layout, grid in pairs if isinstance(layout, str)]
    for part in parts if len(parts) > 1 else ():
        if file_id := part.layout.named_after_file:
            # All sheets of a workbook of statements belong to one issuer, unless their names are in
            # capitals, as ids are.
            is_statement = table.name == FUNDAMENTALS.name and not part.grid.sheet.isupper()
            named = file_id if is_statement else part.grid.sheet
            part.layout = replace(part.layout, named_after_file=named)
    return parts


def reshaped(grid: Grid, table: Relation) -> Grid:
    """Return the grid with one header row and one row per key, reshaping it if necessary."""
    if table.name != IDENTIFIERS.name and has_complete_header(grid.head, table):
        return grid
    reshapes = _RESHAPES.get(table.name, (unstacked,))
    changed = (reshape(grid, table) for reshape in reshapes)
    return next((replace(new, is_reshaped=True) for new in changed if new is not grid), grid)


def _read_units(part: Part, table: Relation) -> None:
    """Apply the row of units below the header, if there is one, and fill the part's sample."""
    part.skipped += part.titles
    body = part.grid.head[part.layout.row + 1 :]
    if body and (units := _units(body[0][1], part.layout, table)) is not None:
        part.layout = replace(part.layout, units=part.layout.units | units)
        part.skipped.append(body.pop(0))
    part.sample = [cells for _, cells in body]


def _data_rows(part: Part, table: Relation) -> Iterator[tuple[list[Row], set[int]]]:
    """Yield batches of the data rows below the header, each with the row widths that are valid."""
    grid, header = part.grid, list(part.layout.header)
    body = grid.head[len(grid.head) - len(part.sample) :]
    if part.observer:
        part.observer.add_rows(grid.head[part.layout.row + 1 : len(grid.head) - len(body)])
    named = max(i for i, cell in enumerate(header) if cell.strip()) + 1
    widths = {len(header)}
    for width, _ in Counter(len(cells) for _, cells in body).most_common(1):
        # The data rows may have a trailing separator that the header lacks, or the reverse.
        if width >= named and not any("".join(cells[named:]).strip() for _, cells in body):
            widths.add(width)

    rows, held = chain(body, grid.rest), []
    while True:
        fresh = list(islice(rows, max(BATCH_CELLS // len(header), 1)))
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
        if len(held) * len(header) > BATCH_CELLS / 2 and len(held) > _FOOTER_ROWS:
            yield held[:-_FOOTER_ROWS], widths
            held = held[-_FOOTER_ROWS:]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") or not "".join(cells[1:]).strip()


def _units(cells: list[str], layout: Layout, table: Relation) -> dict[str, Unit] | None:
    """Return the units that a row states for each column, or None if it is not a row of units."""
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
        # In a list of issuers, a short name on its own is an issuer, even if it is Total.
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
        # A workbook omits trailing empty cells, so only a line of text can have the wrong width.
        if separator and (len(rows[i]) not in widths or "".join(rows[i][width:]).strip()):
            malformed[i], rows[i] = separator.join(rows[i])[:1000], []
        rows[i] = rows[i] + [""] * (width - len(rows[i]))
    columns = {
        name: pa.array([cells[i] for cells in rows], pa.string())
        for name, i in layout.positions.items()
    }
    for name, i in layout.divisors.items():
        columns[name] = as_ratios(
            columns[name], pa.array([cells[i] for cells in rows], pa.string())
        )
    batch = pa.table(columns | {"line": lines, "malformed": pa.array(malformed, pa.string())})
    if not layout.ids:
        return batch
    values = pa.array([cells[i] for cells in rows for i in layout.ids], pa.string())
    row, column = np.divmod(np.arange(len(values)), len(layout.ids))
    long = to_long_form(batch, table, layout, row, column, values)
    return long.filter(pc.or_(pc.is_null(long["malformed"]), column == 0))
