"""`tailwatch close`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import Home, SummaryForm, SummaryFormat
from orchestration.output.terminal import say
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.home import find_home
from warehouse.store.snapshots import Store


def close(
    period_end: Annotated[
        str | None, typer.Argument(metavar="[DAY]", help="The last calendar day of the period.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the figures without storing the close.")
    ] = False,
    restate: Annotated[
        str | None,
        typer.Option(
            metavar="REASON",
            help="Restate a period that is already closed. The earlier version is kept, and the "
            "reason is recorded.",
        ),
    ] = None,
    accept: Annotated[
        str | None,
        typer.Option(
            metavar="REASON",
            help="Close even though some input is stale or unreadable. The reason is recorded with "
            "the close.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the close as an Excel workbook.")
    ] = None,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare-rules", help="Only compare the allowance under the basic and the full rules."
        ),
    ] = False,
    listing: Annotated[bool, typer.Option("--list", help="Only list the stored closes.")] = False,
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Close an accounting period and store its allowance.

    The allowance and the disclosures are stored as a permanent record that later runs do not
    change.
    """
    end, as_json = parse_day("The period's end", period_end), form is SummaryFormat.JSON
    for flag, reason in {"--restate": restate, "--accept": accept}.items():
        if reason is not None and not reason.strip():
            raise UserError(f"{flag} needs a reason, which is stored with the close.")
    has_close_options = dry_run or restate or accept or out
    if (listing and (end or compare or has_close_options)) or (compare and has_close_options):
        raise UserError(
            "--list takes no day. Neither --list nor --compare-rules can be combined with the "
            "other, or with --dry-run, --restate, --accept or --out."
        )
    if out and out.suffix.lower() != ".xlsx":
        raise UserError(f"--out must end in .xlsx, but it is {out}.")
    from orchestration.reporting import close_summary

    if listing:
        with Store(find_home(home)).read() as warehouse:
            close_summary.print_closes(warehouse, as_json)
        return
    if end is None:
        raise UserError("Give the period's last day, as in `tailwatch close 2024-12-31`.")
    from orchestration.reporting.close_workbook import write_close
    from orchestration.runs.closing import Closer

    closer = Closer(find_home(home), end)
    if compare:
        close_summary.print_comparison(end, *closer.under_both_rules(), as_json)
        return
    with (closer.dry_run if dry_run else closer.close)(restate or "", accept or "") as read:
        close_summary.print_close(read, dry_run, as_json)
        if out:
            say(f"Wrote {write_close(read, out, dry_run)}")
