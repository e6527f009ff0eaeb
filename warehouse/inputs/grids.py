"""Reads a text file or a workbook's sheet as a grid: rows of text, each with its line number."""

import csv
import datetime as dt
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from warehouse.errors import UserError
from warehouse.inputs import limits
from warehouse.inputs.conventions import Conventions
from warehouse.inputs.decoding import find_encoding, open_text
from warehouse.inputs.files import OTHER_WORKBOOKS, WORKBOOKS, reading, size_of

Row = tuple[int, list[str]]

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
SERIAL_ZERO = dt.date(1899, 12, 30)
_NO_VALUE = "na n/a n.a. nd #n/a #na <na> nan nat null none -- . - \u2013 \u2014"
BLANKS = frozenset(("", "#n/a n/a", "#n/a field not applicable", *_NO_VALUE.split()))
"""The cell texts, in lower case, that mean a missing value."""
_HEAD_ROWS = 100
_HEAD_SIZE = 200_000


@dataclass(frozen=True)
class Grid:
    """The non-empty rows of a sheet. `head` is searched for the header, and `rest` follows it."""

    head: list[Row]
    rest: Iterator[Row]
    notes: tuple[str, ...] = ()
    separator: str = ""
    sheet: str = ""
    serial_zero: dt.date = SERIAL_ZERO
    has_blanks: bool = False
    """Whether a row without a value only pads a shorter series, and is dropped without an error."""
    encoding: str = ""
    titles: Sequence[Row] = ()
    """The rows above `head`, if `head` has been cut to begin at the header."""
    is_reshaped: bool = False
    """Whether the rows have been rearranged, so that they differ from those of the file."""
    left_out: tuple[str, ...] = ()
    """The headings of the numeric columns that were dropped in reshaping."""


@contextmanager
def open_grids(name: str, path: Path, conventions: Conventions) -> Iterator[list[Grid]]:
    """Open a file as grids: one for a text file, or one for each selected sheet of a workbook."""
    if name.lower().endswith(OTHER_WORKBOOKS):
        raise UserError(f"{name}: this kind of workbook is not read. Save it as .xlsx or CSV.")
    with reading(name):
        if name.lower().endswith(WORKBOOKS):
            with _open_workbook(name, path) as book:
                yield _sheets(name, book, conventions.sheet)
        else:
            encoding = find_encoding(name, path, conventions.encoding)
            with open_text(path, encoding) as file:
                yield [_text_grid(name, file, encoding)]


def _split_head(rows: Iterator[Row]) -> list[Row]:
    head, size = [], 0
    for row in rows:
        head.append(row)
        size += len(row[1])
        if len(head) == _HEAD_ROWS or (size > _HEAD_SIZE and len(head) > 9):
            break
    return head


def _text_grid(name: str, file: Iterable[str], encoding: str) -> Grid:
    lines: list[str] = []
    for line in islice(file, _HEAD_ROWS):
        lines.append(line)
        if len(lines) > 9 and sum(map(len, lines)) > _HEAD_SIZE:
            break
    if lines and (hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])) and hint[1] in SEPARATORS:
        separator, lines[0] = hint[1], "\n"
    else:
        separator = max(SEPARATORS, key=lambda mark: _regularity(lines, mark))
    rows = _text_rows(name, chain(lines, file), separator)
    notes = (encoding.upper(), SEPARATORS[separator])
    return Grid(_split_head(rows), rows, notes, separator, encoding=encoding)


def _regularity(lines: list[str], separator: str) -> tuple[int, int]:
    """Return how many lines have the most common cell count under a separator, and that count."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            widths[len(row)] += 1
    return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))


def _text_rows(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 1
    try:
        for row in reader:
            if (row and row[0].strip()) or "".join(row).strip():
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise UserError(f"{name}, line {line}: {error}. Is a quote left open?") from error


@contextmanager
def _workbook_faults(name: str) -> Iterator[None]:
    """Convert openpyxl's many errors on a damaged workbook into a `UserError`.

    Its warnings about unsupported features are suppressed.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (UserError, OSError):
        raise
    except Exception as error:
        raise UserError(f"{name} cannot be read as an Excel workbook: {error}") from error


@contextmanager
def _open_workbook(name: str, path: Path) -> Iterator[Any]:
    import openpyxl

    stored = size_of(name, path)
    with path.open("rb") as file:
        with _workbook_faults(name):
            # Checking the declared sizes is enough, since zipfile never unpacks more than a member
            # declares.
            unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            limits.check_unpacked(name, unpacked, stored, limits.WHOLE_BYTES)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        yield book


def _sheets(name: str, book: Any, wanted: str) -> list[Grid]:
    sheets = [
        sheet
        for sheet in book.worksheets
        if (sheet.title == wanted if wanted else sheet.sheet_state == "visible")
    ]
    if not sheets:
        titles = ", ".join(map(repr, book.sheetnames))
        raise UserError(f"{name} has no sheet {wanted!r} (files.sheet). It has {titles}.")
    grids = []
    for sheet in sheets:
        rows, notes = _sheet_rows(name, sheet), (f"sheet {sheet.title!r}",)
        grids.append(Grid(_split_head(rows), rows, notes, "", sheet.title, book.epoch.date()))
    return grids


def _sheet_rows(name: str, sheet: Any) -> Iterator[Row]:
    # Some programs write a sheet with a declared range that is smaller than its data.
    sheet.reset_dimensions()
    rows, count = enumerate(sheet.iter_rows(), 1), 0
    while True:
        with _workbook_faults(name):
            some = [(line, [_text(cell) for cell in row]) for line, row in islice(rows, 50)]
        if not some:
            return
        count += sum(len(row) + 1 for _, row in some)
        limits.check_rows(name, count, "cells")
        yield from ((line, row) for line, row in some if "".join(row).strip())


def _text(cell: Any) -> str:
    """Return a workbook cell as text that the parser cannot misinterpret."""
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float() if value % 1 == 0 and abs(value) < 1e15:
            # The id 007 is stored as 7, with the format 000.
            zeros = cell.number_format if set(cell.number_format) == {"0"} else ""
            return str(int(value)).zfill(len(zeros))
        case float():
            # A fourth decimal shows that the point is not a thousands separator.
            return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
        case dt.date():
            return value.isoformat()[:10]
        case _:
            return str(value)
