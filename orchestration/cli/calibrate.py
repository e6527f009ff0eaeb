"""`tailwatch calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import First, Home, Last, Until
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home


def calibrate(
    first: First = None,
    last: Last = None,
    until: Until = None,
    yearly: Annotated[
        bool, typer.Option("--yearly", help="Also store the fit of each earlier year's start.")
    ] = False,
    survivor_weight: Annotated[
        float,
        typer.Option(
            min=1,
            max=1e6,
            metavar="N",
            help="For how many issuers each survivor stands.",
        ),
    ] = 1.0,
    default_rate: Annotated[
        str | None,
        typer.Option(
            metavar="RATE",
            help="Fit no defaults: set the level to this long-run yearly rate, as 0.02 or 2%.",
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Fit, but store nothing.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the fit as JSON.")
    ] = None,
    load: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Store one that --out wrote, and fit none.")
    ] = None,
    retire: Annotated[
        int | None, typer.Option(metavar="VERSION", help="Take one out of use, and fit none.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="Only show those stored.")] = False,
    home: Home = None,
) -> None:
    """Fit the headline PD and the accounts PD to this home's defaults, as a new version."""
    days = parse_day("--from", first), parse_day("--to", last), parse_day("--outcomes-until", until)
    rate = None if default_rate is None else _parse_rate(default_rate)
    if rate and (days[2] or yearly or survivor_weight != 1):
        raise UserError(
            "--default-rate uses no defaults, so it cannot go with --outcomes-until, --yearly or "
            "--survivor-weight."
        )
    fits = (
        rate is not None
        or any(days)
        or yearly
        or dry_run
        or out is not None
        or survivor_weight != 1
    )
    if sum([fits, load is not None, retire is not None, listing]) > 1:
        raise UserError("--load, --retire and --list each go without other options.")
    from assets.validation.backtest import Scope
    from orchestration.backtests.calibrating import Calibrator

    calibrator = Calibrator(find_home(home))
    if listing:
        calibrator.show()
    elif load is not None:
        calibrator.load(load)
    elif retire is not None:
        calibrator.retire(retire)
    elif rate is not None:
        calibrator.state_level(rate, Scope(*days), dry_run, out)
    else:
        calibrator.fit(Scope(*days), survivor_weight, yearly, dry_run, out)


def _parse_rate(text: str) -> float:
    try:
        rate = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        rate = 0.0
    if not 1e-5 <= rate < 0.25:
        raise UserError(
            f"--default-rate must be a yearly rate from 0.001% to under 25%, written as 0.02 or "
            f"2%, and is {text!r}."
        )
    return rate
