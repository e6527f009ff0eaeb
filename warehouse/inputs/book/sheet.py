"""One sheet of a portfolio file, as the checks of its columns and dates see it."""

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
    """`rows` are its positions, usable or not. A text or Parquet file is one sheet."""

    part: Part
    tally: Tally
    rows: pa.Table
    table: Relation
    told: Conventions
    mark: str
    order: str
    """The file's order of dates; empty if none of its dates shows that."""

    def is_declared(self, column: str) -> bool:
        """Whether the user has said which column, if any, is one of the table's."""
        return column in dict(self.table.declared)

    def title(self, column: str) -> str:
        """What a message calls the file's column for one of the table's."""
        return self.part.layout.title(self.part.layout.positions[column])

    def places(self) -> np.ndarray:
        """The place of each position among the rows of the tally."""
        return np.searchsorted(self.tally.lines, np.asarray(self.rows["line"]))

    def text(self, position: int) -> pa.Array:
        """Each position's cell in one of the tallied columns."""
        return self.tally.text(position).take(self.places())

    def numbers(self, position: int, power: int = 0) -> np.ndarray:
        """Each position's number in one of the tallied columns, or NaN."""
        return np.asarray(self.tally.numbers(position, self.mark, power)[self.places()])

    def fill(self, column: str, value: object) -> None:
        """Give every position the same value in one column."""
        values = pa.repeat(pa.scalar(value, self.rows[column].type), len(self.rows))
        self.rows = with_column(self.rows, column, values)

    def doubt(self, kind: Kind, detail: str, settled_by: Declaration, line: int = 0) -> Finding:
        """A finding that stops the portfolio's tables. It is about the header unless told."""
        where = f"On the sheet {self.part.grid.sheet!r}: " if self.part.grid.sheet else ""
        return Finding(kind, where + detail, line or self.part.header_line, settled_by, True)
