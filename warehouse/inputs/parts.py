"""One sheet of a file with its layout, and the steps that text files and Parquet files share."""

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


def refuse_header(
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


def as_ratios(numerators: pa.Array, denominators: pa.Array) -> pa.Array:
    """Ratios written as 4:1."""
    return pc.binary_join_element_wise(
        numerators.cast(pa.string()), denominators.cast(pa.string()), ":"
    )


def lengthened(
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
