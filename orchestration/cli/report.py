"""`tailwatch report`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Day, Home, Since
from orchestration.output.terminal import print_text
from warehouse.days import parse_day
from warehouse.home import find_home


def report(
    date: Day = None,
    since: Since = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The file to write, instead of ./tailwatch-DAY.html."),
    ] = None,
    home: Home = None,
) -> None:
    """Write the report of a stored day as one HTML page.

    It says what has changed in your holdings, whom to call, why, and what that costs.
    """
    days = parse_day("--date", date), parse_day("--since", since)
    from orchestration.reporting.report import write_report
    from orchestration.resources import open_home

    print_text(f"Wrote {write_report(open_home(find_home(home)), *days, out)}")
