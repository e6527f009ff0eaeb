"""The options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    """The output formats for a table of rows."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class SummaryFormat(StrEnum):
    """The output formats for a command's summary."""

    TABLE = "table"
    JSON = "json"


SummaryForm = Annotated[SummaryFormat, typer.Option("--format", help="The output format.")]
Form = Annotated[Format, typer.Option("--format", help="The output format.")]
Home = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The home folder, which holds the settings and the warehouse. If omitted, "
        "$TAILWATCH_HOME, or else ./.tailwatch.",
    ),
]
Day = Annotated[
    str | None,
    typer.Option(metavar="DAY", help="The day, as YYYY-MM-DD. If omitted, the latest day."),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="The number of local workers. If omitted, up to one per core."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Use this Dask scheduler instead of local workers."),
]
Since = Annotated[
    str | None,
    typer.Option(metavar="DAY", help="The stored day to compare with. If omitted, the one before."),
]
First = Annotated[
    str | None, typer.Option("--from", metavar="DAY", help="Ignore stored days before this day.")
]
Last = Annotated[
    str | None, typer.Option("--to", metavar="DAY", help="Ignore stored days after this day.")
]
Until = Annotated[
    str | None,
    typer.Option(
        "--outcomes-until",
        metavar="DAY",
        help="Treat the defaults table as complete up to this day. If omitted, the day of the last "
        "price.",
    ),
]
