"""Parses one portfolio file as a whole, and accounts for each of its rows."""

import datetime as dt
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.errors import UserError
from warehouse.inputs.book import amounts, columns, extracts, money
from warehouse.inputs.book.sheet import Sheet
from warehouse.inputs.book.subtotals import NOTE, SUBTOTAL, NonPositionRows, classify_rows
from warehouse.inputs.book.tally import Tally
from warehouse.inputs.completion import with_column
from warehouse.inputs.conventions import AS_WRITTEN, AUTO
from warehouse.inputs.declarations import OTHER_IDS
from warehouse.inputs.findings import Finding, Kind, UnclearFileError, listed
from warehouse.inputs.grids import BLANKS, Row
from warehouse.inputs.headers import missing_columns
from warehouse.inputs.labels import is_date
from warehouse.inputs.numbers import rough_number
from warehouse.inputs.parsing import Batch, ParsedFile
from warehouse.inputs.parts import Part
from warehouse.inputs.titles import text_of
from warehouse.units import is_code

_CENTURY_DAYS = 36_525
_LONGEST_NOTE = 120


@dataclass
class Control:
    """A file's control totals, and its rows for the table `skipped_rows`."""

    row_count: int = 0
    amount: float = 0.0
    stated_total: float | None = None
    skipped: list[tuple[str | None, int, str, float | None, str]] = field(default_factory=list)


