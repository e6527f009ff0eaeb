"""`tailwatch fetch`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home
from orchestration.output import terminal as output
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home


def fetch(
    tickers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TICKER]...",
            help="The tickers to fetch. If omitted, those fetched into the folder before.",
        ),
    ] = None,
    into: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The input folder to update. If omitted, the one in the settings."
        ),
    ] = None,
    listing: Annotated[
        Path | None,
        typer.Option(
            "--tickers", metavar="FILE", help="A text file that lists more tickers to fetch."
        ),
    ] = None,
    first: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="DAY",
            help="The first day for which to fetch prices and macro series.",
        ),
    ] = None,
    only: Annotated[
        str, typer.Option(metavar="FEEDS", help="The feeds to fetch, separated by commas.")
    ] = "prices,statements,macro",
    contact: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Your name and email address, which the SEC requires."),
    ] = None,
    home: Home = None,
) -> None:
    """Download public data into an input folder.

    Updates prices from Yahoo Finance, financial statements from SEC EDGAR and macro series from
    FRED.
    """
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
        output.say(
            "\n".join(
                ["These downloads failed, and their existing data is unchanged:", *fetched.failures]
            )
        )
        raise typer.Exit(1)
