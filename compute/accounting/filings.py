"""Replays filings in the order in which they became known, to give each report as of any day.

A *version* of a report holds its balances and its trailing-twelve-month flows. A filing creates a
new version of the report for its period, and of each later report whose trailing year or previous
quarter it changes. Days here are calendar days since 1970, and NaN marks a missing field.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.numerics.jit import entry_kernel, kernel
from compute.windows import Points, take

FLOWS = ("ebit", "revenue", "net_income", "interest_expense", "operating_cash_flow")
FIELDS = (
    *FLOWS,
    "total_assets",
    "total_liabilities",
    "current_assets",
    "current_liabilities",
    "short_term_debt",
    "long_term_debt",
    "retained_earnings",
    "shares_outstanding",
    "cash",
)
FOREVER = 1 << 30
ERASED = np.inf
"""The value with which a filing withdraws a field's earlier value for the same period."""

_POSITIVE = ("total_assets", "total_liabilities", "shares_outstanding")
_FLOW_COUNT, _FIELD_COUNT = len(FLOWS), len(FIELDS)
_MONTH = 365.25 / 12.0
# The days by which a period may differ from its nominal length, as 16-week quarters and 53-week
# years do.
_SLACK = 32.0
_UNSTATED = 0


class _Periods(NamedTuple):
    """The state of the replay so far, with one slot for each issuer and period end."""

    end: Ints
    first: Ints
    """The first slot of the same issuer."""
    months: Ints
    """The period's last stated length, or `_UNSTATED`, or -1 until a filing for it is known."""
    flows: Floats
    """The flows as filed, indexed by slot, months // 3 and flow."""
    fields: Floats
    """The trailing-twelve-month flows, followed by the balances."""
    version: Ints
    """The current version, or -1."""


@kernel
def _earlier(periods: _Periods, slot: int, months: int) -> int:
    """Return the slot of the known period that ends `months` before `slot` ends, or -1."""
    found, nearest = -1, _SLACK
    for other in range(slot - 1, periods.first[slot] - 1, -1):
        miss = periods.end[slot] - periods.end[other] - months * _MONTH
        if miss > _SLACK:
            break
        if periods.months[other] >= 0 and abs(miss) <= nearest:
            found, nearest = other, abs(miss)
    return found


@kernel
def _inferred_months(periods: _Periods, slot: int, stop: int) -> int:
    """Infer a period's length in months from the spacing of known periods, or return 0 if unclear.

    The shorter of the last two gaps is used, so that a missing quarter is not read as a half year.
    """
    gap, later, seen = FOREVER, slot, 0
    for other in range(slot - 1, periods.first[slot] - 1, -1):
        if periods.months[other] >= 0 and seen < 2:
            gap, later, seen = min(gap, periods.end[later] - periods.end[other]), other, seen + 1
    for other in range(slot + 1, stop):
        if periods.months[other] >= 0 and seen < 2:
            gap, later, seen = (
                min(gap, periods.end[other] - periods.end[max(later, slot)]),
                other,
                seen + 1,
            )
    for months in (3, 6, 12):
        if abs(gap - months * _MONTH) <= _SLACK:
            return months
    return 0


