"""`tailwatch validate`."""

from typing import Annotated

import typer

from compute.horizons import Horizon, list_years
from orchestration.cli.options import First, Home, Last, SummaryForm, SummaryFormat, Until
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home


def validate(
    first: First = None,
    last: Last = None,
    until: Until = None,
    horizon: Annotated[
        float, typer.Option(metavar="YEARS", help="The horizon to print in full. All are stored.")
    ] = 1.0,
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Backtest every model on the stored days, and store the findings."""
    from orchestration.backtests.validating import run_validation
    from orchestration.reporting.validation import print_validation

    if horizon not in [each.years for each in Horizon]:
        raise UserError(f"--horizon must be {list_years()}.")
    days = parse_day("--from", first), parse_day("--to", last), parse_day("--outcomes-until", until)
    with run_validation(find_home(home), *days).read() as warehouse:
        print_validation(warehouse, horizon, as_json=form is SummaryFormat.JSON)
