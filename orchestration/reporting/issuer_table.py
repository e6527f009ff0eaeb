"""The rows of the report's searchable table of issuers."""

import math
from collections.abc import Iterator

import numpy as np

from orchestration.reporting.day import Day
from orchestration.reporting.profiles import by_issuer, rounded
from orchestration.reporting.urgency import market_urgency
from warehouse.store.execution import Record

_SPARK_POINTS, _SPARKS = 24, 5000


def every_issuer(
    listed: list[Record], unlisted: list[Record], defaults: list[Record], held: list[Record]
) -> list[Record]:
    """Merge the lists into one row for each issuer, in the order in which the page has room.

    The watchlist comes first with the most urgent name at its top. The other holdings follow it,
    and then everyone else.
    """
    blank = dict.fromkeys(("name", "sector", "pd", "previous_pd", "rating", "notch", "reason"))
    found: dict[str, Record] = {}
    for one in held:
        state = "In default" if one["stage"] == 3 else "No model PD"
        own = {name: one[name] for name in ("issuer_id", "name", "sector", "exposure")}
        found[one["issuer_id"]] = blank | own | {"is_held": True, "state": state}
    for rows, more in (
        (listed, {"state": ""}),
        (unlisted, {"state": "PD from the accounts"}),
        (defaults, {"state": "Defaulted"}),
    ):
        for one in rows:
            known = found.get(one["issuer_id"], blank)
            found[one["issuer_id"]] = known | one | more | {"name": one["name"] or known["name"]}
    return sorted(
        (one for one in found.values() if one["issuer_id"]),
        key=lambda one: (
            not one["reason"],
            not (one["reason"] or "is_held" in one),
            market_urgency(one),
        ),
    )


def table_rows(day: Day, issuers: list[Record]) -> Iterator[list[object]]:
    """Yield the cells that watchlist.js reads, without the empty ones at the end of a row."""
    read = day.read
    ids = [one["issuer_id"] for one in issuers[:_SPARKS] if one["reason"] or "is_held" in one]
    history = by_issuer(read.series(ids, "headline"), read.days)
    dates = [date.toordinal() for date in read.days]
    steps = np.searchsorted(dates, np.linspace(dates[0], dates[-1], _SPARK_POINTS), "right") - 1
    home = day.context.calendar.name
    markets = {one["issuer_id"]: one["exchange"] or home for one in issuers if "exchange" in one}
    if len(set(markets.values())) == 1:
        markets = {}
    for one in issuers:
        pds, now, before = history.get(one["issuer_id"]), one["pd"], one["previous_pd"]
        row = [
            one["issuer_id"],
            (one["name"] or "")[:80],
            one["sector"] or "",
            one["notch"] or one["rating"] or "",
            rounded(now, 6),
            None if None in (now, before) else round(now - before, 5),
            one["state"] or None,
            # A holding whose amount is unknown still counts as held.
            (rounded(one["exposure"], 15) or 0) if "is_held" in one else None,
            "".join(_spark(pds[i]) for i in steps) if pds and len(pds) > 1 else None,
            one["reason"],
            one.get("is_new") or None,
            markets.get(one["issuer_id"]),
        ]
        while row[-1] is None:
            row.pop()
        yield row


def _spark(pd: float | None) -> str:
    """Encode a PD as one character from `?` on, at 12 to a factor of ten. No PD is a space."""
    return " " if pd is None else chr(63 + round(12 * math.log10(max(pd, 1e-5) / 1e-5)))
