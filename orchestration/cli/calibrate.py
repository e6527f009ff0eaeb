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
        bool,
        typer.Option(
            "--yearly",
            help="Also store a calibration for the start of each earlier year, fitted on the "
            "defaults known by then.",
        ),
    ] = False,
    survivor_weight: Annotated[
        float,
        typer.Option(
            min=1,
            max=1e6,
            metavar="N",
            help="Count each surviving issuer N times. Use this if your sample has all defaulters "
            "but only one survivor in N.",
        ),
    ] = 1.0,
    default_rate: Annotated[
        str | None,
        typer.Option(
            metavar="RATE",
            help="Instead of fitting to defaults, set the mean PD to this long-run annual default "
            "rate, such as 0.02 or 2%.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the calibration without storing it.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the calibration to this JSON file."),
    ] = None,
    load: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Instead of fitting, store the calibration in a file that --out wrote.",
        ),
    ] = None,
    retire: Annotated[
        int | None,
        typer.Option(
            metavar="VERSION", help="Instead of fitting, take this calibration version out of use."
        ),
    ] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="Only list the stored calibrations.")
    ] = False,
    home: Home = None,
) -> None:
    """Calibrate the PDs to your own default history.

    Fits the headline PD and the accounts PD to the defaults that followed the stored month ends,
    and stores the result as a new calibration version.
    """
    days = parse_day("--from", first), parse_day("--to", last), parse_day("--outcomes-until", until)
    rate = None if default_rate is None else _parse_rate(default_rate)
    if rate and (days[2] or yearly or survivor_weight != 1):
        raise UserError(
            "--default-rate uses no defaults, so it cannot be combined with --outcomes-until, "
            "--yearly or --survivor-weight."
        )
    has_fit_options = (
        rate is not None
        or any(days)
        or yearly
        or dry_run
        or out is not None
        or survivor_weight != 1
    )
    if sum([has_fit_options, load is not None, retire is not None, listing]) > 1:
        raise UserError("Use --load, --retire or --list alone, without other options.")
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
        calibrator.set_default_rate(rate, Scope(*days), dry_run, out)
    else:
        calibrator.fit(Scope(*days), survivor_weight, yearly, dry_run, out)


def _parse_rate(text: str) -> float:
    try:
        rate = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        rate = 0.0
    if not 1e-5 <= rate < 0.25:
        raise UserError(
            "--default-rate must be an annual rate from 0.001% to under 25%, written as 0.02 or "
            f"2%, but it is {text!r}."
        )
    return rate