@kernel
def _flow(periods: _Periods, slot: int, stop: int, months: int, field: int) -> float:
    """Return the flow over the `months` that end at `slot`, or NaN if no filing gave it."""
    value = periods.flows[slot, months // 3, field]
    unstated = periods.flows[slot, _UNSTATED, field]
    if np.isnan(value) and not np.isnan(unstated):
        return float(unstated) if _inferred_months(periods, slot, stop) == months else np.nan
    return float(value)


@kernel
def _trailing(periods: _Periods, slot: int, stop: int, field: int) -> float:
    """Return a flow over the twelve months that end at `slot`, or NaN if it cannot be derived.

    If consecutive periods make up the year, this is their sum. Otherwise it is the previous
    trailing year, plus this period, minus the same period a year earlier. The second method handles
    issuers that file a full year in place of its last quarter, or that file year-to-date figures.
    """
    total, missing, here = 0.0, 12, slot
    while here >= 0:
        taken = 0
        for months in (12, 9, 6, 3):
            if taken == 0 and months <= missing:
                value = _flow(periods, here, stop, months, field)
                if not np.isnan(value):
                    total, taken = total + value, months
        missing -= taken
        if missing == 0:
            return total
        here = _earlier(periods, here, taken) if taken else -1
    year_ago = _earlier(periods, slot, 12)
    for months in (9, 6, 3):
        previous = _earlier(periods, slot, months)
        if previous >= 0 and year_ago >= 0:
            value = periods.fields[previous, field] + _flow(periods, slot, stop, months, field)
            value -= _flow(periods, year_ago, stop, months, field)
            if not np.isnan(value):
                return float(value)
    return np.nan


@entry_kernel
def _replay(
    periods: _Periods, filings: Ints, values: Floats, versions: Floats, spans: Ints, sources: Ints
) -> int:
    """Apply `filings`, and return the number of versions, or -1 if the output arrays are too small.

    - A row of `filings` is a slot, the day on which the filing became known, and its months.
    - A row of `versions` is a report's fields, its previous quarter's fields and that quarter's
      end.
    - A row of `spans` is a version's slot, its first day and the day on which it is superseded.
    """
    current, count, stop = periods.version, 0, 0
    for i in range(filings.shape[0]):
        slot, day, months = filings[i, 0], filings[i, 1], filings[i, 2]
        periods.months[slot] = months if months > 0 else max(periods.months[slot], _UNSTATED)
        for field in range(_FIELD_COUNT):
            if np.isnan(values[i, field]):
                continue
            value = np.nan if values[i, field] == ERASED else values[i, field]
            if field < _FLOW_COUNT:
                periods.flows[slot, periods.months[slot] // 3, field] = value
            else:
                periods.fields[slot, field] = value
        stop = max(stop, slot + 1)
        # The length of an issuer's first two periods is inferred from later ones, so a new filing
        # can change them.
        start, seen = periods.first[slot], 0
        for other in range(start, slot):
            seen += periods.months[other] >= 0
        for other in range(start if seen <= 2 else slot, stop):
            if periods.months[other] < 0:
                continue
            for field in range(_FLOW_COUNT):
                periods.fields[other, field] = _trailing(periods, other, stop, field)
            if count == spans.shape[0]:
                return -1
            previous, old, row = _earlier(periods, other, 3), current[other], versions[count]
            changed = old < 0
            row[-1] = periods.end[previous if previous >= 0 else other]
            for field in range(_FIELD_COUNT):
                row[field] = periods.fields[other, field]
                row[_FIELD_COUNT + field] = (
                    periods.fields[previous, field] if previous >= 0 else np.nan
                )
            for k in range(row.size):
                changed |= versions[old, k] != row[k] and not (
                    np.isnan(versions[old, k]) and np.isnan(row[k])
                )
            if changed:
                if old >= 0:
                    spans[old, 2] = day
                spans[count, 0], spans[count, 1], spans[count, 2] = other, day, FOREVER
                current[other] = count
                count += 1
        for field in range(_FIELD_COUNT):
            for other in range(stop - 1, start - 1, -1):
                if not np.isnan(periods.fields[other, field]):
                    sources[i, field] = current[other]
                    break
    return count


@dataclass(frozen=True)
class Versions:
    """Every version of every report, each current from `known_from` until `known_until`."""

    series: Ints
    period_end: Ints
    known_from: Ints
    known_until: Ints

    def pairs(self, quarters: int) -> tuple[Ints, Ints]:
        """Return the pairs of an earlier and a later version whose periods are `quarters` apart.

        Only versions that are current at the same time are paired.
        """
        key = Points(self.series, self.period_end).key
        order = np.argsort(key, kind="stable")
        nearest, furthest = (int(3 * quarters * _MONTH + slack) for slack in (1 - _SLACK, _SLACK))
        start = np.searchsorted(key[order], key - furthest, side="left")
        counts = np.searchsorted(key[order], key - nearest, side="right") - start
        later = np.repeat(np.arange(key.size), counts)
        earlier = order[np.arange(later.size) + (start - (np.cumsum(counts) - counts))[later]]
        overlap = np.maximum(self.known_from[earlier], self.known_from[later]) < np.minimum(
            self.known_until[earlier], self.known_until[later]
        )
        return earlier[overlap], later[overlap]


@dataclass(frozen=True)
class Statements(Versions):
    """The versions of the reports, with the values of their fields."""

    fields: Columns
    previous_quarter: Columns
    """The fields of the report a quarter earlier, as known at the same time."""
    previous_end: Ints
    filings: Points
    sources: Ints
    """By filing and field: the version that has the field's latest value after that filing."""

    def known(self, at: Points, names: tuple[str, ...], max_age: int) -> tuple[Columns, Columns]:
        """Return each field's value as it was known at `at`, and the end of the value's period.

        The value comes from the latest known period that has the field, and is NaN if that period
        ended more than `max_age` days ago. The end is NaN only if there is no such period.
        """
        filing = self.filings.latest(at)
        values, ends = {}, {}
        for name in names:
            version = np.append(self.sources[:, FIELDS.index(name)], -1)[filing]
            ends[name] = take(self.period_end.astype(float), version)
            fresh = at.day - ends[name] <= max_age
            values[name] = take(self.fields[name], np.where(fresh, version, -1))
        return values, ends

    def interpolated(self, at: Points, name: str, max_age: int) -> tuple[Floats, Floats]:
        """Return one field's values, interpolated linearly between period ends.

        This uses data from after each day. Each report is taken as it was last restated, and the
        latest one is carried forward for up to `max_age` days. The second result is the end of the
        latest period up to each day.
        """
        final = np.flatnonzero((self.known_until == FOREVER) & ~np.isnan(self.fields[name]))
        final = final[np.argsort(Points(self.series[final], self.period_end[final]).key)]
        periods, values = (
            Points(self.series[final], self.period_end[final]),
            self.fields[name][final],
        )
        before = periods.latest(at)
        after = np.where(np.append(periods.series, -1)[before + 1] == at.series, before + 1, before)
        start, stop = (take(periods.day.astype(float), row) for row in (before, after))
        share = (at.day - start) / np.maximum(stop - start, 1.0)
        value = take(values, before) + share * (take(values, after) - take(values, before))
        return np.where(at.day - start <= max_age, value, np.nan), start


def replay_filings(
    series: Ints, period_end: Ints, known_on: Ints, months: Ints, fields: Columns
) -> Statements:
    """Build the versions from filings, which may be in any order. `months` is 0 if not stated."""
    values = np.stack([fields[name] for name in FIELDS], axis=1).astype(float)
    for name in _POSITIVE:
        column = values[:, FIELDS.index(name)]
        column[column <= 0.0] = np.nan
    # The sort is stable, so if two filings have the same keys, the later one in the input wins.
    order = np.lexsort((months, period_end, known_on, series))
    series, period_end, known_on = series[order], period_end[order], known_on[order]
    _, example, slot = np.unique(
        Points(series, period_end).key, return_index=True, return_inverse=True
    )
    owner, end = series[example], period_end[example]
    filings = np.stack([slot, known_on, months[order]], axis=1)
    count, capacity = -1, series.size + 1
    while count < 0:
        capacity *= 2
        periods = _Periods(
            end,
            np.searchsorted(owner, owner),
            np.full(end.size, -1),
            np.full((end.size, 5, _FLOW_COUNT), np.nan),
            np.full((end.size, _FIELD_COUNT), np.nan),
            np.full(end.size, -1),
        )
        versions, spans = (
            np.zeros((capacity, 2 * _FIELD_COUNT + 1)),
            np.zeros((capacity, 3), np.int64),
        )
        sources = np.full(values.shape, -1)
        count = _replay(periods, filings, values[order], versions, spans, sources)
    slots, known_from, known_until = spans[:count].T
    columns = versions[:count].T
    return Statements(
        series=owner[slots],
        period_end=end[slots],
        known_from=known_from,
        known_until=known_until,
        fields=dict(zip(FIELDS, columns[:_FIELD_COUNT], strict=True)),
        previous_quarter=dict(zip(FIELDS, columns[_FIELD_COUNT:-1], strict=True)),
        previous_end=columns[-1].astype(np.int64),
        filings=Points(series, known_on),
        sources=sources,
    )
