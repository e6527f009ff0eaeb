"""Rolling windows over many price series at once.

A window is a series' last N observed returns up to and including a day. A return spans any gap
between two prices, since it is issuers in distress that get halted. Windows are index ranges
into shared arrays, so that a year of them costs little more memory than one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compute.arrays import Columns, Floats, Ints, Mask
from compute.status import Status, flag

NEVER = 1 << 30
"""A day number beyond all others."""
RECENT_RETURNS = 20
_ORDINARY_MOVE = 0.02
"""A day's, as a standard deviation."""
_MOST_DAYS_PER_RETURN = 1.2
"""Taken for daily, returns this far apart overstate the volatility by a tenth."""


@dataclass(frozen=True)
class Points:
    """Pairs of a series number and a day number, sorted by series and then day."""

    series: Ints
    day: Ints

    @staticmethod
    def grid(series: int, days: Ints) -> "Points":
        """Every one of `days` for each of the first `series` series."""
        return Points(np.repeat(np.arange(series), days.size), np.tile(days, series))

    @cached_property
    def key(self) -> Ints:
        """One integer per pair, in the same order."""
        return (self.series << 32) + self.day

    @cached_property
    def is_sorted(self) -> bool:
        """Some callers only look points up, in whatever order they have them."""
        return bool((self.key[:-1] <= self.key[1:]).all())

    def latest(self, at: "Points") -> Ints:
        """For each of `at`, the last row of its series up to its day, or -1."""
        if at.day.size > 4 * self.day.size + 1000 and at.is_sorted and self.is_sorted:
            # Few rows among many points: each row serves a run of them.
            since = np.searchsorted(at.key, self.key)
            until = np.minimum(
                np.append(since[1:], at.day.size), np.searchsorted(at.series, self.series, "right")
            )
            edges = np.concatenate([[0], np.stack([since, until], axis=1).ravel(), [at.day.size]])
            rows = np.full(edges.size - 1, -1)
            rows[1::2] = np.arange(since.size)
            return rows.repeat(np.diff(edges))
        row = np.searchsorted(self.key, at.key, side="right") - 1
        return np.where(self.series[row] == at.series, row, -1) if self.day.size else row

    def exact(self, at: "Points") -> Ints:
        """For each of `at`, the row of its series on its day, or -1."""
        row = self.latest(at)
        return np.where(self.day[row] == at.day, row, -1) if self.day.size else row


