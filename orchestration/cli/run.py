"""`tailwatch run`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orchestration.cli.options import (
    Home,
    Scheduler,
    Workers,
)
from orchestration.output import terminal as output
from orchestration.reporting.summary import describe_days, print_reviews, print_run_summary
from orchestration.runs.days import Period
from warehouse.days import parse_day
from warehouse.home import REPORTS, find_home
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.store.snapshots import Store

if TYPE_CHECKING:
    from orchestration.runs.backfill import Outcome
    from orchestration.runs.request import RunOptions


def run(
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The input folder. It is saved in the settings for later runs."
        ),
    ] = None,
    first: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="DAY",
            help="The first day to run. If omitted, only the last day is run.",
        ),
    ] = None,
    last: Annotated[
        str | None,
        typer.Option(
            "--to",
            metavar="DAY",
            help="The last day to run. If omitted, the latest day with prices.",
        ),
    ] = None,
    every: Annotated[
        Period, typer.Option(help="Run only the last trading day of each such period.")
    ] = Period.DAY,
    workers: Workers = None,
    scheduler: Scheduler = None,
    select: Annotated[
        str | None,
        typer.Option(
            metavar="ASSETS",
            help="Compute only these tables, separated by commas, and any tables they depend on "
            "that are missing or stale.",
        ),
    ] = None,
    stale: Annotated[
        bool,
        typer.Option(
            "--stale",
            help="Recompute the stored days that are affected by changed input or settings.",
        ),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Also recompute the days that are up to date.")
    ] = False,
    home: Home = None,
) -> None:
    """Read the input folder and compute the daily results.

    Runs the latest trading day that has prices, or the range that you give. Days that are already
    up to date are skipped.
    """
    days = parse_day("--from", first), parse_day("--to", last)
    folder = find_home(home)
    from orchestration.runs.backfill import BookStoppedError, materialize
    from orchestration.runs.request import RunOptions

    request = RunOptions(
        None if data is None else _relative_to_home(folder, data),
        *days,
        workers,
        scheduler,
        None if select is None else re.split(r"[,\s]+", select.strip()),
        stale,
        force,
        every=every,
    )
    try:
        _print_outcome(folder, request, materialize(folder, request, output.say))
    except BookStoppedError as error:
        _print_outcome(folder, request, error.outcome, has_book=False)
        raise


def _print_outcome(
    home: Path, request: "RunOptions", outcome: "Outcome", has_book: bool = True
) -> None:
    from assets.engine.catalog import daily_assets
    from orchestration.settings import load_settings

    if outcome.withdrawn:
        print(f"Withdrew the results for {describe_days(outcome.withdrawn)}.")
    if not outcome.days:
        print("No stored day is stale.")
        if Store(home).published():
            with Store(home).read() as warehouse:
                print_reviews(warehouse)
        return
    if outcome.runs:
        print(f"Published {describe_days(outcome.days)} in {Store(home).path}\n")
    elif has_book:
        print(f"Up to date: {describe_days(outcome.days)}. Add --force to recompute.\n")
    ran = {name for planned in outcome.runs for name in planned.tables}
    tables = [
        each.table
        for name, each in daily_assets().items()
        if name in (ran or request.tables) and (has_book or PORTFOLIO not in each.inputs)
    ]
    currency = load_settings(home).portfolio.currency
    with Store(home).read() as warehouse:
        print_run_summary(warehouse, tables, outcome.days[0], outcome.days[-1], currency)
    if request.trigger.is_daily and (page := home / REPORTS / f"{outcome.days[-1]}.html").exists():
        print(f"\nThe day's report: {page}")


def _relative_to_home(home: Path, data: Path) -> str:
    """Return the input folder's path, relative to the home folder if it is inside it.

    A relative path stays valid when the home folder is moved.
    """
    folder = data.expanduser().resolve()
    return str(folder.relative_to(home) if folder.is_relative_to(home) else folder)
