"""Removes from the returns the splits and payouts that the input states.

An event adjusts the price history only if the closes still show its jump, so no event is applied
twice. A "move" is the log change of the close, and a "step" is the part of a move that an event
explains.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby

import numpy as np

from compute.arrays import Columns
from compute.quality.findings import Action, Fault, Finding
from compute.quality.quotes import Quotes
from compute.windows import Points

NEAR_DAYS = 10
"""The largest error allowed in a vendor's date for a split, counted in prices."""
_QUOTE_DAYS = 3
# Thresholds for the size of a move, as logarithms of the ratio of closes.
_ORDINARY, SMALL_SPLIT, _WIDE = np.log([1.1, 1.2, 1.8])


class Event(IntEnum):
    """The kinds of event that the input can state for a day. Each documents what its `value` is."""

    SPLIT = 0
    """The number of new shares for each old share."""
    DIVIDEND = 1
    """The payout per share."""
    SECOND_CLOSE = 2
    """The log change in the ratio of the adjusted close to the close."""
    FACTOR = 3
    """The log change in the adjustment factor."""
    RESTATED = 4
    """The close that an earlier file gave for the same day."""


@dataclass(frozen=True)
class Split:
    """One split of one series. `row` and `known` are rows of the quotes."""

    row: int
    """The first row on the post-split basis."""
    known: int
    ratio: float
    is_shown: bool
    """Whether the closes jump at the split, as unadjusted closes do."""
    is_listed: bool


def simple_ratio(log_ratio: float, tolerance: float) -> float | None:
    """Return the common split ratio, such as 4, 3/2 or 1/10, that matches `log_ratio`.

    Return None if no such ratio has a logarithm within `tolerance` of it.
    """
    size = np.exp(min(abs(log_ratio), 20.0))
    nearest = min(
        (max(np.round(size), 2.0), 1.25, 4 / 3, 1.5, 2.5), key=lambda x: abs(x / size - 1)
    )
    return (
        float(nearest ** np.sign(log_ratio)) if abs(np.log(nearest / size)) <= tolerance else None
    )


def _matches(move: float, step: float) -> bool:
    return bool(abs(move - step) <= 0.03 + 0.06 * abs(step))


