"""Prints query results and run summaries, escaping any unsafe text from users' files."""

import csv
import datetime as dt
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import duckdb
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Row = Sequence[Any]

MAX_TABLE_ROWS = 1000
_CONTROL_CHARACTERS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def say(message: str) -> None:
    """Print a progress or error message to stderr, with control characters escaped."""
    lines = (line.translate(_CONTROL_CHARACTERS) for line in message.split("\n"))
    print("\n".join(lines), file=sys.stderr)


def print_text(line: str) -> None:
    """Print a line of results to stdout, with control characters escaped."""
    print(line.translate(_CONTROL_CHARACTERS))


def percent(share: float | None) -> str:
    """Format a probability as a percentage, with more decimals for smaller values.

    A value that is close to 0 or 1 is never rounded to 0% or 100%.
    """
    if share is None or math.isnan(share):
        return "-"
    if share < 1e-5:
        return "<0.001%" if share else "0%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.{1 if share >= 0.1 else 2 if share >= 0.001 else 3}%}"


def fetch_rows(result: duckdb.DuckDBPyConnection) -> Iterator[Row]:
    """Yield the rows of an executed query, fetching them in batches."""
    while rows := result.fetchmany(10_000):
        yield from rows


def print_table(
    header: Sequence[str], rows: Sequence[Row], amounts_from: int | None = None
) -> None:
    """Print rows in aligned columns.

    Cells are never truncated to fit the terminal, because a truncated number would be misread.
    Numeric columns are right-aligned, as are all columns from index `amounts_from` onward.
    """
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, name in enumerate(header):
        numeric = any(isinstance(row[i], int | float | Decimal) for row in rows)
        numeric |= amounts_from is not None and i >= amounts_from
        table.add_column(
            Text(_format_cell(name)), justify="right" if numeric else "left", no_wrap=True
        )
    for row in rows:
        table.add_row(*(Text(_format_cell(value)) for value in row))
    Console(width=1_000_000).print(table)


def _format_cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return "NULL" if value is None else str(value).translate(_CONTROL_CHARACTERS)


def print_csv(header: Sequence[str], rows: Iterable[Row]) -> None:
    """Print CSV at full precision.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_escape_formula, header))
    writer.writerows(map(_escape_formula, row) for row in rows)


def _escape_formula(value: object) -> object:
    dangerous = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if dangerous else value


def print_json(header: Sequence[str], rows: Iterable[Row]) -> None:
    """Print a JSON array with one object per line. A duplicate column name gets a suffix."""
    keys: list[str] = []
    for name in header:
        while name in keys:
            name += "_"
        keys.append(name)
    sys.stdout.write("[")
    for i, row in enumerate(rows):
        sys.stdout.write(
            (",\n " if i else "") + json.dumps(plain(dict(zip(keys, row, strict=True))))
        )
    sys.stdout.write("]\n")


def plain(value: object) -> object:
    """Convert a value to types that JSON can hold. NaN and infinity become None."""
    match value:
        case dict():
            return {str(key): plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case dt.date() | dt.time():
            return value.isoformat()
        case None | int() | str():
            return value
        case _:
            return str(value)
