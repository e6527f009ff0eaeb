"""`tailwatch import`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home
from warehouse.home import find_home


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
