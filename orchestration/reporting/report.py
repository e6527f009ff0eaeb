"""`tailwatch report`: one day as one page."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from assets.engine.home import OpenHome
from orchestration.output.files import save_text
from orchestration.reporting.book import book_cautions, book_figures
from orchestration.reporting.day import Day, open_day
from orchestration.reporting.evidence import levy_figures, sector_outcomes, validation_figures
from orchestration.reporting.pages import as_json, render
from orchestration.reporting.profiles import add_bands, by_issuer, legend, profiles, rounded
from orchestration.reporting.words import describe_change, story, why_none
from warehouse.home import REPORTS
from warehouse.store.execution import Record

Item = TypeVar("Item")

_RISES, _FALLS, _SECTORS, _FINDINGS, _BANDS, _PROFILES = 10, 5, 40, 15, 40, 600
_NOTABLE = 0.001
"""The least change in a PD that counts as a move."""
# With the 4.8 MB of the charting library, these keep a page under 10 MB.
_PROFILE_BYTES, _ROW_BYTES = 1_900_000, 2_500_000
_SPARK_POINTS = 24


def write_report(
    home: OpenHome, day: dt.date | None, since: dt.date | None, path: Path | None
) -> Path:
    """Write the page, by default in the current folder. Returns its path."""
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
    issuers, sectors, defaults = read.issuers(), read.sectors(), read.defaults()
    rises, falls = _moves(day, issuers)
    first = {issuer["issuer_id"]: issuer for issuer in (*issuers[:_BANDS], *rises, *falls)}
    book = None if day.book_stop else book_figures(day.book)
    named = {one["issuer_id"] for one in (*book["calls"], *book["movers"])} if book else set()
    held = {issuer["issuer_id"]: issuer for issuer in issuers if issuer["issuer_id"] in named}
    chosen = first | held | {issuer["issuer_id"]: issuer for issuer in issuers[:_PROFILES]}
    drawn = dict(_within(_PROFILE_BYTES, profiles(day, list(chosen.values())).items()))
    add_bands(day, {key: one for key, one in list(drawn.items())[: len(first)] if one["reason"]})
    rows = list(_within(_ROW_BYTES, _rows(day, issuers)))
    validation = validation_figures(day)
    data = legend(day) | {
        "rows": rows,
        "profiles": list(drawn.items()),
        "heat": _heat(day, sectors[:_SECTORS]),
        "levy": levy_figures(day),
        "validation": validation,
        "outcomes": sector_outcomes(day, [one["sector"] for one in sectors[:_SECTORS]]),
    }
    unscored = Counter(issuer["status"] for issuer in issuers if issuer["status"] != "ok")
    return render(
        "report.html",
        day=read.day,
        since=read.since,
        is_synthetic=day.is_synthetic,
        cautions=[*day.cautions(), *(() if day.book_stop else book_cautions(day.book))],
        book=book,
        linked=drawn.keys(),
        story=list(story(issuers, rises, sectors, defaults)),
        sectors=sectors[:_SECTORS],
        more_sectors=len(sectors[_SECTORS:]),
        levels=day.context.parameters.alerts,
        rules=day.context.parameters.watchlist,
        rises=rises,
        falls=falls,
        unlisted=read.unlisted(),
        listed=len(issuers),
        watched=sum(bool(issuer["reason"]) for issuer in issuers),
        unscored=[(count, why_none(status)) for status, count in unscored.most_common()],
        findings=read.findings(None, _FINDINGS),
        rejected=read.rejected_rows(),
        calibration=read.calibration(),
        data=data,
    )


def _within(budget: int, items: Iterable[Item]) -> Iterator[Item]:
    """The first items, as many as fit in so many bytes of the page."""
    for item in items:
        if (budget := budget - len(as_json(item)) - 1) < 0:
            return
        yield item


def _moves(day: Day, issuers: list[Record]) -> tuple[list[Record], list[Record]]:
    """The largest rises and falls of the PD, each with its main `cause`."""
    moved: list[Record] = sorted(
        (
            issuer | {"change": issuer["pd"] - issuer["previous_pd"], "cause": ""}
            for issuer in issuers
            if issuer["status"] == "ok"
            and issuer["previous_pd"] is not None
            and not issuer["by_model"]
        ),
        key=lambda issuer: issuer["change"],
    )
    rises = [issuer for issuer in moved[::-1][:_RISES] if issuer["change"] >= _NOTABLE]
    falls = [issuer for issuer in moved[:_FALLS] if issuer["change"] <= -_NOTABLE]
    by_id = {issuer["issuer_id"]: issuer for issuer in (*rises, *falls)}
    for change in day.read.changes(list(by_id)):
        issuer = by_id[change["issuer_id"]]
        if not issuer["cause"] and change["pd_change"] * issuer["change"] > 0:
            issuer["cause"] = describe_change(change)
    return rises, falls


def _rows(day: Day, issuers: list[Record]) -> Iterator[list[object]]:
    """The table's rows, without the empty cells at their ends."""
    read = day.read
    ids = [one["issuer_id"] for i, one in enumerate(issuers) if one["reason"] or i < _PROFILES]
    history = by_issuer(read.series(ids, "headline"), read.days)
    dates = [date.toordinal() for date in read.days]
    steps = np.searchsorted(dates, np.linspace(dates[0], dates[-1], _SPARK_POINTS), "right") - 1
    for issuer in issuers:
        pds, now, before = history.get(issuer["issuer_id"]), issuer["pd"], issuer["previous_pd"]
        row = [
            issuer["issuer_id"],
            *((issuer[name] or "")[:60] for name in ("name", "sector", "rating")),
            rounded(now),
            None if None in (now, before) else round(now - before, 5),
            "".join(_spark(pds[i]) for i in steps) if pds and len(pds) > 1 else None,
            issuer["reason"],
            issuer["is_new"] or None,
        ]
        while row[-1] is None:
            row.pop()
        yield row


def _spark(pd: float | None) -> str:
    """A PD as one of the 60 characters from ? on, at 12 to a factor of ten; a space for none."""
    return " " if pd is None else chr(63 + round(12 * math.log10(max(pd, 1e-5) / 1e-5)))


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