class ParsedBook(ParsedFile):
    """A portfolio file's parser. It yields all positions, even rejected ones, and fills `control`.

    An unreadable file produces a finding and no rows instead of an error, so that PDs can still be
    computed.
    """

    control: Control

    def __iter__(self) -> Iterator[pa.Table]:
        self.control = Control()
        self._observed: dict[int, tuple[Tally, columns.UnreadColumns]] = {}
        try:
            sheets = self._sheets()
        except UserError as error:
            settled_by = error.settled_by if isinstance(error, UnclearFileError) else {}
            self.findings = [Finding(Kind.UNREADABLE_FILE, str(error), None, settled_by, True)]
            self.notes = ["it cannot be read"]
            return
        for sheet in sheets:
            self._remove_non_positions(sheet, classify_rows(sheet))
            self._complete(sheet)
        if self._conventions is not AS_WRITTEN:
            self._examine(sheets)
        yield from (sheet.rows for sheet in sheets)

    def _prepare(self, part: Part) -> None:
        super()._prepare(part)
        columns.refine_layout(part, self._table)
        unread = columns.classify_unread_columns(part, self._table)
        part.observer = tally = Tally(part, unread.all())
        self._observed[id(part)] = tally, unread

    def _resolve_formats(self) -> None:
        for part in self._parts:
            if id(part) in self._observed:
                self.findings += money.apply_title_scale(
                    part, self._remarks(part), self._conventions
                )
        super()._resolve_formats()

    def _survey(self, part: Part, raw: pa.Table) -> Batch:
        # A row without an issuer_id uses its first other id, which `identifiers` may link to an
        # issuer.
        for name in (name for name in OTHER_IDS if name in raw.column_names):
            lacks_id = pc.equal(raw["issuer_id"].fill_null(""), "")
            raw = with_column(raw, "issuer_id", pc.if_else(lacks_id, raw[name], raw["issuer_id"]))
        return super()._survey(part, raw)

    def _unread_evidence(self) -> Iterable[Finding]:
        return ()

    def _remarks(self, part: Part) -> list[Row]:
        """Return the short rows of at most two cells below the header, such as a scale note."""
        rows = self._observed[id(part)][0].unusual.items()
        last = [row for row in rows if sum(bool(cell.strip()) for cell in row[1]) <= 2][-50:]
        # Long rows are dropped, since a disclaimer may mention millions or dollars without
        # describing the amounts.
        return [row for row in last if len("".join(row[1])) <= _LONGEST_NOTE]

    def _sheets(self) -> list[Sheet]:
        sheets = []
        for key, group in groupby(self._batches(), lambda batch: id(batch[0])):
            parts, batches = zip(*group, strict=True)
            if key in self._observed:
                order = (
                    self._order
                    if self._orders.examples or self._conventions.date_order != AUTO
                    else ""
                )
                rows = pa.concat_tables(batches).combine_chunks()
                tally = self._observed[key][0]
                sheets.append(
                    Sheet(parts[0], tally, rows, self._table, self._conventions, self._mark, order)
                )
        return sheets

    def _remove_non_positions(self, sheet: Sheet, verdicts: NonPositionRows) -> None:
        """Add a sheet to the control totals, check its total rows, and remove its non-position
        rows.

        Each title, header, note and subtotal is recorded in `control.skipped`.
        """
        part, tally, control = sheet.part, sheet.tally, self.control
        power = part.layout.unit("face_value").power
        tallied = tally.numbers(part.layout.positions["face_value"], self._mark, power)
        control.row_count += tallied.size + len(part.titles) + bool(part.header_line)
        control.amount += math.fsum(tallied[np.isfinite(tallied)].tolist())

        lines = sheet.rows["line"].to_numpy()
        named = [(part.header_line, "header", list(part.layout.header))] * bool(part.header_line)
        for line, cells in part.skipped:
            is_header = cells == list(part.layout.header)
            named.append(
                (
                    line,
                    "title" if line < part.header_line else "header" if is_header else NOTE,
                    cells,
                )
            )
        for place, kind in verdicts.kinds.items():
            named.append((line := int(lines[place]), kind, tally.unusual.get(line, [])))
        all_lines = tally.lines
        for line, kind, cells in sorted(named):
            amount = (
                tallied[np.searchsorted(all_lines, line)] if line > part.header_line else math.nan
            )
            known = None if math.isnan(amount) else float(amount)
            control.skipped.append((part.grid.sheet or None, line, kind, known, text_of(cells)))
            if kind == NOTE and known and cells[0].startswith("#"):
                detail = f"A row with an amount of {known:,.2f} begins with #, so it is left out."
                self.findings.append(Finding(Kind.LEFT_OUT, detail, line))
        if verdicts.stated_total is not None:
            control.stated_total = (control.stated_total or 0.0) + verdicts.stated_total
        if self._conventions.check_totals:
            self.findings += _differing_totals(sheet, verdicts)
        if verdicts.kinds:
            sheet.rows = sheet.rows.take(np.delete(np.arange(lines.size), list(verdicts.kinds)))
            subtotals = sum(kind == SUBTOTAL for kind in verdicts.kinds.values())
            self.notes += [f"rows of totals: {subtotals:,}"] * bool(subtotals)

    def _complete(self, sheet: Sheet) -> None:
        """Fill in the declared `book` and the column `other_ids`."""
        if self._conventions.book:
            sheet.fill("book", self._conventions.book)
        given = [name for name in OTHER_IDS if name in sheet.part.layout.positions]
        if given:
            blanks = pa.array(sorted(BLANKS))
            ids = [sheet.rows[name] for name in given]
            ids = [
                pc.if_else(pc.is_in(pc.utf8_lower(each), blanks), "", each).fill_null("")
                for each in ids
            ]
            joined = pc.utf8_trim(
                pc.replace_substring_regex(pc.binary_join_element_wise(*ids, "|"), r"\|+", "|"), "|"
            )
            sheet.rows = with_column(
                sheet.rows, "other_ids", pc.if_else(pc.equal(joined, ""), None, joined)
            )

    def _examine(self, sheets: list[Sheet]) -> None:
        """Determine each sheet's currency and as-of date, and record ambiguities as findings."""
        datings = []
        for sheet in sheets:
            unread = self._observed[id(sheet.part)][1]
            self.findings += _rows_above_the_header(sheet)
            self.findings += amounts.rival_amounts(sheet, unread.amounts)
            self.findings += money.scale_columns(sheet, unread.scales)
            stated = sheet.rows["currency"]
            self.findings += money.settle_currency(
                sheet, unread.currencies, self._remarks(sheet.part)
            )
            if len(sheet.rows) and not stated.equals(sheet.rows["currency"]):
                self._note_currency(sheet, len(sheets) == 1)
            self.findings += columns.unread_terms(sheet, unread)
            self.findings += columns.overstated_amounts(sheet, unread)
            datings.append(dating := extracts.date_sheet(sheet, self._name, unread.dates))
            self.findings += dating.findings
            if dating.one_day and len(sheets) == 1:
                self.reading.declaration.pop("columns.as_of_date")
                self.reading.declaration["as_of_date"] = str(dating.one_day)
            if dating.source == extracts.TITLE and len(sheet.rows):
                self.notes.append(f"as of {sheet.rows['as_of_date'][0]}, by its title")
            _keep_maturities_in_their_century(sheet)
            self.findings += _unreadable_amounts(sheet)
        self.findings += extracts.overlapping_sheets(sheets, datings)
        self.findings += self._unread_sheets()
        self.findings += self._unread_terms(sheets)
        if sheets:
            source, hint = datings[0].source, datings[0].hint
            self.reading = replace(self.reading, date_source=source, date_hint=hint)
        firsts = [pc.min(sheet.rows["as_of_date"]).as_py() for sheet in sheets]
        since = None if None in firsts else min(firsts, default=None)
        self.findings = [replace(each, since=since) for each in self.findings]

    def _note_currency(self, sheet: Sheet, is_whole_file: bool) -> None:
        """Record that a header, a title or an unread column has set one currency for all rows."""
        currency = sheet.rows["currency"][0].as_py()
        self.notes.append(f"amounts in {currency}")
        if is_whole_file and is_code(currency):
            self.reading.declaration.pop("columns.currency", None)
            self.reading.declaration["currency"] = currency

    def _unread_terms(self, sheets: list[Sheet]) -> Iterator[Finding]:
        held = (
            {line for sheet in sheets for line in sheet.rows["line"].to_pylist()}
            if self._unread_lines
            else set()
        )
        for name, lines in self._unread_lines.items():
            if affected := [line for line in lines if line in held]:
                detail = (
                    f"{name} is not a number on lines {listed(affected)}, so it counts as empty."
                )
                yield Finding(Kind.UNREADABLE_TERMS, detail, affected[0])

    def _unread_sheets(self) -> Iterator[Finding]:
        for grid in self._parts[0].unread_sheets:
            lacking = missing_columns(grid.head, self._table)[1]
            rows = sum(_looks_like_position(cells) for _, cells in grid.head)
            if rows > 1 or (rows and len(lacking) < 4):
                detail = (
                    f"The sheet {grid.sheet!r} seems to hold positions, but is left out for lack "
                    f"of {listed(lacking)}. Give it the same headers as the others, or ignore it."
                )
                yield Finding(Kind.LEFT_OUT, detail, None, {"ignore": [grid.sheet]}, True)


