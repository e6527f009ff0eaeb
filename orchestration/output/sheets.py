"""Writes formatted Excel sheets. Numbers and dates keep their types, and text is not a formula."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import xlsxwriter

from assets.engine.progress import tracked
from warehouse.errors import UserError

Kind = Literal["text", "long text", "code", "count", "money", "share", "rate", "date"]

_FORMATS: dict[Kind, tuple[str, int]] = {
    "text": ("@", 22),
    "long text": ("@", 70),
    "code": ("@", 13),
    "count": ("#,##0", 11),
    "money": ("#,##0.00;(#,##0.00);0.00", 20),
    "share": ("0.000%", 13),
    "rate": ("#,##0.0000", 12),
    "date": ("yyyy-mm-dd", 13),
}
"""The number format and the width of each kind of column."""
_MAX_ROWS = 1_048_576
_FIRST_DATE = dt.date(1900, 3, 1)


class Field(NamedTuple):
    """A column of a sheet."""

    key: str
    title: str
    kind: Kind = "money"


def require_room(count: int, rows_above: int = 0) -> None:
    """Raise `UserError` if a table of `count` rows does not fit on a sheet."""
    if rows_above + count + 3 > _MAX_ROWS:
        raise UserError(
            f"{count:,} rows do not fit on a sheet. Use `tailwatch sql --out FILE.parquet`."
        )


class Workbook:
    """An Excel file that is written one row at a time. Use it as a context manager."""

    def __init__(self, path: Path) -> None:
        self._book = xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True})
        self.styles = {
            (kind, bold): self._book.add_format(
                {"num_format": pattern, "bold": bold, "top": int(bold), "valign": "top"}
                | ({"indent": 1, "align": "left"} if pattern == "@" else {})
            )
            for kind, (pattern, _) in _FORMATS.items()
            for bold in (False, True)
        }
        heading = {"bold": True, "bg_color": "#1A5FA8", "font_color": "white", "text_wrap": True}
        self.headings = {
            True: self._book.add_format(heading | {"valign": "top", "align": "left", "indent": 1}),
            False: self._book.add_format(heading | {"valign": "top", "align": "right"}),
        }
        """The heading formats, keyed by whether the column holds text."""
        self.title = self._book.add_format({"bold": True, "font_size": 14})
        self.note = self._book.add_format({"text_wrap": True, "valign": "top"})

    def sheet(self, name: str, widths: Sequence[int] = ()) -> "Sheet":
        """Add a sheet after the existing ones, and return it."""
        return Sheet(self, self._book.add_worksheet(name), widths)

    def __enter__(self) -> "Workbook":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


class Sheet:
    """A worksheet on which titles, notes and tables are written from top to bottom."""

    def __init__(self, book: Workbook, sheet: Any, widths: Sequence[int]) -> None:
        self._book, self._sheet, self._row, self._widths = book, sheet, 0, widths
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def title(self, text: str) -> None:
        """Write a heading, with a blank row above it unless it is at the top of the sheet."""
        self._row += bool(self._row)
        self._sheet.write_string(self._row, 0, text, self._book.title)
        self._row += 1

    def note(self, text: str) -> None:
        """Write a paragraph across all of the sheet's columns."""
        self._sheet.set_row(self._row, 15 * (1 + len(text) // sum(self._widths)))
        self._sheet.merge_range(self._row, 0, self._row, len(self._widths) - 1, "", self._book.note)
        self._sheet.write_string(self._row, 0, text, self._book.note)
        self._row += 1

    def table(
        self,
        fields: Sequence[Field],
        rows: Sequence[Mapping[str, Any]],
        total: Mapping[str, Any] | None = None,
    ) -> None:
        """Write a table, with an optional row of totals.

        On a sheet created without column widths, the table fills the sheet. It then sets the
        widths, and gets a filter and a frozen header row.
        """
        require_room(len(rows), self._row)
        if not self._widths:
            for column, field in enumerate(fields):
                self._sheet.set_column(column, column, _FORMATS[field.kind][1])
            self._sheet.freeze_panes(1, 1)
            self._sheet.repeat_rows(0)
            self._sheet.autofilter(0, 0, len(rows), len(fields) - 1)
            self._sheet.set_row(0, 48)
        for column, field in enumerate(fields):
            style = self._book.headings[_FORMATS[field.kind][0] == "@"]
            self._sheet.write_string(self._row, column, field.title, style)
        self._row += 1
        for row in tracked(self._sheet.name, rows):
            self._write(fields, row, False)
        if total:
            self._write(fields, total, True)

    def _write(self, fields: Sequence[Field], row: Mapping[str, Any], bold: bool) -> None:
        sheet, styles = self._sheet, self._book.styles
        for column, (key, _, kind) in enumerate(fields):
            value, style = row.get(key), styles[kind, bold]
            if isinstance(value, int | float):
                sheet.write_number(self._row, column, value, style)
            elif isinstance(value, dt.date) and value >= _FIRST_DATE:
                sheet.write_datetime(self._row, column, value, style)
            elif value is not None:
                sheet.write_string(self._row, column, _as_text(str(value)), style)
            elif bold:
                sheet.write_blank(self._row, column, None, style)
        self._row += 1


def _as_text(text: str) -> str:
    """Return text that XlsxWriter will write literally.

    XlsxWriter treats a string enclosed in <r> and </r> as rich-text markup and does not escape it.
    A trailing space prevents that.
    """
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
