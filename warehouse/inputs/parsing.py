"""Converts a file into typed rows, and gives a reason for each row that cannot be read.

Parsing takes two passes, because the last line of a file may be the one that reveals its date order
or decimal mark.
"""

import datetime as dt
import pickle
import tempfile
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.calendar import WEEKDAYS, Calendar
from warehouse.inputs.cells import Reshape, read_cells
from warehouse.inputs.conventions import AS_WRITTEN, AUTO, Conventions
from warehouse.inputs.dates import DateStyle, OrderSurvey, read_dates
from warehouse.inputs.declarations import (
    Reading,
    declaration_of,
    table_to_read,
    with_declared_scales,
)
from warehouse.inputs.evidence import read_currency_column, unread_evidence
from warehouse.inputs.files import stem, user_columns
from warehouse.inputs.findings import Finding, UnclearFileError
from warehouse.inputs.headers import series_columns
from warehouse.inputs.numbers import DecimalSurvey, read_numbers, split_number_and_unit
from warehouse.inputs.parts import Part
from warehouse.inputs.spellings import (
    as_quotients,
    days_from_bucket,
    mapped,
    normalized_names,
    trimmed,
    unit_count,
)
from warehouse.inputs.time_zones import ZoneSurvey
from warehouse.registry import Column, Relation
from warehouse.registry.input_columns import CURRENCY
from warehouse.registry.inputs import MACRO, RISK_FREE
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.units import currency_code

ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "DATE": pa.date32(),
    "DOUBLE": pa.float64(),
    "INTEGER": pa.int32(),
}
MALFORMED = "the row has another number of cells than the header"
_EXPECTED = {"DOUBLE": "a number", "INTEGER": "a whole number", "DATE": "a date"}
_RATIOS = ("ratio", "split_ratio")
_LOSS = "loss_given_default"
_SKIPPED_KEPT = 200
_IN_MEMORY = 32 << 20
_DATES = (dt.date(1800, 1, 1), dt.date.max)


@dataclass(frozen=True)
class Batch:
    """Rows of one part, as they are held between the two passes."""

    part: int
    cells: pa.Table
    """The trimmed cells, with NULL for blanks."""
    numbers: dict[str, pa.Table]
    """The numeric columns that arrived as text, each split into digits and units."""


