"""`tailwatch export`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Day, Home
from orchestration.output.terminal import print_text
from warehouse.days import parse_day
from warehouse.home import find_home


def export(
    date: Day = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="DAY",
            help="The stored day to compare with. If omitted, the last stored day before the month "
            "of --date.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The file to write. If omitted, ./tailwatch-DAY.xlsx, or "
            "./tailwatch-close-DAY.xlsx for a close.",
        ),
    ] = None,
    estimate: Annotated[
        bool,
        typer.Option(
            "--estimate", help="Write the daily estimate even if the day ends a closed period."
        ),
    ] = False,
    home: Home = None,
) -> None:
    """Export the portfolio's allowance to an Excel workbook.

    If --date is the end of a closed period, the workbook contains that close. Otherwise it contains
    the daily estimate for a stored day.
    """
    days = parse_day("--date", date), parse_day("--since", since)
    from orchestration.reporting.workbook import write_workbook
    from orchestration.resources import open_home

    print_text(f"Wrote {write_workbook(open_home(find_home(home)), *days, out, estimate)}")
