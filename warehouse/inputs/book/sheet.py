"""One sheet of a portfolio file, in the form that the column and date checks use."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from warehouse.inputs.book.tally import Tally
from warehouse.inputs.completion import with_column
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.findings import Declaration, Finding, Kind
from warehouse.inputs.parts import Part
from warehouse.registry import Relation


@dataclass
class Sheet:
    """One sheet of a portfolio file. A text or Parquet file counts as one sheet.

    `rows` holds the sheet's positions, including rejected ones.
    """

    part: Part
    tally: Tally
    rows: pa.Table
    table: Relation
    conventions: Conventions
    mark: str
    order: str
    """The file's date order, or an empty string if it is neither set nor shown by any date."""

    def is_declared(self, column: str) -> bool:
        """Return whether the user has declared the source of a table column, or its absence."""
        return column in dict(self.table.declared)

    def title(self, column: str) -> str:
        """Return the file's header for a table column, formatted for a message."""
        return self.part.layout.title(self.part.layout.positions[column])

    def places(self) -> np.ndarray:
        """Return the index of each position among the rows of the tally."""
        return np.searchsorted(self.tally.lines, np.asarray(self.rows["line"]))

    def text(self, position: int) -> pa.Array:
        """Return each position's text in one of the tallied columns."""
        return self.tally.text(position).take(self.places())

    def numbers(self, position: int, power: int = 0) -> np.ndarray:
        """Return each position's number in one of the tallied columns, or NaN if it has none."""
        return np.asarray(self.tally.numbers(position, self.mark, power)[self.places()])

    def fill(self, column: str, value: object) -> None:
        """Give every position the same value in one column."""
        values = pa.repeat(pa.scalar(value, self.rows[column].type), len(self.rows))
        self.rows = with_column(self.rows, column, values)

    def blocking_finding(
        self, kind: Kind, detail: str, settled_by: Declaration, line: int = 0
    ) -> Finding:
        """Return a finding that stops the portfolio's tables, at `line` or else at the header."""
        where = f"On the sheet {self.part.grid.sheet!r}: " if self.part.grid.sheet else ""
        return Finding(kind, where + detail, line or self.part.header_line, settled_by, True)
