"""`tailwatch status`."""

from orchestration.cli.options import Home, SummaryForm, SummaryFormat
from warehouse.home import find_home


def status(
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Show the days covered, gaps, stale days and rows by status."""
    from orchestration.reporting.status import show_status

    show_status(find_home(home), as_json=form is SummaryFormat.JSON)
