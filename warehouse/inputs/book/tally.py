"""Counts a portfolio file's rows and records its amounts before the parser has filtered any.

The control totals come from this tally. It reads numbers as the parser does, but is independent of
the parser's rules on which rows count.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.inputs.grids import Row
from warehouse.inputs.numbers import read_numbers, split_number_and_unit
from warehouse.inputs.parquet import as_text
from warehouse.inputs.parts import Part

_SHORTEST_DATE = 5


class Tally:
    """Selected columns of one sheet as text, with the line number of every row below the header."""

    def __init__(self, part: Part, others: Sequence[int]) -> None:
        layout = part.layout
        self.positions: Sequence[int] = list({layout.positions["face_value"], *others})
        self.unusual: dict[int, list[str]] = {}
        """All cells of each row with no maturity, no issuer or the wrong width, by line number."""
        self._header, self._is_text = layout.header, bool(part.grid.separator)
        self._named = max(i for i, cell in enumerate(layout.header) if cell.strip()) + 1
        self._maturity = layout.positions["maturity_date"]
        # A file that is imported with --id needs no column of issuers.
        self._issuer = layout.positions.get("issuer_id", self._maturity)
        self._lines = [np.empty(0, np.int64)]
        self._columns = {i: [pa.array([], pa.string())] for i in self.positions}

    def add_rows(self, rows: Sequence[Row]) -> None:
        """Record rows of a text file or workbook."""
        width, maturity, issuer = len(self._header), self._maturity, self._issuer
        self._lines.append(np.array([line for line, _ in rows], np.int64))
        table = [cells for _, cells in rows]
        for i in [
            i
            for i, cells in enumerate(table)
            if len(cells) != width or len(cells[maturity]) < _SHORTEST_DATE or not cells[issuer]
        ]:
            self.unusual[rows[i][0]] = cells = table[i]
            # If a line of text has too few or too many cells, any of them may be in the wrong
            # column.
            is_shifted = self._is_text and (len(cells) < self._named or "".join(cells[width:]))
            table[i] = [""] * width if is_shifted else [*cells, *[""] * width]
        for position, arrays in self._columns.items():
            arrays.append(pa.array([cells[position] for cells in table], pa.string()))

    def add_batch(self, batch: pa.RecordBatch, first_line: int) -> None:
        """Record rows of a Parquet file."""
        self._lines.append(np.arange(first_line, first_line + len(batch)))
        for position, arrays in self._columns.items():
            arrays.append(as_text(batch.column(self._header[position])))

    @property
    def lines(self) -> np.ndarray:
        """The line number of each row, in order."""
        return np.concatenate(self._lines)

    def text(self, position: int) -> pa.Array:
        """Return one column's cells without surrounding white space."""
        cells = pa.concat_arrays(self._columns[position])
        if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
            cells = pc.replace_substring_regex(cells, r"[\x{200b}\x{feff}]", "")
        return pc.utf8_trim_whitespace(cells)

    def numbers(self, position: int, mark: str, power: int) -> np.ndarray:
        """Return one column's numbers, with NaN for percentages and cells that are not numbers."""
        parts = split_number_and_unit(self.text(position))
        numbers = read_numbers(parts, mark, power)
        is_valid = np.isfinite(numbers) & ~np.array(parts["percent"].fill_null(False), bool)
        return np.where(is_valid, numbers, np.nan)
