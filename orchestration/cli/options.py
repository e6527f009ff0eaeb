"""The options that several commands take."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from warehouse.errors import UserError


class Format(StrEnum):
    """How rows are printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class ReportFormat(StrEnum):
    """How a report is printed."""

    TABLE = "table"
    JSON = "json"


class Period(StrEnum):
    """How often a backfill takes a day."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    YEAR = "year"


Report = Annotated[ReportFormat, typer.Option("--format", help="How to print the report.")]
Form = Annotated[Format, typer.Option("--format", help="How to print the result.")]
Home = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The home folder. Default: $TAILWATCH_HOME, else ./.tailwatch."
    ),
]
Day = Annotated[str | None, typer.Option(metavar="DAY", help="The day. Default: the latest.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Local worker processes. Default: one per core."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler instead.")
]


def parse_day(flag: str, text: str | None) -> dt.date | None:
    """The value of an option that is a date."""
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise UserError(f"{flag} {text!r} is not a date. Write it as YYYY-MM-DD.") from None
