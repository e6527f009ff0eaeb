"""The `tailwatch` command. Each command imports what it needs, so that the light ones are quick."""

import atexit
import gc
import re
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from orchestration.cli import analyst_commands, backtest_commands, input_commands
from orchestration.cli import model as model_commands
from orchestration.cli.failures import explain
from orchestration.cli.options import (
    Day,
    Home,
    Period,
    Report,
    ReportFormat,
    Scheduler,
    Workers,
    parse_day,
)
from orchestration.output import terminal as output
from orchestration.reporting.summary import describe_days, print_diagnostics, print_run_summary
from warehouse.errors import UserError
from warehouse.home import REPORTS, find_home
from warehouse.registry import RESULTS
from warehouse.store.snapshots import Store

app = typer.Typer(
    help="Daily default probabilities for listed issuers and sectors, from your own files.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.add_typer(analyst_commands.app)
app.add_typer(input_commands.app)
app.add_typer(backtest_commands.app)
app.add_typer(model_commands.app, name="model")


@app.command()
def demo(home: Home = None) -> None:
    """Run everything on a small synthetic market and show who is at risk."""
    from orchestration.demo.tour import run_demo

    on_path = shutil.which("tailwatch") == sys.argv[0]
    run_demo(find_home(home), "tailwatch" if on_path else shlex.quote(sys.argv[0]))


@app.command()
def run(
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The input folder. It is remembered.")
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first day. Default: the last.")
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", metavar="DAY", help="The last day. Default: the latest with prices."),
    ] = None,
    every: Annotated[
        Period, typer.Option(help="Run only the last trading day of each of these.")
    ] = Period.DAY,
    workers: Workers = None,
    scheduler: Scheduler = None,
    select: Annotated[
        str | None,
        typer.Option(
            metavar="ASSETS", help="Only these assets, separated by commas, and any they lack."
        ),
    ] = None,
    stale: Annotated[
        bool, typer.Option("--stale", help="Redo the days that changed input or settings affect.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Also compute the days that are up to date.")
    ] = False,
    home: Home = None,
) -> None:
    """Read the input folder and materialize a range of trading days."""
    days = parse_day("--from", first), parse_day("--to", last)
    folder = find_home(home)
    from orchestration.runs.backfill import materialize
    from orchestration.runs.request import Request

    request = Request(
        None if data is None else _within(folder, data),
        *days,
        workers,
        scheduler,
        None if select is None else re.split(r"[,\s]+", select.strip()),
        stale,
        force,
        every=every,
    )
    outcome = materialize(folder, request, output.say)
    if outcome.withdrawn:
        print(f"Withdrew {describe_days(outcome.withdrawn)}.")
    if not outcome.days:
        print("No stored day is stale.")
        return
    if outcome.chunks:
        print(f"Published {describe_days(outcome.days)} in {Store(folder).path}\n")
    else:
        print(f"Up to date: {describe_days(outcome.days)}. --force computes again.\n")
    ran = {name for chunk in outcome.chunks for name in chunk.tables}
    tables = [table.name for table in RESULTS if table.name in (ran or request.tables)]
    with Store(folder).read() as warehouse:
        print_run_summary(warehouse, tables, outcome.days[0], outcome.days[-1])
    if request.origin.is_live and (page := folder / REPORTS / f"{outcome.days[-1]}.html").exists():
        print(f"\nThe day's report: {page}")


@app.command()
def diagnose(
    issuers: Annotated[
        list[str] | None, typer.Argument(metavar="[ISSUER]...", help="Issuer ids.")
    ] = None,
    sectors: Annotated[
        list[str] | None,
        typer.Option("--sector", metavar="SECTOR", help="A sector's index. May be repeated."),
    ] = None,
    date: Day = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    home: Home = None,
) -> None:
    """Bootstrap the ZPP and test the fits. Default: the watchlist and every sector."""
    day, folder = parse_day("--date", date), find_home(home)
    from assets.validation.diagnostics import Focus
    from orchestration.runs.backfill import materialize
    from orchestration.runs.request import Request

    focus = Focus(issuers=issuers or [], sectors=sectors or [])
    request = Request(last=day, workers=workers, scheduler=scheduler, focus=focus)
    outcome = materialize(folder, request, output.say)
    with Store(folder).read() as warehouse:
        print_diagnostics(warehouse, outcome.days[-1], outcome.run_id)


@app.command()
def status(
    form: Report = ReportFormat.TABLE,
    home: Home = None,
) -> None:
    """Show the days covered, gaps, stale days and rows by status."""
    from orchestration.reporting.status import show_status

    show_status(find_home(home), as_json=form is ReportFormat.JSON)


@app.command()
def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port.")] = 3000,
    home: Home = None,
) -> None:
    """Serve the Dagster UI on 127.0.0.1, with the daemon for backfills and the schedule."""
    from orchestration.cli.serving import serve

    serve(find_home(home), port)


def _within(home: Path, data: Path) -> str:
    """A folder inside the home is named from there, so that the two can move together."""
    folder = data.expanduser().resolve()
    return str(folder.relative_to(home) if folder.is_relative_to(home) else folder)


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 on success, 2 for a mistake in input or options, and 1 otherwise."""
    # Dagster, Dask and numba are a million lasting objects, which each collection would walk.
    gc.set_threshold(100_000, 10, 100)
    atexit.register(gc.freeze)
    try:
        app(arguments, prog_name="tailwatch")
    except SystemExit as stop:
        # typer turns Ctrl-C into an exit of its own.
        if stop.code and (message := explain(stop)):
            _fail(message, 1)
        raise
    except BaseException as error:
        if message := explain(error):
            _fail(message, 1)
        if isinstance(error, UserError):
            _fail(str(error), 2)
        raise


def _fail(message: str, code: int) -> NoReturn:
    output.say(f"Error: {message}")
    sys.exit(code)
