"""The `tailwatch` command. Each command imports what it needs, so that the light ones are quick."""

import datetime as dt
import re
import shlex
import shutil
import sys
from enum import StrEnum
from itertools import islice
from pathlib import Path
from typing import Annotated

import duckdb
import typer

from orchestration import output
from orchestration.home import find_home
from orchestration.summary import print_run_summary
from warehouse.errors import UserError
from warehouse.store import Store

app = typer.Typer(
    help="Daily default probabilities for listed issuers and sectors, from your own files.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

Home = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The home folder. Default: $TAILWATCH_HOME, else ./.tailwatch."
    ),
]


class Format(StrEnum):
    """How `sql` prints."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


@app.command()
def demo(home: Home = None) -> None:
    """Run everything on a small synthetic market and show who is at risk."""
    from orchestration.demo import run_demo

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
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Local worker processes. Default: one per core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler instead.")
    ] = None,
    select: Annotated[
        str | None,
        typer.Option(
            metavar="ASSETS", help="Only these assets, separated by commas, and any they lack."
        ),
    ] = None,
    home: Home = None,
) -> None:
    """Read the input folder and materialize a range of trading days."""
    days = _day("--from", first), _day("--to", last)
    folder = find_home(home)
    from orchestration.backfill import Request, materialize

    request = Request(
        None if data is None else str(data.expanduser().resolve()),
        *days,
        workers,
        scheduler,
        None if select is None else re.split(r"[,\s]+", select.strip()),
    )
    outcome = materialize(folder, request, output.say)
    span = f"{outcome.first} to {outcome.last} ({outcome.days:,} trading days)"
    print(f"Published {span if outcome.days > 1 else outcome.first} in {Store(folder).path}\n")
    with Store(folder).read() as warehouse:
        print_run_summary(warehouse, outcome.tables, outcome.first, outcome.last)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL.")],
    form: Annotated[
        Format, typer.Option("--format", help="How to print the result.")
    ] = Format.TABLE,
    home: Home = None,
) -> None:
    """Query the published warehouse, read-only."""
    with Store(find_home(home)).read() as warehouse:
        try:
            if not warehouse.extract_statements(query):
                raise UserError("The query is empty.")
            result = warehouse.execute(query)
            header, rows = [column[0] for column in result.description], output.fetch_rows(result)
            if form is Format.TABLE:
                output.print_table(header, list(islice(rows, output.MAX_TABLE_ROWS)))
                if next(rows, None) is not None:
                    output.say(
                        f"The first {output.MAX_TABLE_ROWS:,} rows; --format csv prints all."
                    )
            else:
                (output.print_csv if form is Format.CSV else output.print_json)(header, rows)
        except duckdb.Error as error:
            raise UserError(str(error)) from error


@app.command()
def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port.")] = 3000,
    home: Home = None,
) -> None:
    """Serve the Dagster UI on 127.0.0.1, with the daemon that runs its backfills."""
    from orchestration.ui import serve

    serve(find_home(home), port)


def _day(flag: str, text: str | None) -> dt.date | None:
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise UserError(f"{flag} {text!r} is not a date. Write it as YYYY-MM-DD.") from None


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 on success, 2 for a mistake in input or options, and 1 otherwise."""
    try:
        app(arguments, prog_name="tailwatch")
    except UserError as error:
        output.say(f"Error: {error}")
        sys.exit(2)
