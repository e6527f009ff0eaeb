"""`tailwatch ui`."""

from typing import Annotated

import typer

from orchestration.cli.options import Home
from warehouse.home import find_home


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port.")] = 3000,
    home: Home = None,
) -> None:
    """Serve the Dagster UI on 127.0.0.1, with the daemon for backfills and the schedule."""
    from orchestration.instance.server import serve

    serve(find_home(home), port)