class CorporateActions:
    """The adjustments and findings that follow from the stated events of a batch of series.

    `events` has the columns series, date, kind and value, and must be sorted.
    """

    def __init__(self, quotes: Quotes, events: Columns, min_payout: float) -> None:
        self._quotes, self._min_payout_step = quotes, -np.log1p(-min_payout)
        self.steps = np.zeros(quotes.close.size)
        """The part of each row's move that is due to an event, and is not a return."""
        self.splits: list[Split] = []
        self.listed_later: dict[int, tuple[int, float]] = {}
        """For each move shortly before its split's listed date: the listed row, and the ratio."""
        self.findings: list[Finding] = []
        for row, stated in self._by_row(events):
            self._apply(row, stated)

    def _by_row(self, events: Columns) -> Iterator[tuple[int, dict[Event, float]]]:
        """Yield the events by row. Each belongs to the first price on or after its date."""
        quotes, kind, value = self._quotes, events["kind"], events["value"]
        rows = np.searchsorted(quotes.dated.key, Points(events["series"], events["date"]).key)
        has_row = np.append(quotes.series, -1)[rows] == events["series"]
        # This filter only saves time, since most events are small, ordinary dividends.
        small = (kind == Event.SECOND_CLOSE) & (np.abs(value) < self._min_payout_step)
        small |= (kind == Event.DIVIDEND) & (
            value < self._min_payout_step / 2 * np.append(quotes.close, 0)[rows]
        )
        for row, group in groupby(np.flatnonzero(has_row & ~small).tolist(), rows.__getitem__):
            stated = dict[Event, float]()
            for i in group:
                event = Event(kind[i])
                # Two different splits within one trading halt are multiplied. The same split listed
                # in two files counts once.
                is_another = event is Event.SPLIT and not np.isclose(
                    stated.get(event, value[i]), value[i], 0.01
                )
                stated[event] = value[i] * stated[event] if is_another else value[i]
            yield int(row), stated

    def _apply(self, row: int, stated: dict[Event, float]) -> None:
        ratio, is_first = stated.get(Event.SPLIT), not self._quotes.follows[row]
        if is_first:
            # With no price from before the split, no share count is known to predate it either.
            return
        implied = self._implied(row, stated)
        if ratio and not self._is_repeat(row, ratio):
            self._listed_split(row, ratio)
        elif implied and not ratio:
            exact = simple_ratio(-implied, 0.005)
            # A drop of a fifth or a quarter is more often a payout than a split.
            if (exact and exact >= 1.5 and Event.DIVIDEND not in stated) or implied > 0.0:
                self._split(row, exact or float(np.exp(-implied)), is_listed=False)
                return
        before = self._quotes.close[row - 1] * np.exp(self.steps[row])
        step = implied - self.steps[row] if implied else 0.0
        if 0.0 < (dividend := stated.get(Event.DIVIDEND, 0.0)) < before:
            step = np.log1p(-dividend / before)
        # An adjusted close beside the close proves that the close is unadjusted, so the payout
        # applies whichever way the price moved that day.
        is_proven = Event.SECOND_CLOSE in stated and bool(implied) and step > -_ORDINARY
        if step < -max(self._min_payout_step, 0.002) and (is_proven or self._shows(row, step)):
            detail = (
                f"A payout of {-np.expm1(step):.1%} of the close lowers the market cap, and is no "
                "return."
            )
            self._adjust(row, step, Fault.PAYOUT, detail)

    def _implied(self, row: int, stated: dict[Event, float]) -> float:
        """Return the step implied by an adjusted close, a factor or a restated close, or else 0."""
        steps = []
        if change := stated.get(Event.SECOND_CLOSE):
            if 0.0 < change < _ORDINARY:
                return -change
            steps.append(-change)
        if change := stated.get(Event.FACTOR):
            # Some vendors' factors multiply the close, and others' divide it.
            move = self._quotes.move[row]
            steps += [
                step
                for step in (change, -change)
                if abs(change) < SMALL_SPLIT or abs(move / step - 1) < 0.35
            ]
        if (old := stated.get(Event.RESTATED)) and (
            exact := simple_ratio(np.log(self._quotes.close[row] / old), 0.005)
        ):
            steps.append(np.log(exact))
        # Small upward steps are ignored, because the ratio of the adjusted close to the close may
        # fall back a little where a later download joins an earlier one.
        shown = (step for step in steps if not 0.0 < step < SMALL_SPLIT and self._shows(row, step))
        return float(next(shown, 0.0))

    def _shows(self, row: int, step: float) -> bool:
        """Return whether the unexplained move is nearer to `step` than to 0, and not a rebound."""
        move = self._quotes.move[row] - self.steps[row]
        return bool(abs(move - step) < abs(move)) and not self._is_rebound(row, step)

    def _is_rebound(self, row: int, step: float) -> bool:
        """Return whether the close merely returns to its level from before a wrong quote."""
        close, first = self._quotes.close, self._quotes.rows_of(self._quotes.series[row]).start
        since = max(row - _QUOTE_DAYS - 1, first)
        if abs(step) < _WIDE or self.steps[since + 1 : row].any():
            return False
        return bool((np.abs(np.log(close[since : row - 1] / close[row])) < 0.05 * abs(step)).any())

    def _is_repeat(self, row: int, ratio: float) -> bool:
        """Return whether another file or column gave the same split a slightly earlier date."""
        first = self._quotes.rows_of(self._quotes.series[row]).start
        return any(
            max(row - NEAR_DAYS, first) <= split.row and np.isclose(split.ratio, ratio, 0.02)
            for split in self.splits[-3:]
        )

    def _listed_split(self, row: int, ratio: float) -> None:
        quotes, step = self._quotes, -np.log(ratio)
        rows = quotes.rows_of(quotes.series[row])
        if self._shows(row, step):
            self._split(row, ratio, is_listed=True)
            return

        def matches_split(other: int) -> bool:
            is_free = abs(step) >= SMALL_SPLIT + 0.05 and not self.steps[other]
            return (
                is_free and _matches(quotes.move[other], step) and not self._is_rebound(other, step)
            )

        for other in range(row - 1, max(row - NEAR_DAYS - 1, rows.start), -1):
            has_stayed = (
                np.abs(np.log(quotes.close[other : row + 1] / quotes.close[other])) < abs(step) / 2
            ).all()
            if matches_split(other) and has_stayed:
                self.listed_later[other] = row, ratio
                self.splits.append(Split(other, row, ratio, is_shown=True, is_listed=True))
                return
        self.splits.append(Split(row, row, ratio, is_shown=False, is_listed=True))
        for other in range(row + 1, min(row + NEAR_DAYS + 1, rows.stop)):
            if matches_split(other):
                self._split(other, ratio, is_listed=True)
                return

    def _split(self, row: int, ratio: float, is_listed: bool) -> None:
        quotes, step = self._quotes, -np.log(ratio)
        self.splits.append(Split(row, row, ratio, is_shown=True, is_listed=is_listed))
        move_text = f"The close went from {quotes.close[row - 1]:g} to {quotes.close[row]:g}"
        detail = f"{move_text} with a split of {ratio:.4g} for 1."
        if ratio > 1.0 and not is_listed:
            detail += " If that was a payout, give it in the column dividend."
        self._adjust(row, step, Fault.SPLIT, detail)
        later = range(row + 1, quotes.rows_of(quotes.series[row]).stop)
        # Only a rise is treated as the end of a wrong quote, so that a collapse is never hidden.
        for other in later[: _QUOTE_DAYS if step <= -_WIDE else 0]:
            if _matches(quotes.move[other], -step):
                self._adjust(
                    other, -step, Fault.SPLIT, "The close is back on its basis before the split."
                )
                return

    def _adjust(self, row: int, step: float, fault: Fault, detail: str) -> None:
        self.steps[row] += step
        finding = self._quotes.finding(row, row, fault, Action.HISTORY_ADJUSTED, detail)
        self.findings.append(finding._replace(factor=float(np.exp(step))))
