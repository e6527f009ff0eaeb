"""Finds share counts and statements whose unit changes from one filing to the next.

Normally the new value is dropped, and the last accepted value stays in use. But the mistake may be
in the earlier filings instead. The market cap decides which side is wrong. Without a market cap,
the side with more filings is accepted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns
from compute.quality.findings import MONEY, SHARES, STATEMENT, Action, Fault, Finding
from compute.quality.market_caps import PEAK_DAYS, CapLimits
from compute.quality.quotes import Quotes
from compute.windows import Points

_ASSETS, _LIABILITIES = _BALANCE = "total_assets", "total_liabilities"
_UNIT = {SHARES: 100.0} | dict.fromkeys(MONEY, 350.0)
"""The smallest factor that counts as a change of unit. For amounts it is well below 1,000, because
real growth or decline can offset part of a 1,000-fold change.
"""
_LEVERAGE = (0.003, 10.0)
"""The range of liabilities divided by assets outside which a jump in either one is rejected."""
_ANY_LEVERAGE = (0.002, 100.0)
_MAX_ASSET_MULTIPLE = 20.0
"""The multiple of total assets above which a jump in any other amount is rejected."""
_SHARE_CHANGE = (0.55, 3.0)
_IF_A_SPLIT = "If that is a split, list it in the table splits."


@dataclass
class _AcceptedValue:
    """The last accepted value of a field."""

    value: float
    period_end: int
    known_on: int
    filings: int = 1
    rejections: int = 0


def unit_jumps(
    filings: Columns, quotes: Quotes, limits: CapLimits, max_age: int
) -> Iterator[Finding]:
    """Yield the findings for `filings`, which must be sorted by series and `known_on`."""
    series = filings["series"]
    leverage = filings[_LIABILITIES] / filings[_ASSETS]
    suspect = (leverage < _ANY_LEVERAGE[0]) | (leverage > _ANY_LEVERAGE[1])
    for name in (SHARES, *MONEY):
        rows = np.flatnonzero(np.abs(filings[name]) > 0.0)
        # As in the full check below, each value is compared with the latest period so far. A
        # restatement of an earlier period does not replace that reference.
        periods = Points(series[rows], filings["period_end"][rows]).key
        is_latest = periods == np.maximum.accumulate(periods)
        before = np.maximum.accumulate(np.where(is_latest, rows, 0))[:-1]
        change = np.abs(filings[name][rows[1:]] / filings[name][before])
        low, high = _SHARE_CHANGE if name == SHARES else (0.1, 10.0)
        odd = rows[1:][((change < low) | (change > high)) & (np.diff(series[rows]) == 0)]
        if name not in (SHARES, *_BALANCE):
            odd = odd[np.abs(filings[name][odd]) > _MAX_ASSET_MULTIPLE * filings[_ASSETS][odd]]
        suspect[odd] = True
    # This filter only saves time. A series with none of these signs would have no finding.
    for one in np.unique(series[suspect]):
        check = _UnitChecker(int(one), quotes, limits, max_age)
        for row in range(*np.searchsorted(series, [one, one + 1])):
            values = {name: float(filings[name][row]) for name in (SHARES, *MONEY)}
            yield from check(int(filings["period_end"][row]), int(filings["known_on"][row]), values)


class _UnitChecker:
    """Checks one issuer's filings in order, comparing each with the last accepted values."""

    def __init__(self, series: int, quotes: Quotes, limits: CapLimits, max_age: int) -> None:
        self._series, self._limits, self._max_age = series, limits, max_age
        rows = quotes.rows_of(series)
        series_rows = slice(rows.start, rows.stop)
        self._dates, self._closes = quotes.date[series_rows], quotes.close[series_rows]
        self._given_caps = quotes.given_cap[series_rows]
        self._accepted: dict[str, _AcceptedValue] = {}
        self._end = self._known = 0

    def __call__(self, end: int, known: int, values: dict[str, float]) -> Iterator[Finding]:
        self._end, self._known = end, known
        before = {
            name: accepted.value if abs(end - accepted.period_end) <= self._max_age else np.nan
            for name, accepted in self._accepted.items()
        }
        before = dict.fromkeys(values, np.nan) | before
        findings = [*self._shares(values, before), *self._money(values, before)]
        dropped = {finding.field for finding in findings if finding.action is Action.VALUE_DROPPED}
        for name, value in values.items():
            accepted = self._accepted.get(name)
            if name in dropped or (STATEMENT in dropped and name != SHARES):
                if accepted:
                    accepted.rejections += 1
            elif abs(value) > 0.0 and (accepted is None or end >= accepted.period_end):
                count = accepted.filings + 1 if accepted and not _jumps(name, values, before) else 1
                self._accepted[name] = _AcceptedValue(value, end, known, count)
        yield from findings

    def _shares(self, values: dict[str, float], before: dict[str, float]) -> Iterator[Finding]:
        change = values[SHARES] / before[SHARES]
        if not (change < _SHARE_CHANGE[0] or change > _SHARE_CHANGE[1]):
            return
        then, now = self._row(self._accepted[SHARES].known_on), self._row(self._known)
        if then is not None and now is not None:
            cap_change = change * self._closes[now] / self._closes[then]
            if abs(np.log(cap_change)) < 0.5 * abs(np.log(change)):
                return
        if _jumps(SHARES, values, before):
            yield self._drop_wrong_side(SHARES, SHARES, values, before)
        elif self._end > self._accepted[SHARES].period_end:
            yield self._finding(
                Fault.SHARE_JUMP,
                Action.NOTED,
                SHARES,
                f"{_describe_change(SHARES, values, before)} {_IF_A_SPLIT}",
            )

    def _money(self, values: dict[str, float], before: dict[str, float]) -> Iterator[Finding]:
        jumped = [name for name in _BALANCE if _jumps(name, values, before)]
        leverage = values[_LIABILITIES] / values[_ASSETS]
        drift = leverage / (before[_LIABILITIES] / before[_ASSETS])
        if jumped and not (drift < 0.1 or drift > 10.0):
            yield self._drop_wrong_side(STATEMENT, jumped[0], values, before)
            return
        low, high = _LEVERAGE if jumped else _ANY_LEVERAGE
        if leverage < low or leverage > high:
            fault = Fault.UNIT_JUMP if jumped else Fault.ABSURD_BALANCE_SHEET
            for name in jumped or _BALANCE:
                detail = f"Total liabilities are {leverage:.3g} times total assets."
                yield self._finding(fault, Action.VALUE_DROPPED, name, detail)
        for name in MONEY:
            grew = abs(values[name]) >= _UNIT[name] * abs(before[name])
            if (
                grew
                and name not in _BALANCE
                and abs(values[name]) > _MAX_ASSET_MULTIPLE * values[_ASSETS]
            ):
                detail = _describe_change(name, values, before)
                yield self._finding(Fault.UNIT_JUMP, Action.VALUE_DROPPED, name, detail)

    def _drop_wrong_side(
        self, field: str, name: str, values: dict[str, float], before: dict[str, float]
    ) -> Finding:
        """Drop either the new `field` or its earlier values. `name` is the value that jumped."""
        accepted = self._accepted[name]
        latest = before | {key: value for key, value in values.items() if not np.isnan(value)}
        earlier = latest | {key: value for key, value in before.items() if not np.isnan(value)}
        old, new = self._excess(accepted.known_on, earlier), self._excess(self._known, latest)
        new_is_right = (
            accepted.rejections >= accepted.filings if np.isnan(old + new) else new <= 1.0 < old
        )
        action = Action.EARLIER_VALUES_DROPPED if new_is_right else Action.VALUE_DROPPED
        return self._finding(Fault.UNIT_JUMP, action, field, _describe_change(name, values, before))

    def _excess(self, day: int, values: dict[str, float]) -> float:
        if (row := self._row(day)) is None:
            return np.nan
        close, given = self._closes[row], self._given_caps[row]
        cap = np.array(given if given > 0.0 else close * values[SHARES])
        peak = cap * self._closes[max(row + 1 - PEAK_DAYS, 0) : row + 1].max() / close
        return float(self._limits.excess(cap, peak, *(np.array(values[name]) for name in _BALANCE)))

    def _row(self, day: int) -> int | None:
        """Return the row of the last price on or before `day`, or else of the first price.

        Return None if the issuer had no price yet when the current filing became known.
        """
        if not self._dates.size or self._dates[0] > self._known:
            return None
        return max(int(np.searchsorted(self._dates, day, side="right")) - 1, 0)

    def _finding(self, fault: Fault, action: Action, field: str, detail: str) -> Finding:
        return Finding(self._series, self._known, self._end, fault, action, detail, field)


def _jumps(name: str, values: dict[str, float], before: dict[str, float]) -> bool:
    change = abs(values[name] / before[name])
    return change >= _UNIT[name] or change <= 1.0 / _UNIT[name]


def _describe_change(name: str, values: dict[str, float], before: dict[str, float]) -> str:
    return f"{name} went from {before[name]:.6g} to {values[name]:.6g}."
