"""An issuer's one-page credit memo, which the report and `tailwatch explain` both show."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from compute.credit_losses.spreads import implied_spread
from orchestration.output.terminal import percent
from orchestration.reporting.book import money
from orchestration.reporting.day import Day
from orchestration.reporting.sections import Section
from orchestration.reporting.urgency import is_material
from orchestration.reporting.words import (
    LEVELS,
    called,
    counted,
    describe_change,
    describe_driver,
    long_date,
    points,
    why_none,
)
from warehouse.read import memos as queries
from warehouse.read.book import BookReader
from warehouse.registry.results.book import PD_SOURCES
from warehouse.registry.results.ratings import RATING_LIMITS
from warehouse.store.execution import Record

_DRIVERS, _CAUSES, _POSITIONS, _FINDINGS = 4, 3, 50, 4
_LEAST_FACTOR = 1.15
"""An input is a driver if it multiplies or divides the odds of default by at least this."""
_LOOK_BACK_DAYS = (365, 91, 30, 7)
_SPREAD_YEARS = 5
_NO_HISTORY: Record = {"dates": [], "pds": [], "ratings": []}


@dataclass(frozen=True)
class Memo:
    """The text and figures of one memo."""

    issuer_id: str
    name: str
    sector: str | None
    figures: list[tuple[str, str]]
    """The headline figures, each after its label."""
    summary: list[str]
    sections: list[Section]
    dates: list[dt.date]
    """The days of the PD's history. `pds` has a PD for each."""
    pds: list[float]


def _by_issuer(rows: Iterable[Record]) -> dict[str, list[Record]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["issuer_id"]].append(row)
    return grouped


def credit_memos(day: Day, ids: Sequence[str], book: BookReader) -> Iterator[Memo]:
    """Yield a memo for each of `ids`, with the positions that `book` holds."""
    read, lgd = day.read, day.context.parameters.portfolio.loss_given_default
    standings = {row["issuer_id"]: row for row in queries.standings(read, ids)}
    histories = {(row["issuer_id"], row["model"]): row for row in queries.histories(read, ids)}
    drivers = _by_issuer(queries.drivers(read, ids, math.log(_LEAST_FACTOR)))
    changes, findings = _by_issuer(read.changes(ids)), _by_issuer(read.findings(ids, _FINDINGS))
    positions = _by_issuer([] if day.book_stop else book.of_issuers(ids, _POSITIONS))
    given_names = book.given_names()
    for issuer in ids:
        row, held = standings[issuer], positions[issuer]
        models = [row["model"]] if row["model"] else ["headline", "accounts"]
        history = next(filter(None, (histories.get((issuer, m)) for m in models)), _NO_HISTORY)
        sections = [*_history(read.day, read.since, history)]
        if row["model"]:
            sections += [
                _what_moved(read.since, row, history, changes[issuer]),
                _drivers([one for one in drivers[issuer] if one["model"] == row["model"]]),
                _peers(row),
                *_spread(row, lgd),
            ]
        if held:
            sections.append(_positions(book.day, held))
        if notes := [f"{one['date']}: {one['detail']}" for one in findings[issuer]]:
            sections.append(Section("Findings of the data screen", (), [], notes))
        yield Memo(
            issuer,
            called(row | {"name": row["name"] or given_names.get(issuer)}),
            row["sector"],
            list(_figures(row, held, lgd)),
            list(_summary(row, history)),
            sections,
            history["dates"],
            history["pds"],
        )


def _basis_points(pd: float, years: float, lgd: float) -> str:
    spread = 1e4 * implied_spread(pd, years, lgd)
    return "<1 bp" if spread < 1 else ">10,000 bp" if spread > 1e4 else f"{spread:,.0f} bp"


def _figures(row: Record, held: list[Record], lgd: float) -> Iterator[tuple[str, str]]:
    if row["model"]:
        yield "One-year PD", percent(row["pd"])
        yield "Implied rating", row["rating"]
        yield "Five-year PD", percent(row["pd_5y"])
    if row["wide_pd_5y"] is not None:
        yield "Model-implied spread", _basis_points(row["wide_pd_5y"], _SPREAD_YEARS, lgd)
    if held:
        unit = f" ({code[:20]})" if (code := held[0]["reporting_currency"]) else ""
        yield f"Your exposure{unit}", money(held[0]["total_exposure"])
        yield f"Your allowance{unit}", money(held[0]["total_ecl"])


def _summary(row: Record, history: Record) -> Iterator[str]:
    if row["default_date"]:
        yield f"The issuer defaulted on {long_date(row['default_date'])}."
    if row["headline_status"] not in (None, "ok"):
        yield f"It has no headline PD. {why_none(row['headline_status'])}"
    elif not (row["headline_status"] or row["default_date"]):
        lacking = "" if row["accounts_status"] else ", and no statements"
        yield f"It has no headline PD, because the input has no recent share price for it{lacking}."
    if row["model"] == "accounts":
        yield f"Its PD comes from its statements of {long_date(row['period_end'])} alone."
    elif not row["model"] and row["accounts_status"]:
        yield f"It has no PD from its statements either. {why_none(row['accounts_status'])}"
    if not row["model"] and history["dates"]:
        pd, date = history["pds"][-1], history["dates"][-1]
        yield f"Its last PD was {percent(pd)}, on {long_date(date)}."
    if row["reason"]:
        yield f"On the watchlist: {row['reason']}."
    if row["rating_limit"]:
        yield f"Its rating is capped, because {RATING_LIMITS[row['rating_limit']]}."
    if row["wide_pd"] is not None:
        grade = "" if row["master_grade"] == row["rating"] else f" (grade {row['master_grade']})"
        yield (
            f"If 90 days past due also counts as a default, the one-year PD is "
            f"{percent(row['wide_pd'])}. The through-the-cycle PD is "
            f"{percent(row['ttc_pd'])}{grade}."
        )


