"""Applies findings to prices and filings, so that each day sees the history as it was known."""

from dataclasses import dataclass, replace

import numpy as np

from compute.accounting import ERASED, FIELDS, FLOWS
from compute.arrays import Columns, Ints, Mask
from compute.quality.findings import MONEY, STATEMENT, Action
from compute.status import Status, flag
from compute.windows import NEVER, Points, Prices

_PRICE_EDIT_GROUPS = {
    Action.PRICE_DROPPED: "price",
    Action.PRICE_RESTORED: "price",
    Action.REPEATS_DROPPED: "repeats",
    Action.REPEATS_ENDED: "repeats",
    Action.HISTORY_RESCALED: "scale",
    Action.HISTORY_DROPPED: "start",
    Action.HISTORY_ADJUSTED: "",
    Action.EARLIER_CAPS_RESCALED: "",
}
"""The actions that edit prices, and the group of each. Among findings about the same day's price,
only the latest in each group applies. Findings whose group is empty all apply.
"""


@dataclass(frozen=True)
class Repairs:
    """Findings as columns, sorted by series and `known_on`.

    Their days must be numbered in the same way as the days of the prices that they are applied to.
    """

    findings: Columns

    def in_trading_days(self, dates: Ints) -> "Repairs":
        """Convert days since 1970 to the number of the first of `dates` on or after each day."""
        days = {
            name: np.searchsorted(dates, self.findings[name])
            for name in ("known_on", "observed_on")
        }
        return Repairs(self.findings | days)

    def withheld(self, at: Points) -> Mask:
        """Return whether the market cap is withheld at each point of `at`."""
        counts = [
            np.searchsorted(known.key, at.key, side="right")
            - np.searchsorted(known.series, at.series)
            if known.series.size
            else np.zeros_like(at.day)
            for action in (Action.MARKET_CAP_WITHHELD, Action.MARKET_CAP_RESTORED)
            for known in [_points(self._with(action), "known_on")]
        ]
        return np.asarray(counts[0] > counts[1])

    def rows_with(self, action: Action, at: Points) -> Mask:
        """Return whether each point of `at` is the `observed_on` of a finding with that action."""
        return np.isin(at.key, _points(self._with(action), "observed_on").key)

    def dropped_same_day(self, at: Points) -> Mask:
        """Return whether the price at each point of `at` was dropped on the day it was quoted."""
        return np.asarray(self.first_action_day(at, Action.PRICE_DROPPED) <= at.day)

    def first_action_day(self, at: Points, action: Action) -> Ints:
        """Return the day on which `action` was first applied to each price of `at`, or `NEVER`."""
        found = self._with(action)
        keys, first = np.unique(_points(found, "observed_on").key, return_index=True)
        if not keys.size:
            return np.full(at.day.size, NEVER)
        place = np.minimum(np.searchsorted(keys, at.key), keys.size - 1)
        return np.where(keys[place] == at.key, found["known_on"][first][place], NEVER)

    def void_from(self, prices: Points) -> Ints:
        """Return the day from which each price's return is known to be invalid, or `NEVER`."""
        dropped = self.first_action_day(prices, Action.PRICE_DROPPED)
        rescaled = self.first_action_day(prices, Action.HISTORY_RESCALED)
        adjusted = self.first_action_day(prices, Action.HISTORY_ADJUSTED)
        return np.asarray(np.minimum.reduce([dropped, np.roll(dropped, 1), rescaled, adjusted]))

    def epochs(self, at: Points) -> Ints:
        """Return a number for each point that changes whenever a finding edits its prices."""
        return _points(self._with(*_PRICE_EDIT_GROUPS), "known_on").latest(at)

    def as_known(self, prices: Prices, at: Points) -> tuple[Prices, Points]:
        """Return the prices as known at each point of `at`, and `at` with its series renumbered.

        A finding changes earlier prices only as seen from its date onwards. So each series is
        copied once for each run of points in `at` between two findings, and each copy gets a new
        series number.
        """
        epoch = self.epochs(at)
        if (epoch < 0).all():
            return prices, at
        is_first = (np.diff(at.series, prepend=-1) != 0) | (np.diff(epoch, prepend=-2) != 0)
        first = np.flatnonzero(is_first)
        start = np.searchsorted(prices.series, at.series[first])
        counts = np.searchsorted(prices.key, at.key[np.roll(is_first, -1)], side="right") - start
        ends = np.cumsum(counts)
        view = prices.take(np.arange(ends[-1]) + np.repeat(start - (ends - counts), counts))
        view = replace(view, series=np.repeat(np.arange(first.size), counts))
        edits, kept = self._with(*_PRICE_EDIT_GROUPS), np.ones(ends[-1], bool)
        for copy in np.flatnonzero(epoch[first] >= 0):
            edit_rows = range(
                np.searchsorted(edits["series"], at.series[first[copy]]), epoch[first[copy]] + 1
            )
            rows = slice(ends[copy] - counts[copy], ends[copy])
            kept[rows] = _edit(view.take(rows), edits, edit_rows)
        return view.take(kept), Points(np.cumsum(is_first) - 1, at.day)

    def _with(self, *actions: Action) -> Columns:
        chosen = np.array([action in actions for action in self.findings["action"]], bool)
        return {name: values[chosen] for name, values in self.findings.items()}


