"""`tailwatch import`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home
from warehouse.home import find_home


def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="The files to import, or folders that contain them."
        ),
    ],
    into: Annotated[Path, typer.Option(metavar="DIR", help="The input folder to add the data to.")],
    table: Annotated[
        str | None,
        typer.Option("--as", metavar="TABLE", help="The input table that the files belong to."),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--id",
            metavar="ID",
            help="The id to use for a file that holds a single issuer, index or series.",
        ),
    ] = None,
    id_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column that contains the ids.")
    ] = None,
    sector: Annotated[
        str | None, typer.Option(metavar="SECTOR", help="Import the prices as this sector's index.")
    ] = None,
    home: Home = None,
) -> None:
    """Import files from data vendors into an input folder."""
    from orchestration.inputs import importing
    from orchestration.settings import load_settings
    from warehouse.vendors import Hints

    settings, hints = (
        load_settings(find_home(home), create=False),
        Hints(table, name, id_column, sector),
    )
    importing.import_files(files, into.expanduser(), settings, hints)