def _history(day: dt.date, since: dt.date | None, history: Record) -> Iterator[Section]:
    """Yield the PD and rating on the stored days nearest to a year, quarter, month and week ago."""
    if len(dates := history["dates"]) < 2:
        return
    wanted = [*(day - dt.timedelta(days) for days in _LOOK_BACK_DAYS), since or day, day]
    shown = sorted({min(range(len(dates)), key=lambda i: abs(dates[i] - at)) for at in wanted})
    rows = [(str(dates[i]), percent(history["pds"][i]), history["ratings"][i]) for i in shown]
    yield Section("History", ("Day", "One-year PD", "Implied rating"), rows, numeric=(1,))


def _what_moved(
    since: dt.date | None, row: Record, history: Record, changes: list[Record]
) -> Section:
    if since not in history["dates"]:
        day = f"It had no such PD on {since}" if since else "No earlier day is stored"
        return Section("What moved", (), [], [f"{day}, so there is nothing to compare."])
    assert since is not None
    title, before = f"What moved since {since}", history["pds"][history["dates"].index(since)]
    if not is_material(before, row["pd"]):
        return Section(title, (), [], [f"No material change. The PD was {percent(before)}."])
    change = row["pd"] - before
    notes = [
        f"The PD {'rose' if change > 0 else 'fell'} from {percent(before)} to {percent(row['pd'])}."
    ]
    least = max(0.1 * abs(change), 1e-5)
    causes = [one for one in changes[:_CAUSES] if abs(one["pd_change"]) >= least]
    notes += [
        f"{points(one['pd_change'])} points came from {describe_change(one)}." for one in causes
    ]
    if causes and abs(rest := change - sum(one["pd_change"] for one in causes)) >= least / 4:
        notes.append(f"{points(rest)} points came from the other inputs.")
    return Section(title, (), [], notes)


def _drivers(drivers: list[Record]) -> Section:
    notes = [describe_driver(one) for one in drivers[:_DRIVERS]]
    typical = "No input sets this issuer far apart from the median issuer."
    return Section("What drives the PD", (), [], notes or [typical])


def _highest(rank: int) -> str:
    ending = (
        "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    )
    return "highest" if rank == 1 else f"{rank:,}{ending} highest"


def _peers(row: Record) -> Section:
    kind = "listed issuer" if row["model"] == "headline" else "issuer"
    basis = "" if row["model"] == "headline" else " with statements"
    groups = {"sector": f" in {row['sector'][:60]}"} if row["sector"] else {}
    notes = [
        f"Its PD is the {_highest(row[f'{group}_rank'])} among "
        f"{counted(row[f'{group}_size'], kind)}{basis}{place}. Their median PD is "
        f"{percent(row[f'{group}_median'])}."
        for group, place in (groups | {"market": " in all sectors"}).items()
    ]
    if row["sector_alert"] in LEVELS:
        notes.append(f"Its sector is {LEVELS[row['sector_alert']]}.")
    return Section("Peers", (), [], notes)


def _spread(row: Record, lgd: float) -> Iterator[Section]:
    if row["wide_pd_5y"] is None:
        return
    short = _basis_points(row["wide_pd"], 1, lgd)
    long = _basis_points(row["wide_pd_5y"], _SPREAD_YEARS, lgd)
    note = (
        f"Counting 90 days past due, the five-year PD is {percent(row['wide_pd_5y'])}. At an LGD "
        f"of {lgd:.0%}, the expected loss is worth {long} a year on a five-year bond, and {short} "
        "on a one-year bond. Market spreads also pay for risk and illiquidity."
    )
    yield Section("Model-implied spread", (), [], [note])


def _describe_position(one: Record) -> str:
    source = ""
    if one["pd_source"] not in (None, "market", "last_market", "default"):
        other = one["pd_issuer_id"] not in (None, one["issuer_id"])
        source = f"Source: {PD_SOURCES[one['pd_source']]}" + (
            f" ({one['pd_issuer_id']})." if other else "."
        )
    return " ".join(filter(None, (one["stage_reason"], source, one["judgement"], one["caution"])))


def _positions(day: dt.date, held: list[Record]) -> Section:
    header = ("Position", "Book", "Matures", "Exposure", "PD used", "Stage", "ECL", "Reason")
    rows = [
        (
            one["position_id"],
            one["book"] or "",
            str(one["maturity_date"] or ""),
            money(one["exposure"]),
            percent(one["pd"]),
            str(one["stage"] or "none"),
            money(one["ecl"]),
            _describe_position(one),
        )
        for one in held
    ]
    count = held[0]["positions"]
    notes = [f"These are the largest {len(held)} of {count:,} positions."] * (count > len(held))
    return Section(f"Your positions on {day}", header, rows, notes, numeric=(3, 4, 5, 6))
