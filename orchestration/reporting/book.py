"""The user's own book in words: for the report's first section, the workbook and the terminal."""

from collections.abc import Iterator

from orchestration.output.terminal import percent
from warehouse.inputs.oddities import positions
from warehouse.read.book import BookReader
from warehouse.store.execution import Record

PART_TITLES = {
    "new": "New lending",
    "repaid": "Repaid, sold or written off",
    "stage_transfers": "Stage transfers",
    "pd": "Changes in PD",
    "time": "Passage of time",
    "currency": "Exchange rates",
    "terms": "Changed terms",
    "coverage": "Gained or lost a PD",
}
_CALLS, _MOVERS, _SEGMENTS, _LARGEST, _UNCOVERED = 12, 8, 15, 10, 10
_OLD_EXTRACT_DAYS = 45


def money(amount: float | None, signed: bool = False) -> str:
    """Whole units, or cents where the amounts are small, as in a book that is kept in millions."""
    if amount is None:
        return "-"
    digits = 0 if abs(amount) >= 100 or not round(amount, 2) else 2
    return f"{amount:{'+' if signed and round(amount, 2) else ''}z,.{digits}f}"


def describe_totals(totals: Record) -> str:
    """`BookReader.totals` as a sentence or two."""
    unit = f"{totals['currency']} " if totals["currency"] else ""
    told = (
        f"{totals['positions']:,} positions, an exposure of {unit}{totals['exposure']:,.2f} and an "
        f"allowance of {unit}{totals['ecl']:,.2f}."
    )
    if count := totals["uncovered_positions"]:
        told += (
            f" Not covered: {count:,} of them, with {unit}{totals['uncovered_exposure']:,.2f}. "
            "The table expected_losses says why."
        )
    if count := totals["unvalued_positions"]:
        told += (
            f" For lack of a readable amount or of any exchange rate, {count:,} of them are in "
            "none of these sums."
        )
    return told


def describe_sources(read: BookReader) -> str:
    """The exposure by source of the PD, as a sentence."""
    parts = [f"{row['pd_source'] or 'none'} {row['exposure']:,.2f}" for row in read.sources()]
    return f"The exposure by source of the PD is: {'; '.join(parts)}."


def position_cautions(read: BookReader) -> Iterator[str]:
    """A sentence on each kind of position that someone should check."""
    for one in read.cautions():
        count = f"{one['positions']:,} position{'s' * (one['positions'] > 1)}"
        yield f"Check {count} with an exposure of {money(one['exposure'])}. {one['caution']}"


def what_is_not_held(read: BookReader) -> Iterator[str]:
    """A sentence on each kind of position that the portfolio's files have and the day does not."""
    for state, count, amounts in read.not_held():
        why = "have matured" if state == "matured" else "are not yet originated"
        sums = " and ".join(f"{code or ''} {amount:,.2f}".strip() for code, amount in amounts)
        yield f"Positions left out since they {why}: {count:,}, with a face value of {sums}."
    if first := read.first_extract_if_later():
        yield f"No position is held, since the first extract of the portfolio is that of {first}."


def book_cautions(read: BookReader) -> Iterator[str]:
    """What a reader must know before the book's figures."""
    if not (totals := read.totals()):
        if read.is_held():
            yield (
                "The portfolio has not been measured on this day. "
                f"`tailwatch run --to {read.day}` computes every table."
            )
        return
    yield from positions(read.connection)
    yield from position_cautions(read)
    if count := totals["unvalued_positions"]:
        yield (
            f"Positions in no sum of money, for want of an exchange rate or a readable amount: "
            f"{count:,}. They are listed as not covered."
        )
    if totals["as_of_date"] and (read.day - totals["as_of_date"]).days > _OLD_EXTRACT_DAYS:
        yield f"The latest extract of the portfolio is that of {totals['as_of_date']}."
    if totals["previous_currency"] not in (None, totals["currency"]):
        yield f"The totals of {read.since} were in {totals['previous_currency']}."


def book_figures(read: BookReader) -> Record | None:
    """What the report shows; None without a portfolio."""
    if not (totals := read.totals()):
        return None
    calls, movement = read.calls(), read.movement()
    return {
        "totals": totals,
        "risk": next(iter(read.segments("total")), None),
        "stages": read.stages(),
        "since": read.since,
        "is_since_month_end": read.is_since_month_end,
        "movement": movement,
        "parts": [
            (title, movement[name])
            for name, title in PART_TITLES.items()
            if money(movement[name]) != "0"
        ],
        "movers": [one | {"cause": _main_cause(one)} for one in read.movers(_MOVERS)],
        "calls": [one | {"why": why_to_call(one)} for one in calls[:_CALLS]],
        "more_calls": len(calls[_CALLS:]),
        "segments": {name: read.segments(name, _SEGMENTS) for name in ("book", "sector", "rating")},
        "largest": read.segments("issuer", _LARGEST),
        "uncovered": read.uncovered(_UNCOVERED),
    }


def _main_cause(change: Record) -> str:
    whole = change["ecl"] - change["previous_ecl"]
    return PART_TITLES[max(PART_TITLES, key=lambda name: change[name] * whole)]


def why_to_call(issuer: Record) -> str:
    """A row of `BookReader.calls`, in a few sentences."""
    told = []
    if issuer["new_stage"]:
        told.append(f"Moved to stage {issuer['new_stage']}. {issuer['stage_reason']}")
    if issuer["lost_cover"]:
        told.append(f"{issuer['lost_cover']} Its PD was {percent(issuer['previous_pd'])}.")
    if (issuer["days_past_due"] or 0) > 0:
        told.append(f"The oldest unpaid amount is {issuer['days_past_due']} days late.")
    if issuer["reason"]:
        told.append(f"On the watchlist: {issuer['reason']}.")
    return " ".join(told)
