"""`tailwatch check`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home, SummaryForm, SummaryFormat
from warehouse.home import find_home


def check(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The input folder to check.")],
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Check an input folder before you run it.

    Shows how each file is read, which rows would be rejected, and how many issuers have enough data
    for each model. Nothing is written.
    """
    from orchestration.inputs.check import check_folder

    check_folder(find_home(home), folder.expanduser(), as_json=form is SummaryFormat.JSON)
