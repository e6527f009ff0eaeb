"""`tailwatch diagnose`."""

from typing import Annotated

import typer

from orchestration.cli.options import Day, Home, Scheduler, Workers
from orchestration.output import terminal as output
from orchestration.reporting.summary import print_diagnostics
from warehouse.days import parse_day
from warehouse.home import find_home
from warehouse.store.snapshots import Store


def diagnose(
    issuers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ISSUER]...", help="The ids of the issuers to diagnose."),
    ] = None,
    sectors: Annotated[
        list[str] | None,
        typer.Option(
            "--sector",
            metavar="SECTOR",
            help="Diagnose this sector's index. You can repeat the option.",
        ),
    ] = None,
    date: Day = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    home: Home = None,
) -> None:
    """Show bootstrap intervals and goodness-of-fit tests.

    Bootstraps the Zero-Price Probability (ZPP) and tests the fitted models of the issuers and
    sectors that you name. If you name none, it covers the watchlist and every sector.
    """
    day, folder = parse_day("--date", date), find_home(home)
    from assets.engine.config import DiagnosticsConfig
    from orchestration.runs.backfill import materialize
    from orchestration.runs.request import RunOptions

    focus = DiagnosticsConfig(issuers=issuers or [], sectors=sectors or [])
    request = RunOptions(last=day, workers=workers, scheduler=scheduler, focus=focus)
    outcome = materialize(folder, request, output.say)
    with Store(folder).read() as warehouse:
        print_diagnostics(warehouse, outcome.days[-1], outcome.run_id)