def _points(findings: Columns, day: str) -> Points:
    return Points(findings["series"], findings[day])


def _edit(prices: Prices, edits: Columns, edit_rows: range) -> Mask:
    """Apply findings to one series in place, and return a mask of the rows to keep."""
    in_effect = {
        (edits["observed_on"][i], _PRICE_EDIT_GROUPS[edits["action"][i]] or f"{i:09}"): i
        for i in edit_rows
    }
    kept = np.ones(prices.day.size, bool)
    for (day, _), i in sorted(in_effect.items()):
        at, known = np.searchsorted(prices.day, [day, edits["known_on"][i]])
        match edits["action"][i]:
            case Action.PRICE_DROPPED:
                prices.status[prices.day == day] = Status.SUSPECT_PRICE
            case Action.REPEATS_DROPPED | Action.REPEATS_ENDED as action:
                run = prices.status[at : known if action == Action.REPEATS_ENDED else None]
                run[:] = flag(run, np.True_, Status.STALE_PRICE)
            case Action.HISTORY_RESCALED:
                with np.errstate(over="ignore", under="ignore"):
                    prices.close[:at] *= edits["factor"][i]
                    if "market_cap" in prices.columns:
                        # Until the split was known, the market cap was the new close times the old
                        # share count.
                        prices.columns["market_cap"][at:known] /= edits["factor"][i]
            case Action.HISTORY_ADJUSTED:
                with np.errstate(over="ignore", under="ignore"):
                    prices.close[:at] *= edits["factor"][i]
            case Action.EARLIER_CAPS_RESCALED if "market_cap" in prices.columns:
                prices.columns["market_cap"][:at] *= edits["factor"][i]
            case Action.HISTORY_DROPPED:
                kept[:at] = False
    return kept


def repair_filings(filings: Columns, findings: Columns) -> Columns:
    """Return the filings without dropped values, and with later corrections as restatements."""
    return _with_assumed_months(_without_dropped(filings, findings), findings)


def _with_assumed_months(filings: Columns, findings: Columns) -> Columns:
    """Restate flows whose period length is not given, using the assumed number of months."""
    parts, order = [filings], None
    for i in [i for i, action in enumerate(findings["action"]) if action == Action.MONTHS_ASSUMED]:
        if order is None:
            order = np.lexsort((filings["known_on"], filings["period_end"], filings["series"]))
            periods = Points(filings["series"], filings["period_end"]).key[order]
        key, day = (
            Points(findings["series"][i], findings["observed_on"][i]).key,
            findings["known_on"][i],
        )
        period_rows = order[slice(*np.searchsorted(periods, [key, key + 1]))]
        period_rows = period_rows[
            (filings["months"][period_rows] == 0) & (filings["known_on"][period_rows] <= day)
        ]
        stated = {name: values[period_rows] for name, values in filings.items()}
        stated |= {name: np.full(period_rows.size, np.nan) for name in FIELDS if name not in FLOWS}
        stated["known_on"][:] = day
        parts.append(stated | {name: np.full(period_rows.size, ERASED) for name in FLOWS})
        parts.append(stated | {"months": np.full(period_rows.size, int(findings["factor"][i]))})
    if order is None:
        return filings
    return {name: np.concatenate([part[name] for part in parts]) for name in filings}


def _without_dropped(filings: Columns, findings: Columns) -> Columns:
    actions = (Action.VALUE_DROPPED, Action.EARLIER_VALUES_DROPPED)
    chosen = [i for i, action in enumerate(findings["action"]) if action in actions]
    if not chosen:
        return filings
    parts = [filings := {name: values.copy() for name, values in filings.items()}]
    for i in chosen:
        series, day, field = (findings[name][i] for name in ("series", "known_on", "field"))
        series_rows = np.arange(*np.searchsorted(filings["series"], [series, series + 1]))
        ends, known = filings["period_end"][series_rows], filings["known_on"][series_rows]
        if findings["action"][i] == Action.VALUE_DROPPED:
            rows, target, value = (
                series_rows[(known == day) & (ends == findings["observed_on"][i])],
                filings,
                np.nan,
            )
        else:
            earlier = series_rows[(known < day) & ~np.isin(ends, ends[known == day])]
            target = {name: values[earlier] for name, values in filings.items()}
            target |= {name: np.full(earlier.size, np.nan) for name in FIELDS}
            target["known_on"][:] = day
            rows, value = np.arange(earlier.size), ERASED
            parts.append(target)
        for name in MONEY if field == STATEMENT else (field,):
            target[name][rows] = value
    return {name: np.concatenate([part[name] for part in parts]) for name in filings}