class ParsedFile:
    """The parser of one file. Iterating over it yields batches of rows.

    A batch has the table's columns and `line`. For a rejected row, `reason` says why and `content`
    holds its cells. After iteration, `notes` and `reading` describe how the file was interpreted,
    and `findings` lists the data that was not used.
    """

    def __init__(
        self,
        name: str,
        path: Path,
        table: Relation,
        calendar: Calendar,
        conventions: Conventions,
        reshape: Reshape | None = None,
        coded: Collection[str] = (),
    ) -> None:
        self.notes: list[str] = []
        self.findings: list[Finding] = []
        self.reading = Reading()
        self._name, self._path, self._table, self._conventions = name, path, table, conventions
        self._zone = None if calendar.name == WEEKDAYS else calendar.timezone
        self._zone = self._zone if conventions.time_zone == AUTO else conventions.time_zone
        self._reshape = reshape
        self._coded = coded
        """The columns in which unreadable text is a vendor's code for a missing value."""
        self._parts: list[Part] = []
        self._decimals, self._orders = DecimalSurvey(), OrderSurvey()
        self._mark = self._order = ""
        self._zones, self._shifts = ZoneSurvey(), dict[dt.time, int]()
        self._losses = Counter[bool]()
        """Counts of the LGD values without a percent sign, keyed by whether they are 2 or more."""
        self._in_percent = set[str]()
        """The lenient rate columns in which some value without a percent sign is above 1."""
        self._unread_lines: dict[str, list[int]] = {}
        """For each lenient column of a portfolio, the lines on which its value cannot be read."""

    def __iter__(self) -> Iterator[pa.Table]:
        for _, rows in self._batches():
            yield rows

    def _batches(self) -> Iterator[tuple[Part, pa.Table]]:
        self._table = table_to_read(self._name, self._table, self._conventions)
        with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spool:
            count = 0
            for part, cells in read_cells(
                self._name, self._path, self._table, self._conventions, self._reshape, self._prepare
            ):
                if not self._parts or part is not self._parts[-1]:
                    self._parts.append(part)
                pickle.dump(self._survey(part, cells), spool)
                count += 1
            self._resolve_formats()
            spool.seek(0)
            for _ in range(count):
                batch = pickle.load(spool)
                yield self._parts[batch.part], self._rows(batch)

    def _prepare(self, part: Part) -> None:
        """Finalize a part's layout before its rows are read."""
        read_currency_column(part, self._table)
        part.layout = with_declared_scales(part.layout, self._table, self._conventions)

    @property
    def is_named_after_file(self) -> bool:
        """Whether the rows' id came from the file's name. Valid only after iteration."""
        return {part.layout.named_after_file for part in self._parts} == {stem(self._name)}

    @property
    def time_stamp_notes(self) -> list[str]:
        """Notes on how the file's timestamps were interpreted. Valid only after iteration."""
        return self._zones.notes()

    def _style(self, part: Part, column: Column) -> DateStyle:
        is_macro = self._table.name == MACRO.name and column.name == "date"
        of_book = column.name in ("maturity_date", "as_of_date")
        months = of_book or is_macro or column.name == "period_end"
        is_maturity = column.name == "maturity_date"
        return DateStyle(self._zone, part.grid.serial_zero, months, is_maturity, of_book)

    def _survey(self, part: Part, raw: pa.Table) -> Batch:
        columns = [column for column in self._table.columns if column.name in raw.column_names]
        columns = [column for column in columns if column.name != "line"]
        tidy = {
            column.name: trimmed(raw[column.name].combine_chunks(), column) for column in columns
        }
        cells = pa.table(tidy | {name: raw[name] for name in ("line", "malformed")})
        if (part.layout.ids or part.grid.has_blanks) and (series := series_columns(self._table)):
            cells = cells.filter(
                pc.or_(*(cells[n].is_valid() for n in (series[2].name, "malformed")))
            )
        lines, numbers = cells["line"].combine_chunks(), {}
        for column in columns:
            text = cells[column.name].combine_chunks()
            if text.type != pa.string() or column.type == "VARCHAR":
                continue
            if column.type == "DATE":
                self._orders.add(text, lines, self._style(part, column))
                if (
                    column.name == "date"
                    and self._conventions.time_zone == AUTO
                    and self._table.name != MACRO.name
                ):
                    self._zones.add(text, self._style(part, column))
            else:
                text = as_quotients(text) if column.name in _RATIOS else text
                text = mapped(text, days_from_bucket) if column.name == "days_past_due" else text
                text = mapped(text, unit_count) if column.name == "units" else text
                numbers[column.name] = split_number_and_unit(text)
                self._decimals.add(numbers[column.name], lines, column.type == "INTEGER")
        if _LOSS in cells.column_names:
            self._losses.update(_are_large(numbers.get(_LOSS), cells[_LOSS]))
        for column in (each for each in columns if each.lenient and each.usual_rate):
            if _exceeds_one(numbers.get(column.name), cells[column.name]):
                self._in_percent.add(column.name)
        return Batch(len(self._parts) - 1, cells, numbers)

    def _resolve_formats(self) -> None:
        self._order = self._orders.resolve_date_order(self._name, self._conventions.date_order)
        grid = self._parts[0].grid
        continental = grid.separator == ";" or bool(grid.sheet) or self._orders.is_dotted
        self._mark = self._decimals.resolve_decimal_mark(
            self._name, self._conventions.decimal_mark, continental
        )
        notes = [note for part in self._parts for note in part.describe()]
        notes += [self._order.replace("_", " ")] if self._orders.examples else []
        notes += ["decimal comma"] if self._mark == "comma" else []
        self._shifts = self._zones.shifts()
        notes += self._zones.notes()
        self.notes = list(dict.fromkeys(notes))
        self.findings += self._unread_evidence()
        self.reading = Reading(
            self._declaration(),
            grid.encoding,
            grid.separator,
            sorted(line for line, _ in self._parts[0].skipped)[:_SKIPPED_KEPT],
            bool(self._zones.weekdays),
        )

    def _unread_evidence(self) -> Iterable[Finding]:
        is_checked = (
            self._conventions is not AS_WRITTEN
            and self._table.name
            and self._parts[0].layout.header
        )
        return unread_evidence(self._parts, self._table, self._conventions) if is_checked else ()

    def _declaration(self) -> dict[str, Any]:
        """Return the settings that would reproduce this reading without any inference."""
        found = {
            name: value for name, value in self._conventions.changes().items() if name != "columns"
        }
        lines = {0 if part.grid.is_reshaped else part.header_line for part in self._parts}
        if len(lines) == 1 and (line := lines.pop()):
            found["header_row"] = line
        if self._orders.examples:
            found["date_order"] = self._order
        if self._mark == "comma":
            found["decimal_mark"] = self._mark
        if isinstance(day := found.get("as_of_date"), dt.date):
            found["as_of_date"] = day.isoformat()
        layouts = [part.layout for part in self._parts]
        return dict(sorted(found.items())) | declaration_of(layouts, self._table, self._conventions)

    def _rows(self, batch: Batch) -> pa.Table:
        cells, part = batch.cells, self._parts[batch.part]
        values: dict[str, pa.Array] = {}
        faults = [(cells["malformed"].is_valid(), MALFORMED, None)]
        for column in user_columns(self._table):
            if column.name not in cells.column_names:
                values[column.name] = pa.nulls(len(cells), ARROW_TYPES[column.type])
                continue
            text = cells[column.name].combine_chunks()
            values[column.name] = value = self._values(batch, column, text, values)
            if column.required and text.null_count:
                faults.append((text.is_null(), f"{column.name} is empty", None))
            if column.name in self._coded:
                continue
            if value.null_count > text.null_count and not column.lenient:
                unread = pc.and_(text.is_valid(), value.is_null())
                faults.append((unread, f"{column.name} is not {_EXPECTED[column.type]}: ", text))
                if column.type == "DOUBLE":
                    self.reading = replace(self.reading, has_unread_numbers=True)
            elif value.null_count > text.null_count and self._table.name == PORTFOLIO.name:
                lines = cells["line"].filter(pc.and_(text.is_valid(), value.is_null()))
                self._unread_lines.setdefault(column.name, []).extend(lines.to_pylist())
        if CURRENCY.name in values:
            # Lenient columns do not set the currency: a dividend in pence says nothing about the
            # unit of the close.
            strict_columns = {column.name for column in self._table.columns if not column.lenient}
            signs = [
                batch.numbers[name]["currency"].combine_chunks()
                for name in batch.numbers
                if name in strict_columns
            ]
            units = [unit for name, unit in part.layout.units.items() if name in strict_columns]
            stated = [unit.currency for unit in units if unit.currency]
            others = (
                [currency_code(self._conventions.currency)]
                if self._conventions.currency
                else signs + stated
            )
            values[CURRENCY.name] = pc.coalesce(values[CURRENCY.name], *others)

        reason = pa.nulls(len(cells), pa.string())
        for where, message, text in reversed(faults):
            if text is not None:
                shown = pc.utf8_slice_codeunits(text.cast(pa.string()), 0, 40)
                message = pc.binary_join_element_wise(message, shown, "")
            reason = pc.if_else(where, message, reason)
        content = _contents(cells, reason, part.grid.sheet if len(self._parts) > 1 else "")
        return pa.table(values | {"line": cells["line"], "reason": reason, "content": content})

    def _values(
        self, batch: Batch, column: Column, text: pa.Array, row: dict[str, pa.Array]
    ) -> pa.Array:
        """Convert a column to its type, with NULL where a cell cannot be converted.

        `row` holds the columns that have already been converted.
        """
        part = self._parts[batch.part]
        if column.type == "VARCHAR":
            return normalized_names(text, column)
        if column.type == "DATE":
            if text.type == pa.string():
                return read_dates(text, self._order, self._style(part, column), self._shifts)
            in_range = pc.and_(pc.greater_equal(text, _DATES[0]), pc.less_equal(text, _DATES[1]))
            return pc.if_else(in_range, text, None)
        unit, percent = part.layout.unit(column.name), np.zeros(len(text), bool)
        if parts := batch.numbers.get(column.name):
            numbers = read_numbers(parts, self._mark, unit.power)
            percent = np.array(parts["percent"].fill_null(False))
        else:
            with np.errstate(over="ignore"):
                numbers = np.array(text.cast(pa.float64()), float) * 10.0**unit.power
        if column.usual_rate:
            is_rate = np.ones(len(text), bool)
            if self._table.name == MACRO.name:
                is_rate = np.array(pc.equal(row["series_id"], RISK_FREE).fill_null(False))
            if column.name == _LOSS:
                # The unit of the LGD is inferred from its own values, since files often have an LGD
                # of 0.45 beside a coupon of 5.25.
                shown = (
                    self._conventions.rates != "fraction"
                    and self._losses[True] > self._losses[False]
                )
                percent = percent | (unit.percent or shown)
            elif column.lenient:
                shown = self._conventions.rates == AUTO and column.name in self._in_percent
                percent = percent | (unit.percent or shown or self._conventions.rates == "percent")
            else:
                percent = percent | (unit.percent or self._conventions.rates == "percent")
                self._refuse_percentages(batch, column, np.where(is_rate & ~percent, numbers, 0.0))
            with np.errstate(over="ignore"):
                numbers = np.where(is_rate & percent, np.round(numbers / 100.0, 12), numbers)
            if (is_rate & percent).any() and "rates in percent" not in self.notes:
                self.notes.append("rates in percent")
        else:
            numbers = np.where(percent, np.nan, numbers)
        unread = ~np.isfinite(numbers)
        if column.type == "INTEGER":
            unread |= (np.abs(numbers) >= 2**31) | (np.floor(numbers) != numbers)
        return pa.array(np.where(unread, 0.0, numbers), mask=unread).cast(ARROW_TYPES[column.type])

    def _refuse_percentages(self, batch: Batch, column: Column, rates: np.ndarray) -> None:
        beyond = np.flatnonzero(np.isfinite(rates) & (np.abs(rates) > column.usual_rate))
        if "maturity_date" in batch.cells.column_names:
            # A row of totals may add up the coupons too.
            beyond = beyond[np.array(batch.cells["maturity_date"].is_valid(), bool)[beyond]]
        if beyond.size and self._conventions.rates == AUTO:
            rate, line = rates[beyond[0]], batch.cells["line"][beyond[0]]
            subject = RISK_FREE if self._table.name == MACRO.name else column.name
            raise UnclearFileError(
                f"{self._name}, line {line}: {subject} is {rate:g}, which as a fraction is "
                f'{rate:.0%}. If rates are in percent, set files.rates = "percent"; if they are '
                'fractions, files.rates = "fraction".',
                {"rates": "percent"},
            )