def _differing_totals(sheet: Sheet, verdicts: NonPositionRows) -> Iterator[Finding]:
    for place, above in list(verdicts.differing.items())[-1:]:
        detail = (
            f"This row gives a total of {verdicts.totals[place]:,.2f}, but the positions above it "
            f"add up to {above:,.2f}, and no group of them gives that total."
        )
        line = sheet.rows["line"][place].as_py()
        if pc.count_distinct(sheet.rows["currency"]).as_py() > 1:
            detail += " The total may be converted to one currency, so it cannot be checked."
            yield Finding(Kind.TOTAL, detail, line, {"check_totals": False})
        else:
            detail += " Rows may be missing, or the wrong column may be read as the amount."
            yield sheet.blocking_finding(Kind.TOTAL, detail, {"check_totals": False}, line)


def _looks_like_position(cells: list[str]) -> bool:
    numbers = sum(not math.isnan(rough_number(cells, i)) for i in range(len(cells)))
    dates = (cell for i, cell in enumerate(cells) if math.isnan(rough_number(cells, i)))
    return len(cells) >= 4 and numbers >= 2 and any(map(is_date, dates))


def _rows_above_the_header(sheet: Sheet) -> Iterator[Finding]:
    lines = [line for line, cells in sheet.part.titles if _looks_like_position(cells)]
    if lines and not sheet.conventions.header_row:
        detail = (
            f"These lines are above the header and are left out, but look like positions: "
            f"{listed(lines)}. If they are, put them in a file of their own."
        )
        yield sheet.blocking_finding(
            Kind.LEFT_OUT, detail, {"header_row": sheet.part.header_line}, lines[0]
        )


def _unreadable_amounts(sheet: Sheet) -> Iterator[Finding]:
    unread = sheet.rows.filter(sheet.rows["face_value"].is_null())
    if len(unread):
        first = unread.select(["line", "reason"]).slice(0, 1).to_pylist()[0]
        detail = (
            f"Positions whose amount cannot be read are in no sum of money: {len(unread):,}, on "
            f"lines {listed(unread['line'].to_pylist())}. On the first, {first['reason']}."
        )
        yield Finding(Kind.UNREADABLE_ROWS, detail, first["line"])


def _keep_maturities_in_their_century(sheet: Sheet) -> None:
    """Move maturities of the 2090s back a century if the extract is dated before 2000.

    A two-digit maturity year is normally read as 20xx, but in an extract of the 1990s, 99 means
    1999.
    """
    as_of, maturity = sheet.rows["as_of_date"], sheet.rows["maturity_date"]
    if (pc.min(as_of).as_py() or dt.date.max).year < 2000:
        is_late = pc.and_(
            pc.less(pc.year(as_of), 2000), pc.is_in(pc.year(maturity), pa.array(range(2090, 2100)))
        )
        earlier = pc.subtract(maturity.cast(pa.int32()), pa.scalar(_CENTURY_DAYS, pa.int32())).cast(
            pa.date32()
        )
        sheet.rows = with_column(
            sheet.rows, "maturity_date", pc.if_else(is_late.fill_null(False), earlier, maturity)
        )
