"""Converts the SEC's company facts into rows of statements.

Each period gets a row when it is first filed, and another whenever a later filing changes it.
"""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import log
from typing import Any, NamedTuple

import pandas as pd

from warehouse.errors import UserError
from warehouse.inputs.decoding import find_encoding, open_text
from warehouse.inputs.files import reading
from warehouse.registry.inputs import FROM_FILINGS, FUNDAMENTALS, ISSUERS, SPLITS
from warehouse.vendors.delivery import Delivery
from warehouse.vendors.sec_facts import (
    COVER_COUNT,
    SHARE_TAGS,
    Filing,
    Tagged,
    balances,
    flows,
    read_filings,
)
from warehouse.vendors.source import Source

_DAYS = {3: range(77, 120), 6: range(161, 204), 9: range(245, 288), 12: range(350, 379)}
"""The accepted lengths in days of a period, by its months. Retailers have 12- or 16-week quarters.
"""
_DEPOSITARY = (
    "This is a foreign filer. If its ticker is a depositary receipt for several ordinary shares, "
    "the close times the share count overstates its market cap. In that case, give its "
    "shares_per_receipt in the table issuers."
)

_Periods = dict[tuple[dt.date, dt.date], float]


class NoStatementsError(UserError):
    """The company facts are valid, but the company has not filed a statement yet."""


class _Count(NamedTuple):
    """A filing's share count for its own period, and the date up to which it reflects splits."""

    filed: dt.date
    shares: float
    counted_on: dt.date


def read_sec(source: Source) -> Delivery | None:
    """Read a file of SEC company facts, or return None if it is not a .json or .json.gz file."""
    if not source.name.lower().endswith((".json", ".json.gz")):
        return None
    with reading(source.name):
        encoding = find_encoding(source.name, source.path, source.conventions.encoding, whole=True)
        with open_text(source.path, encoding) as file:
            return facts_delivery(source.name, file.read(), source.own_id())


def facts_delivery(name: str, text: str | bytes, issuer: str) -> Delivery:
    """Convert one company's JSON facts into its statements, name and inferred splits."""
    try:
        document = json.loads(text)
        filings, title = read_filings(document), str(document.get("entityName") or "") or None
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise UserError(f"{name} is not the SEC's company facts: {cause}.") from error
    counts: list[_Count] = []
    rows = pd.DataFrame(_rows(filings, counts))
    if rows.empty:
        raise NoStatementsError(f"{name} has no statements.")
    tables = {
        FUNDAMENTALS.name: rows,
        ISSUERS.name: pd.DataFrame({"name": [title]}),
        SPLITS.name: pd.DataFrame(_splits(filings, counts), columns=["date", "ratio"]).assign(
            source=FROM_FILINGS
        ),
    }
    notes = [_DEPOSITARY] * filings[-1].form.startswith(("20-F", "6-K"))
    return Delivery(
        "SEC company facts", {key: t.assign(issuer_id=issuer) for key, t in tables.items()}, notes
    )


def _rows(filings: list[Filing], counts: list[_Count]) -> Iterator[dict[str, Any]]:
    """Replay the filings in order, and yield a row for each period that is new or has changed.

    Each filing's share count is appended to `counts`.
    """
    sheets: dict[dt.date, dict[str, Any]] = defaultdict(dict)
    # Each flow's periods are grouped by reporting basis, since subtracting an original figure from
    # a restated one is meaningless.
    periods: dict[str, list[_Periods]] = defaultdict(list)
    emitted: dict[tuple[dt.date, int | None], dict[str, Any]] = {}
    currency, own_end = None, None
    for filing in filings:
        if filing.currency not in (None, currency):
            sheets.clear()
            periods.clear()
            currency = filing.currency
        ends, given = [], defaultdict[str, _Periods](dict)
        for (start, end), tagged in filing.money.items():
            if start is None and (sheet := balances(tagged)):
                sheets[end] |= sheet
                ends.append(end)
            for name, value in flows(tagged).items() if start else ():
                given[name][start or end, end] = value
        revenue = given.get("revenue", {})
        is_restated = _restates(periods["revenue"], revenue) or _shrinks(
            periods["revenue"], revenue
        )
        for name, spans in given.items():
            if is_restated or not periods[name] or _restates(periods[name], spans):
                periods[name].append({})
            periods[name][-1] |= spans
        # An amendment may have nothing but a cover page.
        own_end = max(ends, default=own_end)
        if own_end and (count := _count(filing, own_end)):
            sheets[own_end] |= {
                "shares_as_filed": count.shares,
                "shares_counted_on": count.counted_on,
            }
            counts.append(count)
        for (end, months), values in _reports(sheets, periods).items():
            if emitted.get((end, months)) != values:
                emitted[end, months] = values
                keys = {"period_end": end, "available_on": filing.filed, "period_months": months}
                yield keys | values | {"currency": currency}


