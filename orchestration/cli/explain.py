"""`tailwatch explain`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Day, Home, Since
from warehouse.days import parse_day
from warehouse.home import find_home


def explain(
    issuer: Annotated[str, typer.Argument(metavar="ISSUER", help="An issuer's id or name.")],
    date: Day = None,
    since: Since = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the memo as an HTML page.")
    ] = None,
    details: Annotated[
        bool,
        typer.Option("--details", help="Also print the inputs, every model's PD and diagnostics."),
    ] = False,
    home: Home = None,
) -> None:
    """Print one issuer's credit memo.

    The memo gives its PD and rating, their history and drivers, its peers and your positions.
    """
    days = parse_day("--date", date), parse_day("--since", since)
    from orchestration.reporting import explanation
    from orchestration.resources import open_home

    explanation.explain(open_home(find_home(home)), issuer, *days, out, details)
