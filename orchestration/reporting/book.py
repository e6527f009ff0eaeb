"""Describes the user's portfolio, for the report, the workbook and the terminal."""

from collections import defaultdict
from collections.abc import Iterator
from typing import cast

from compute.credit_losses.movements import LINES, movements
from orchestration.reporting.close_tables import describe_reviews
from orchestration.reporting.words import counted
from warehouse.inputs.oddities import positions
from warehouse.read.book import BookReader
from warehouse.read.closes import CloseReader, latest_closes, write_offs
from warehouse.registry.results.book import PD_SOURCES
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
_MOVERS, _SEGMENTS, _LARGEST, _UNCOVERED = 8, 15, 10, 10
_OLD_EXTRACT_DAYS = 45


def money(amount: float | None, signed: bool = False) -> str:
    """Format an amount in whole units, or with cents if it is below 100."""
    if amount is None:
        return "-"
    digits = 0 if abs(amount) >= 100 or not round(amount, 2) else 2
    return f"{amount:{'+' if signed and round(amount, 2) else ''}z,.{digits}f}"


def rounded_money(amount: float | None, signed: bool = False) -> str:
    """Format an amount like `money`, but a large one to four digits, as in `12.35 billion`."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if amount and abs(amount) >= max(0.99995 * size, 1e7):
            return f"{amount / size:{'+' if signed else ''},.4g} {word}"
    return money(amount, signed)


def describe_totals(totals: Record) -> str:
    """Describe `BookReader.totals` in a few sentences."""
    unit = f"{totals['currency']} " if totals["currency"] else ""
    text = (
        f"{totals['positions']:,} positions, an exposure of {unit}{totals['exposure']:,.2f} and an "
        f"allowance of {unit}{totals['ecl']:,.2f}."
    )
    if count := totals["uncovered_positions"]:
        text += (
            f" Not covered: {count:,} of them, with {unit}{totals['uncovered_exposure']:,.2f}. "
            "The table expected_losses says why."
        )
    if count := totals["unvalued_positions"]:
        text += (
            f" For lack of a readable amount or of any exchange rate, {count:,} of them are in "
            "none of these sums."
        )
    return text


def describe_sources(read: BookReader) -> str:
    """Describe the exposure by source of the PD in a sentence."""
    parts = [f"{row['pd_source'] or 'none'} {row['exposure']:,.2f}" for row in read.sources()]
    return f"The exposure by source of the PD is: {'; '.join(parts)}."


def position_cautions(read: BookReader) -> Iterator[str]:
    """Yield a sentence on each kind of position that someone should check."""
    for one in read.cautions():
        count = counted(one["positions"], "position")
        yield f"Check {count} with an exposure of {money(one['exposure'])}. {one['caution']}"


def what_is_not_held(read: BookReader) -> Iterator[str]:
    """Yield a sentence on each kind of position in the files that is not held on the day."""
    for state, count, amounts in read.not_held():
        why = "have matured" if state == "matured" else "are not yet originated"
        sums = " and ".join(f"{code or ''} {amount:,.2f}".strip() for code, amount in amounts)
        yield f"Positions left out since they {why}: {count:,}, with a face value of {sums}."
    if first := read.first_extract_if_later():
        yield f"No position is held, since the first extract of the portfolio is that of {first}."


def book_cautions(read: BookReader) -> Iterator[str]:
    """Yield what a reader must know before reading the portfolio's figures."""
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
            f"The totals leave out {counted(count, 'position')} without an exchange rate or a "
            "readable amount. See the list of positions that are not covered."
        )
    if totals["as_of_date"] and (read.day - totals["as_of_date"]).days > _OLD_EXTRACT_DAYS:
        yield f"The latest extract of the portfolio is that of {totals['as_of_date']}."
    if totals["previous_currency"] not in (None, totals["currency"]):
        yield f"The totals of {read.since} were in {totals['previous_currency']}."


def book_figures(daily: BookReader, monthly: BookReader) -> Record | None:
    """Return what the report shows of the portfolio, or None if there is no portfolio."""
    if not (totals := daily.totals()):
        return None
    close = _last_close(daily, totals)
    sources = [
        row | {"title": PD_SOURCES.get(row["pd_source"], "Not covered")} for row in daily.sources()
    ]
    return {
        "totals": totals,
        "risk": next(iter(daily.segments("total")), None),
        "stages": daily.stages(),
        "sources": sources,
        "daily": _movement(daily),
        "monthly": None if close or monthly.since == daily.since else _movement(monthly),
        "close": close,
        "segments": {
            name: daily.segments(name, _SEGMENTS) for name in ("book", "sector", "rating")
        },
        "largest": daily.segments("issuer", _LARGEST),
        "uncovered": daily.uncovered(_UNCOVERED),
    }


def _movement(read: BookReader) -> Record | None:
    if not read.since:
        return None
    sums = read.movement()
    return sums | {
        "since": read.since,
        "is_since_month_end": read.is_since_month_end,
        "parts": [(title, sums[n]) for n, title in PART_TITLES.items() if money(sums[n]) != "0"],
        "movers": [one | {"cause": PART_TITLES[main_cause(one)]} for one in read.movers(_MOVERS)],
    }


def main_cause(change: Record) -> str:
    """Return the column of `allowance_changes` that adds most to a change in the allowance."""
    total = change["ecl"] - change["previous_ecl"]
    return max(PART_TITLES, key=lambda name: change[name] * total)


def _last_close(read: BookReader, totals: Record) -> Record | None:
    """Return the last close up to the day, with the lines of the movement since then."""
    closes = [one for one in latest_closes(read.connection) if one["period_end"] <= read.day]
    if not closes:
        return None
    close, lines = closes[-1], defaultdict[str, float](float)
    is_comparable = close["reporting_currency"] == totals["currency"]
    if is_comparable:
        closed = CloseReader(read.connection, close["period_end"], close["version"]).book()
        written_off = write_offs(read.connection, close["period_end"], read.day)
        for cell in movements((closed, closed, closed), read.for_movements(), written_off):
            if cell["measure"] == "allowance":
                lines[str(cell["line"])] += cast(float, cell["amount"])
    # Transfers only move an amount between stages, so they sum to zero and drop out.
    parts = [
        (LINES[line], amount)
        for line, amount in lines.items()
        if line not in ("opening", "closing") and money(amount) != "0"
    ]
    notes = list(describe_reviews(closes))
    if close["rules"] != (totals["rules"] or "basic"):
        notes.append(f"The close used the {close['rules']} rules, and this day uses other rules.")
    return close | {"is_comparable": is_comparable, "parts": parts, "notes": notes}
