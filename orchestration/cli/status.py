"""`tailwatch status`."""

import json
from typing import Annotated

import typer

from orchestration.cli.options import Home, SummaryForm, SummaryFormat
from warehouse.home import find_home
from warehouse.store.snapshots import Store

_LATE_EXIT_CODE = 3


def status(
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Only report whether the last trading day that is due has been published. Exit "
            "with code 3 if it has not.",
        ),
    ] = False,
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Show which days are stored, missing or stale.

    Also counts each table's rows by status, and lists the input files that have changed since the
    latest run.
    """
    folder, as_json = find_home(home), form is SummaryFormat.JSON
    if check:
        from orchestration.automation.deadlines import timeliness
        from orchestration.settings import load_settings

        found = timeliness(Store(folder), load_settings(folder, create=False))
        print(
            json.dumps(found._asdict() | {"late": found.is_late}, default=str) if as_json else found
        )
        raise typer.Exit(_LATE_EXIT_CODE if found.is_late else 0)
    from orchestration.reporting.status import show_status

    show_status(folder, as_json)
