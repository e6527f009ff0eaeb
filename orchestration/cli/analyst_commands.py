"""The commands that read the warehouse for an analyst."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Day, Home, parse_day
from orchestration.cli.querying import Export, run_query
from orchestration.output.terminal import print_text
from warehouse.home import find_home
from warehouse.store.snapshots import Store

app = typer.Typer()

Since = Annotated[
    str | None,
    typer.Option(metavar="DAY", help="The stored day to compare with. Default: a week before."),
]


@app.command()
def report(
    date: Day = None,
    since: Since = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: ./tailwatch-DAY.html.")
    ] = None,
    home: Home = None,
) -> None:
    """Write one HTML page on a stored day: what changed, who is at risk, and why."""
    days = parse_day("--date", date), parse_day("--since", since)
    from orchestration.reporting.report import write_report
    from orchestration.resources import open_home

    print_text(f"Wrote {write_report(open_home(find_home(home)), *days, out)}")


@app.command()
def explain(
    issuer: Annotated[str, typer.Argument(metavar="ISSUER", help="Its id or its name.")],
    date: Day = None,
    since: Since = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a page with the figures.")
    ] = None,
    home: Home = None,
) -> None:
    """Show one issuer's inputs, every model's PD, what moved, and the diagnostics."""
    days = parse_day("--date", date), parse_day("--since", since)
    from orchestration.reporting import explanation
    from orchestration.resources import open_home

    explanation.explain(open_home(find_home(home)), issuer, *days, out)


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL.")],
    form: Annotated[
        Export | None,
        typer.Option("--format", help="Default: by the ending of --out, else table."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a .csv, .parquet or .json file.")
    ] = None,
    home: Home = None,
) -> None:
    """Query the published warehouse, read-only."""
    run_query(Store(find_home(home)), query, form, out)
