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
        typer.Option(metavar="DAY", help="The day to compare with. Default: the last month end."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: ./tailwatch-DAY.xlsx.")
    ] = None,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Write the daily estimate even if the day is closed.")
    ] = False,
    home: Home = None,
) -> None:
    """Write a workbook of the portfolio's allowance: a closed period's, or a stored day's
    estimate."""
    days = parse_day("--date", date), parse_day("--since", since)
    from orchestration.reporting.workbook import write_workbook
    from orchestration.resources import open_home

    print_text(f"Wrote {write_workbook(open_home(find_home(home)), *days, out, estimate)}")
