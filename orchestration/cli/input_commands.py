"""The commands that work on an input folder and leave the warehouse alone."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home, Report, ReportFormat, parse_day
from orchestration.output import terminal as output
from warehouse.errors import UserError
from warehouse.home import find_home

app = typer.Typer()


@app.command()
def check(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The input folder.")],
    form: Report = ReportFormat.TABLE,
    home: Home = None,
) -> None:
    """Show how an input folder is understood, and which models it serves. Writes nothing."""
    from orchestration.inputs.check import check_folder

    check_folder(find_home(home), folder.expanduser(), as_json=form is ReportFormat.JSON)


@app.command("import")
def import_files(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files, or folders of them.")
    ],
    into: Annotated[Path, typer.Option(metavar="DIR", help="The input folder to add them to.")],
    table: Annotated[
        str | None, typer.Option("--as", metavar="TABLE", help="The table that they hold.")
    ] = None,
    name: Annotated[
        str | None,
        typer.Option("--id", metavar="ID", help="The id of a file's one issuer, index or series."),
    ] = None,
    id_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column to take the ids from.")
    ] = None,
    sector: Annotated[
        str | None, typer.Option(metavar="SECTOR", help="Import quotes as this sector's index.")
    ] = None,
    home: Home = None,
) -> None:
    """Turn vendors' files into an input folder."""
    from orchestration.inputs import importing
    from orchestration.settings import load_settings
    from warehouse.vendors import Hints

    settings, hints = (
        load_settings(find_home(home), create=False),
        Hints(table, name, id_column, sector),
    )
    importing.import_files(files, into.expanduser(), settings, hints)


@app.command()
def fetch(
    tickers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TICKER]...", help="Default: those fetched into the folder before."
        ),
    ] = None,
    into: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The input folder. Default: the home's.")
    ] = None,
    listing: Annotated[
        Path | None, typer.Option("--tickers", metavar="FILE", help="A list of more tickers.")
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first day of prices.")
    ] = None,
    only: Annotated[
        str, typer.Option(metavar="FEEDS", help="Some of these, separated by commas.")
    ] = "prices,statements,macro",
    contact: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Your name and email address, for the SEC.")
    ] = None,
    home: Home = None,
) -> None:
    """Bring an input folder up to date from Yahoo Finance, SEC EDGAR and FRED."""
    from orchestration.inputs import fetching
    from orchestration.settings import load_settings

    folder, day = find_home(home), parse_day("--from", first)
    settings = load_settings(folder)
    if contact is not None:
        settings = settings.model_copy(update={"fetch": settings.fetch.with_contact(contact)})
    target = into.expanduser() if into else settings.data_folder(folder)
    if target is None:
        raise UserError("No input folder is set. Pass --into DIR.")
    asked = [*(tickers or []), *(fetching.read_tickers(listing) if listing else [])]
    fetched = fetching.fetch(folder, settings, target, asked, output.say, only.split(","), day)
    for line in fetched.lines:
        output.print_text(line)
    if fetched.failures:
        output.say("\n".join(["These failed, and keep what they had:", *fetched.failures]))
        raise typer.Exit(1)
