"""`tailwatch report`: writes one stored day as one HTML page."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from assets.engine.home import OpenHome
from orchestration.output.files import save_text
from orchestration.reporting.book import book_cautions, book_figures
from orchestration.reporting.day import Day, open_day
from orchestration.reporting.evidence import levy_figures, sector_outcomes, validation_figures
from orchestration.reporting.issuer_table import every_issuer, table_rows
from orchestration.reporting.packed_memos import packed_memos
from orchestration.reporting.pages import as_json, render
from orchestration.reporting.profiles import add_bands, legend, profiles, rounded
from orchestration.reporting.stories import book_story, market_story
from orchestration.reporting.urgency import NOTABLE_CHANGE, market_urgency, names_to_call, pd_change
from orchestration.reporting.words import describe_change, why_none
from warehouse.home import REPORTS
from warehouse.store.execution import Record

Item = TypeVar("Item")

_RISES, _FALLS, _SECTORS, _FINDINGS, _CALLS = 10, 5, 40, 15, 500
_BANDS, _PROFILES, _MEMOS = 40, 300, 5000
"""The most issuers that get a ZPP band, the charts of the other models, and a memo."""
# The charting library takes 4.8 MB, so these keep a page under 10 MB.
_MEMO_BYTES, _ROW_BYTES = 2_400_000, 1_900_000


def write_report(
    home: OpenHome, day: dt.date | None, since: dt.date | None, path: Path | None
) -> Path:
    """Write the page to `path`, or else to the current folder, and return its path."""
    with open_day(home, day, since) as opened:
        path = path or Path(f"tailwatch-{opened.read.day}.html")
        save_text(path, _page(opened))
    return path


def write_daily_report(home: OpenHome, keep: int, day: dt.date | None) -> Path:
    """Write the page in the home, point `latest.html` at the newest, and delete all but `keep`."""
    folder = home.store.home / REPORTS
    with open_day(home, day) as opened:
        save_text(path := folder / f"{opened.read.day}.html", _page(opened))
    dated = sorted(p for p in folder.iterdir() if re.fullmatch(r"\d{4}-\d\d-\d\d\.html", p.name))
    for old in set(dated[:-keep]) - {path}:
        old.unlink()
    (link := folder / ".latest").unlink(missing_ok=True)
    link.symlink_to(dated[-1].name)
    link.replace(folder / "latest.html")
    return path


def _page(day: Day) -> str:
    read = day.read
    listed, unlisted = read.issuers(), read.unlisted()
    sectors, defaults = read.sectors(), read.defaults()
    rises, falls = _moves(day, listed)
    book = None if day.book_stop else book_figures(day.daily_book, day.book)
    held = day.daily_book.held_issuers if book else []
    is_longer = book and day.book.since != day.daily_book.since
    calls = names_to_call(
        held, day.context.parameters.watchlist.always_pd, day.book.held_issuers if is_longer else ()
    )
    issuers = every_issuer(listed, unlisted, read.defaulted(), held)
    named = [*calls[:_BANDS], *rises, *falls, *defaults, *unlisted[:25], *calls[:_CALLS]]
    data = legend(day) | {
        "rows": list(_within(_ROW_BYTES, table_rows(day, issuers))),
        "memos": _memos(day, named, issuers),
        "heat": _heat(day, sectors[:_SECTORS]),
        "levy": levy_figures(day),
        "validation": validation_figures(day),
        "outcomes": sector_outcomes(day, [one["sector"] for one in sectors[:_SECTORS]]),
    }
    unscored = Counter(issuer["status"] for issuer in listed if issuer["status"] != "ok")
    return render(
        "report.html",
        day=read.day,
        since=read.since,
        is_synthetic=day.is_synthetic,
        cautions=day.cautions(),
        book=book,
        book_cautions=[] if day.book_stop else list(book_cautions(day.book)),
        book_story=list(book_story(day.daily_book, calls, sectors)) if book else [],
        calls=calls[:_CALLS],
        more_calls=len(calls[_CALLS:]),
        story=list(market_story(listed, rises, sectors, defaults)),
        sectors=sectors[:_SECTORS],
        more_sectors=len(sectors[_SECTORS:]),
        levels=day.context.parameters.alerts,
        rules=day.context.parameters.watchlist,
        rises=rises,
        falls=falls,
        unlisted=unlisted,
        listed=len(listed),
        searchable=len(issuers),
        watched=sum(bool(issuer["reason"]) for issuer in listed),
        unscored=[(count, why_none(status)) for status, count in unscored.most_common()],
        findings=read.findings(None, _FINDINGS),
        rejected=read.rejected_rows(),
        calibration=read.calibration(),
        data=data,
    )


def _memos(day: Day, named: list[Record], issuers: list[Record]) -> list[str]:
    """Pack as many memos as fit, beginning with the issuers that the page names."""
    ids = [one["issuer_id"] for one in (*named, *issuers) if one["issuer_id"]]
    ids = list(dict.fromkeys(ids))[:_MEMOS]
    listed = {one["issuer_id"]: one["reason"] for one in issuers if "status" in one}
    charts = profiles(day, [key for key in ids if key in listed][:_PROFILES])
    add_bands(day, {key: charts[key] for key in list(charts)[:_BANDS] if listed[key]})
    return list(_within(_MEMO_BYTES, packed_memos(day, ids, charts)))


def _within(budget: int, items: Iterable[Item]) -> Iterator[Item]:
    """Yield the first items, as many as fit in `budget` bytes of the page."""
    for item in items:
        if (budget := budget - len(as_json(item)) - 1) < 0:
            return
        yield item


def _moves(day: Day, issuers: list[Record]) -> tuple[list[Record], list[Record]]:
    """Return the largest rises and falls of the PD, each with its main `cause`."""
    moved: list[Record] = [
        one | {"change": pd_change(one), "cause": ""} for one in issuers if one["status"] == "ok"
    ]
    rises = [one for one in moved if one["change"] >= NOTABLE_CHANGE]
    rises = sorted(rises, key=market_urgency)[:_RISES]
    falls = [one for one in moved if one["change"] <= -NOTABLE_CHANGE]
    falls = sorted(falls, key=lambda one: one["change"])[:_FALLS]
    by_id = {issuer["issuer_id"]: issuer for issuer in (*rises, *falls)}
    for change in day.read.changes(list(by_id)):
        issuer = by_id[change["issuer_id"]]
        if not issuer["cause"] and change["pd_change"] * issuer["change"] > 0:
            issuer["cause"] = describe_change(change)
    return rises, falls


def _heat(day: Day, sectors: list[Record]) -> Record:
    names, days = [sector["sector"] for sector in sectors], day.read.history
    cells = {(row["sector"], row["date"]): row for row in day.read.sector_history()}
    return (
        {"sectors": [name[:60] for name in names], "days": [str(date) for date in days]}
        | {
            measure: [
                [rounded(cells.get((n, date), {}).get(measure)) for date in days] for n in names
            ]
            for measure in ("expected_default_rate", "index_pd", "median_pd")
        }
        | {"alert": [[cells.get((n, date), {}).get("alert") for date in days] for n in names]}
    )
