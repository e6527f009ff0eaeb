"""`tailwatch ui`."""

from typing import Annotated

import typer

from orchestration.cli.options import Home
from warehouse.home import find_home


def ui(
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")
    ] = 3000,
    home: Home = None,
) -> None:
    """Start the Dagster UI.

    Serves the UI on 127.0.0.1, and starts the Dagster daemon that runs backfills, schedules and
    sensors.
    """
    from orchestration.instance.server import serve

    serve(find_home(home), port)