def _are_large(parts: pa.Table | None, cells: pa.ChunkedArray) -> list[bool]:
    """Return, for each non-zero number without a percent sign, whether it is 2 or more."""
    if parts is None:
        return [number >= 2 for number in cells.to_pylist() if number]
    plain = parts["digits"].filter(pc.invert(parts["percent"].fill_null(False)))
    plain = plain.filter(pc.match_substring_regex(plain, "[1-9]"))
    return list(pc.match_substring_regex(plain, "^([2-9]|1[0-9])").to_pylist())


def _exceeds_one(parts: pa.Table | None, cells: pa.ChunkedArray) -> bool:
    """Return whether any number without a percent sign is above 1."""
    if parts is None:
        return bool((pc.max(cells).as_py() or 0) > 1)
    plain = parts.filter(pc.invert(parts["percent"].fill_null(False)))
    return bool((np.fmin(*(read_numbers(plain, mark, 0) for mark in ("point", "comma"))) > 1).any())


def _contents(cells: pa.Table, reason: pa.Array, sheet: str) -> pa.Array:
    """Return the cells of each rejected row as `name=value, ...`, and NULL for other rows."""
    contents = pa.nulls(len(cells), pa.string())
    if reason.null_count == len(reason):
        return contents
    unusable = pa.chunked_array([reason] if isinstance(reason, pa.Array) else reason).is_valid()
    texts = []
    for row in cells.filter(unusable).drop_columns("line").to_pylist():
        named = [f"{name}={str(cell)[:200]}" for name, cell in row.items() if cell is not None]
        texts.append((f"sheet {sheet}: " if sheet else "") + (row["malformed"] or ", ".join(named)))
    return pc.replace_with_mask(contents, unusable.combine_chunks(), pa.array(texts, pa.string()))
