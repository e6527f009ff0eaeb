"""`tailwatch what-if`."""

import json
import re
from typing import Annotated

import typer

from orchestration.cli.options import Day, Home, SummaryForm, SummaryFormat
from orchestration.output.terminal import percent, plain, print_table, print_text
from orchestration.reporting.book import money
from warehouse.errors import UserError

_AMOUNT = re.compile(r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)\s*(%?)", re.IGNORECASE)
_POSITIONS_SHOWN = 50


def what_if(
    issuer: Annotated[str, typer.Argument(metavar="ISSUER", help="An issuer's id or name.")],
    share: Annotated[
        str | None,
        typer.Option(metavar="CHANGE", help="The change in the share price, such as -30% or -0.3."),
    ] = None,
    debt: Annotated[
        str | None,
        typer.Option(
            metavar="AMOUNT",
            help="New debt, as an amount (500e6) or as a percentage of total liabilities (25%).",
        ),
    ] = None,
    date: Day = None,
    form: SummaryForm = SummaryFormat.TABLE,
    home: Home = None,
) -> None:
    """Show the effect of a share price move or of new debt.

    Prints the issuer's PD, and the stage and expected credit loss of each of your positions in it,
    with and without the change.
    """
    if share is None and debt is None:
        raise UserError("Say what changes: --share -30%, --debt 25%, or both.")
    (move, in_percent), (added, is_share) = (
        _parse_amount("--share", share),
        _parse_amount("--debt", debt),
    )
    if move <= -1 or (move >= 1 and not in_percent):
        raise UserError(f"--share is {share}. For a fall of 30%, give -30% or -0.3.")
    if added < 0:
        raise UserError(f"--debt cannot be negative, but it is {debt}.")
    import tailwatch

    amount, growth = (0.0, added) if is_share else (added, 0.0)
    try:
        found = tailwatch.what_if(
            issuer, share_change=move, new_debt=amount, debt_change=growth, date=date, home=home
        )
    except ValueError as error:
        raise UserError(str(error)) from error
    position_rows = json.loads(found.positions.to_json(orient="records", double_precision=15))
    if form is SummaryFormat.JSON:
        print(json.dumps(plain(found._asdict() | {"positions": position_rows}), indent=1))
        return
    changes = [f"the share price moves {move:+.1%}"] if share else []
    changes += [f"it borrows {f'{added:.1%} more' if is_share else money(added)}"] if debt else []
    print_text(f"{found.issuer_id} on {found.date}, if {' and '.join(changes)}")
    rows = [
        ("one-year PD", percent(found.previous_pd), percent(found.pd)),
        ("rating", found.previous_rating, found.rating),
        *([("allowance", money(found.previous_ecl), money(found.ecl))] if position_rows else []),
    ]
    print()
    print_table(("", "actual", "what if"), rows)
    print()
    if not position_rows:
        print("No position in this issuer was measured on this day.")
        return
    position_rows.sort(key=lambda position: -(position["exposure"] or 0))
    print_table(
        ("position", "exposure", "stage", "what if", "ecl", "what if", "why"),
        [
            (
                position["position_id"],
                money(position["exposure"]),
                *(position[name] or "-" for name in ("previous_stage", "stage")),
                *(money(position[name]) for name in ("previous_ecl", "ecl")),
                position["stage_reason"],
            )
            for position in position_rows[:_POSITIONS_SHOWN]
        ],
    )
    if position_rows[_POSITIONS_SHOWN:]:
        print(
            f"{len(position_rows) - _POSITIONS_SHOWN:,} more positions are not shown. --format "
            "json lists them all."
        )


def _parse_amount(flag: str, text: str | None) -> tuple[float, bool]:
    """Parse a number or a percentage. Return its value and whether it had a percent sign."""
    try:
        if found := _AMOUNT.fullmatch((text or "0").strip()):
            return float(found[1]) / (100 if found[2] else 1), bool(found[2])
    except ValueError:
        pass
    raise UserError(f"{flag} must be a number or a percentage, but it is {text!r}.")
