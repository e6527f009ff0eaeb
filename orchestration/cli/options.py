"""The options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    """How rows are printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class SummaryFormat(StrEnum):
    """How a command's summary is printed."""

    TABLE = "table"
    JSON = "json"


SummaryForm = Annotated[SummaryFormat, typer.Option("--format", help="How to print the summary.")]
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
Since = Annotated[
    str | None,
    typer.Option(metavar="DAY", help="The stored day to compare with. Default: a week before."),
]
First = Annotated[
    str | None, typer.Option("--from", metavar="DAY", help="Use no stored day before this.")
]
Last = Annotated[str | None, typer.Option("--to", metavar="DAY", help="Use none after this.")]
Until = Annotated[
    str | None,
    typer.Option(
        "--outcomes-until",
        metavar="DAY",
        help="The day up to which defaults count as known. Default: that of the last price.",
    ),
]