@dataclass(frozen=True)
class Prices(Points):
    """Closes by series and trading-day number."""

    close: Floats
    status: Ints
    """Not OK where the close is in doubt or a model lacks some other input: that day has no return.
    A `SUSPECT_PRICE` is not even the start of the next one."""
    columns: Columns
    """The other inputs of a model, with a value for each close."""

    @staticmethod
    def of_one_series(day: Ints, close: Floats, columns: Columns | None = None) -> "Prices":
        """Series 0, in which no close is in doubt."""
        status = np.full(day.size, int(Status.OK))
        return Prices(np.zeros_like(day), day, close, status, columns or {})

    def take(self, rows: Ints | Mask | slice) -> "Prices":
        """Some rows."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Prices(
            self.series[rows], self.day[rows], self.close[rows], self.status[rows], columns
        )

    def has_return(self, max_gap: int = NEVER) -> Mask:
        """The usable rows that follow a price of their series by at most `max_gap` missing days."""
        follows = np.zeros(self.day.size, bool)
        follows[1:] = np.diff(self.key) <= max_gap + 1
        return np.asarray(follows & (self.status == Status.OK))

    def listed(self, at: Points, max_gap: int) -> Mask:
        """Whether each of `at` has a price that day or in the `max_gap` days before."""
        return at.day - take(self.day.astype(float), self.latest(at)) <= max_gap


def take(values: Floats, row: Ints) -> Floats:
    """`values[row]`, with NaN where the row is -1."""
    if values.size > row.size and values.dtype == float:
        return np.where(row == -1, np.nan, values[row])
    return np.append(values, np.nan)[row]


@dataclass(frozen=True)
class WindowRule:
    """What makes a window, and what makes it unusable."""

    length: int
    minimum: int
    max_gap: int = 10
    max_zero_share: float = 0.25
    measures_time: bool = False
    """Whether the model goes by the `days` that each return spans, and so bears sparse prices."""


@dataclass(frozen=True)
class Windows:
    """A batch of windows: number i is `returns[name][start[i]:stop[i]]` and `today[name][i]`."""

    returns: Columns
    today: Columns
    start: Ints
    stop: Ints
    status: Ints

    def __len__(self) -> int:
        return self.status.size

    def split(self, size: int) -> Iterator[tuple[slice, "Windows"]]:
        """Blocks of at most `size` windows, each holding only the returns it needs."""
        for first in range(0, len(self), size):
            rows = slice(first, first + size)
            ok = self.status[rows] == Status.OK
            start, stop = self.start[rows], self.stop[rows]
            needed, shift = _covered(start[ok], stop[ok])
            start, stop = np.where(ok, start, 0), np.where(ok, stop, 0)
            start[ok] -= shift
            stop[ok] -= shift
            returns = {name: values[needed] for name, values in self.returns.items()}
            today = {name: values[rows] for name, values in self.today.items()}
            block = Windows(returns, today, start, stop, self.status[rows])
            yield rows, block


def _covered(start: Ints, stop: Ints) -> tuple[slice | Ints, Ints | int]:
    """The rows that some ranges need, and how far each range moves once the others are gone."""
    if not start.size:
        return slice(0), 0
    low, high = int(start.min()), int(stop.max())
    gaps = np.maximum(start - np.append(low, np.maximum.accumulate(stop)[:-1]), 0)
    # A few rows too many cost less than a copy.
    if 4 * gaps.sum() <= high - low or (np.diff(start) < 0).any():
        return slice(low, high), low
    shift = low + np.cumsum(gaps)
    counts = np.diff(start - shift, append=high - shift[-1])
    return np.arange(counts.sum()) + shift.repeat(counts), shift


def count_within(marks: Mask, start: Ints, stop: Ints) -> Ints:
    """How many of `marks[start:stop]` are set, for each range."""
    places = np.flatnonzero(marks)
    return np.asarray(np.searchsorted(places, stop) - np.searchsorted(places, start))


def window_ranges(returns: Points, at: Points, length: int) -> tuple[Ints, Ints]:
    """The start and stop of the last `length` of `returns` up to each of `at`."""
    stop = np.searchsorted(returns.key, at.key, side="right")
    first = np.searchsorted(returns.series, at.series, side="left")
    return np.maximum(first, stop - length), stop


def screen(status: Ints, unchanged: Mask, start: Ints, stop: Ints, rule: WindowRule) -> Ints:
    """Flag the windows that are too short, or have too many returns of exactly zero."""
    count = stop - start
    status = flag(status, count < rule.minimum, Status.INSUFFICIENT_DATA)
    stale = count_within(unchanged, start, stop) > rule.max_zero_share * count
    return flag(status, stale, Status.STALE_PRICE)


def are_sparse(days: Ints, start: Ints, stop: Ints, max_gap: int) -> Mask:
    """Whether each range of returns, or its recent part, is too far from daily to pass for it.

    `days` is what each return spans. One long halt does not make a series sparse.
    """
    if not (skips := days > 1).any():
        return np.zeros(start.size, bool)
    places, count = np.flatnonzero(skips), stop - start
    lost = np.append(0, np.cumsum(np.minimum(days[places], max_gap + 2) - 1))
    total = count + lost[np.searchsorted(places, stop)] - lost[np.searchsorted(places, start)]
    is_thin = (total > _MOST_DAYS_PER_RETURN * count) & (
        count_within(skips, start, stop) > RECENT_RETURNS // 4
    )
    recent = count_within(skips, np.maximum(stop - RECENT_RETURNS, start), stop)
    return np.asarray(is_thin | (recent > RECENT_RETURNS // 2))


@np.errstate(all="ignore")
def _allow_for_halts(returns: Columns, days: Ints, max_gap: int) -> None:
    """Leave of each move across a long gap what the time that passed does not explain.

    A model of daily returns would take a year's ordinary drift for a crash. A real one stays.
    """
    rows = np.flatnonzero(days > max_gap + 1)
    close, span = returns["close"][rows], days[rows]
    move = np.log(close / returns["previous_close"][rows])
    left = np.maximum(move**2 - (span - 1) * _ORDINARY_MOVE**2, move**2 / span)
    returns["previous_close"][rows] = close * np.exp(-np.sign(move) * np.sqrt(left))


def price_windows(prices: Prices, at: Points, rule: WindowRule) -> Windows:
    """The window of each of `at`, holding `close`, `previous_close` and the prices' `columns`.

    A column `day` brings a `previous_day` along.
    """
    return windows_for_rules(prices, at, [rule])[0]


def windows_for_rules(prices: Prices, at: Points, rules: Sequence[WindowRule]) -> list[Windows]:
    """The `price_windows` of each of some rules that differ only in their lengths."""
    today = prices.exact(at)
    priced = np.where(
        today < 0, int(Status.NO_PRICE), prices.status[today] if prices.day.size else 0
    )
    if (suspect := prices.status == Status.SUSPECT_PRICE).any():
        prices = prices.take(~suspect)
        today = prices.exact(at)
    columns, has_return = {"close": prices.close} | prices.columns, prices.has_return()
    rows, is_previous = np.flatnonzero(has_return), np.roll(has_return, -1)
    returns = {name: values[has_return] for name, values in columns.items()}
    returns["previous_close"] = prices.close[is_previous]
    if "day" in columns:
        returns["previous_day"] = columns["day"][is_previous]
    unchanged, days = (
        returns["close"] == returns["previous_close"],
        np.diff(prices.day)[has_return[1:]],
    )
    frozen, max_gap = prices.status == Status.STALE_PRICE, rules[0].max_gap
    if measures_time := rules[0].measures_time:
        returns["days"] = days
    else:
        _allow_for_halts(returns, days, max_gap)
    todays = {name: take(values, today) for name, values in columns.items()}
    first_price = np.searchsorted(prices.series, at.series)
    first, stop = np.searchsorted(rows, [first_price, np.searchsorted(prices.key, at.key, "right")])

    def windows(rule: WindowRule) -> Windows:
        start, status = np.maximum(first, stop - rule.length), priced
        if frozen.any():
            # Frozen closes are no part of a window, but count as the zero returns that they were.
            since = np.where(stop - start < rule.length, first_price, np.append(rows, 0)[start])
            skipped = count_within(frozen, since, np.maximum(today, since))
            zeros, count = skipped + count_within(unchanged, start, stop), stop - start + skipped
            stale = (skipped > 0) & (zeros > rule.max_zero_share * np.minimum(count, rule.length))
            status = flag(status, stale, Status.STALE_PRICE)
        if not measures_time:
            status = flag(status, are_sparse(days, start, stop, max_gap), Status.SPARSE_PRICES)
        return Windows(returns, todays, start, stop, screen(status, unchanged, start, stop, rule))

    return [windows(rule) for rule in rules]


def window_of(close: Floats, **today: float) -> Windows:
    """The one window that holds every return of a series of closes."""
    day = np.arange(close.size)
    prices, length = Prices.of_one_series(day, close), close.size - 1
    window = price_windows(prices, Points.grid(1, day[-1:]), WindowRule(length, length))
    given = {name: np.array([value], float) for name, value in today.items()}
    return replace(window, today=window.today | given)