def _restates(bases: list[_Periods], given: _Periods) -> bool:
    """Return whether a filing changes a known period by over 1%, too much for a correction."""
    known = {span: value for basis in bases for span, value in basis.items()}
    return any(
        abs(value - known.get(span, value)) > 0.01 * abs(value) for span, value in given.items()
    )


def _shrinks(bases: list[_Periods], revenue: _Periods) -> bool:
    """Return whether the year-to-date revenue is lower than it was earlier in the same year."""
    return any(
        start == since and until < end and value < earlier
        for (start, end), value in revenue.items()
        for (since, until), earlier in (bases[-1].items() if bases else ())
    )


def _count(filing: Filing, end: dt.date) -> _Count | None:
    """Return a filing's share count, preferring that of the cover page.

    The fallbacks are the balance sheet's count and the period's average, which both reflect any
    split up to the filing date.
    """
    covers = {
        day: tagged[COVER_COUNT]
        for (_, day), tagged in filing.shares.items()
        if COVER_COUNT in tagged
    }
    if covers and covers[max(covers)] > 0:
        return _Count(filing.filed, covers[max(covers)], max(covers))
    shortest_first = sorted(
        (span for span in filing.shares if span[1] == end),
        key=lambda span: span[0] or end,
        reverse=True,
    )
    found = (filing.shares[span].get(tag, 0.0) for tag in SHARE_TAGS for span in shortest_first)
    return next(
        (_Count(filing.filed, shares, filing.filed) for shares in found if shares > 0), None
    )


def _reports(
    sheets: dict[dt.date, dict[str, Any]], periods: dict[str, list[_Periods]]
) -> dict[tuple[dt.date, int | None], dict[str, Any]]:
    """Return all the known values of each period, keyed by its end and its length in months."""
    reports: dict[tuple[dt.date, int | None], Tagged] = defaultdict(dict)
    for name, bases in periods.items():
        found = {key: value for given in bases for key, value in _standard_periods(given).items()}
        for (end, months), value in found.items():
            if months in (3, 12) or (end, 3) not in found:
                reports[end, months][name] = value
    covered = {end for end, _ in reports}
    reports |= {(end, None): {} for end in sheets if end not in covered}
    return {key: sheets.get(key[0], {}) | values for key, values in reports.items()}


def _standard_periods(given: _Periods) -> dict[tuple[dt.date, int], float]:
    """Return the values for periods of 3, 6, 9 and 12 months, keyed by end and length.

    A quarter that is not filed separately, such as the fourth, is the difference between the
    year-to-date values at its end and at its start.
    """
    one_day = dt.timedelta(days=1)
    by_start: dict[dt.date, dict[dt.date, float]] = defaultdict(dict)
    for (start, end), value in given.items():
        by_start[start][end] = value
    spans: _Periods = {}
    for start, to_date in by_start.items():
        # Some companies file no nine-month figure, so it is summed from three consecutive quarters.
        end = min(to_date)
        for _ in range(2):
            later = by_start.get(end + one_day, {})
            if later and (min(later) - end).days in _DAYS[3] and (end - start).days < _DAYS[6].stop:
                to_date = {min(later): to_date[end] + later[min(later)]} | to_date
                end = min(later)
        for (earlier, before), (end, value) in pairwise(sorted(to_date.items())):
            spans[earlier + one_day, end] = value - before
    found = {}
    for (start, end), value in [*spans.items(), *given.items()]:
        for months, days in _DAYS.items():
            if (end - start).days + 1 in days and (months != 9 or (start, end) in given):
                found[end, months] = value
    return found


def _splits(filings: list[Filing], counts: list[_Count]) -> Iterator[tuple[dt.date, float]]:
    """Yield the date and ratio of each split that the share counts imply.

    A jump in the count is a split if later filings restate past periods' counts by a similar
    factor.
    """
    history: dict[object, list[tuple[dt.date, float]]] = defaultdict(list)
    for filing in filings:
        for span, tagged in filing.shares.items():
            for tag in SHARE_TAGS:
                if tagged.get(tag, 0.0) > 0:
                    history[tag, span].append((filing.filed, tagged[tag]))
    restated = [
        (then, now, new / old)
        for versions in history.values()
        for (then, old), (now, new) in pairwise(versions)
        # A restatement by a factor such as a thousand corrects a unit error and is not a split.
        if log(1.2) < abs(log(new / old)) < log(500)
    ]
    for before, after in pairwise(counts):
        jump = log(after.shares / before.shares)
        for then, now, ratio in restated:
            if then <= before.filed and now >= after.filed and abs(jump / log(ratio) - 1) < 0.3:
                size = round(max(ratio, 1 / ratio), 2)
                yield after.counted_on, size if ratio > 1 else 1 / size
                break
