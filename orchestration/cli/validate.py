"""`tailwatch validate`."""

from pathlib import Path
from typing import Annotated

import typer

from compute.horizons import Horizon, list_years
from orchestration.cli.options import First, Home, Last, SummaryForm, SummaryFormat, Until
from orchestration.output.terminal import say
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home


def validate(
    first: First = None,
    last: Last = None,
    until: Until = None,
    horizon: Annotated[
        float,
        typer.Option(
            metavar="YEARS",
            help="The PD horizon to print in detail. Results for all horizons are stored.",
        ),
    ] = 1.0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the validation pack, as one HTML page."),
    ] = None,
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Backtest every model against your default history.

    Uses the stored days, and saves the results in the validation_* tables.
    """
    from orchestration.backtests.validating import run_validation
    from orchestration.reporting.validation import print_validation
    from orchestration.reporting.validation_pack import write_pack
    from orchestration.resources import open_home

    if horizon not in [each.years for each in Horizon]:
        raise UserError(f"--horizon must be {list_years()}.")
    days = parse_day("--from", first), parse_day("--to", last), parse_day("--outcomes-until", until)
    with run_validation(folder := find_home(home), *days, needs_outcomes=not out).read() as found:
        print_validation(found, horizon, as_json=form is SummaryFormat.JSON, suggest_pack=not out)
        if out:
            write_pack(found, open_home(folder), out)
            say(f"Wrote {out}")
