"""Defines `Part`, one sheet with its layout, and the steps that text and Parquet files share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NoReturn, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.conventions import Conventions
from warehouse.inputs.declarations import require_declared_labels
from warehouse.inputs.findings import PLACEHOLDER, UnclearFileError
from warehouse.inputs.grids import BLANKS, Grid, Row
from warehouse.inputs.headers import missing_columns
from warehouse.inputs.layout import Layout
from warehouse.registry import Relation

BATCH_CELLS = 500_000


class Observer(Protocol):
    """Receives every row below a header, before the parser has skipped any."""

    positions: Sequence[int]
    """The indices of the columns that the observer needs."""

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Record rows of a text file or workbook."""

    def add_batch(self, batch: pa.RecordBatch, first_line: int) -> None:
        """Record rows of a Parquet file."""


@dataclass
class Part:
    """One sheet of a workbook, or the whole of any other file, with its layout."""

    layout: Layout
    grid: Grid
    skipped: list[Row] = field(default_factory=list)
    """The titles, units, comments, repeated headers and footers."""
    sample: list[list[str]] = field(default_factory=list)
    """The first rows below the header, which are used to infer what a column contains."""
    unread_sheets: Sequence[Grid] = ()
    """The sheets that were skipped for lack of the table's columns. Only the first part has them.
    """
    observer: Observer | None = None
    """An optional observer of the rows. If one is set, footers are treated as ordinary rows."""

    @property
    def header_line(self) -> int:
        """The line number of the header, or 0 in a Parquet file."""
        return self.grid.head[self.layout.row][0] if self.grid.head else 0

    @property
    def titles(self) -> list[Row]:
        """The rows above the header."""
        return [*self.grid.titles, *self.grid.head[: self.layout.row]]

    def values(self, position: int) -> list[str]:
        """Return the non-blank cells of one column of the sample."""
        cells = (row[position].strip() for row in self.sample if position < len(row))
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def describe(self) -> list[str]:
        """Return notes on how the part was read."""
        lines = sorted(line for line, _ in self.skipped)
        shown = ", ".join(map(str, lines[:8])) + (" and more" if len(lines) > 8 else "")
        skipped = [f"no data on line{'s' * (len(lines) > 1)} {shown}"] if lines else []
        return [*self.grid.notes, *skipped, *self.layout.describe()]


Prepare = Callable[[Part], None]
"""A hook that may change a part's layout, or attach an observer, before its rows are read."""


def refuse_header(
    name: str,
    fault: str,
    head: Sequence[Row],
    table: Relation,
    conventions: Conventions,
    others: Sequence[str] = (),
) -> NoReturn:
    """Raise `UnclearFileError` for a file that lacks the table's columns.

    If the file's declaration has a mistake, that error is raised instead.
    """
    header, missing = missing_columns(head, table)
    require_declared_labels(name, conventions, [header], others)
    raise UnclearFileError(f"{name}{fault}", {f"columns.{each}": PLACEHOLDER for each in missing})


def as_ratios(numerators: pa.Array, denominators: pa.Array) -> pa.Array:
    """Join numerators and denominators into texts such as 4:1."""
    return pc.binary_join_element_wise(
        numerators.cast(pa.string()), denominators.cast(pa.string()), ":"
    )


def to_long_form(
    batch: pa.Table,
    table: Relation,
    layout: Layout,
    row: np.ndarray,
    column: np.ndarray,
    values: pa.Array,
) -> pa.Table:
    """Convert a wide batch to long form, with one row for each of its `values`."""
    id_column, _, value_column = (column for column in table.columns if column.required)
    ids = pa.array(list(layout.ids.values()), pa.string()).take(column)
    return (
        batch.take(row).append_column(id_column.name, ids).append_column(value_column.name, values)
    )
