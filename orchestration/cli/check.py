"""`tailwatch check`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home, SummaryForm, SummaryFormat
from warehouse.home import find_home


def check(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The input folder.")],
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Show how an input folder is understood, and which models it serves. Writes nothing."""
    from orchestration.inputs.check import check_folder

    check_folder(find_home(home), folder.expanduser(), as_json=form is SummaryFormat.JSON)
