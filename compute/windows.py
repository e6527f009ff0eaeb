"""Rolling windows over many price series at once.

A window is a series' last N observed returns up to and including a given day. A return spans any
gap between two prices, because the issuers whose shares are halted tend to be the distressed ones.
Windows are index ranges into shared arrays, so a year of windows needs little more memory than one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from compute.arrays import Columns, Floats, Ints, Mask
from compute.status import Status, flag

NEVER = 1 << 30
"""A day number that is later than every real one."""
RECENT_RETURNS = 20
_ORDINARY_MOVE = 0.02
"""The standard deviation of an ordinary daily return."""
_MOST_DAYS_PER_RETURN = 1.2
"""If returns this many days apart are treated as daily, they overstate the volatility by 10%."""


@dataclass(frozen=True)
class Points:
    """Pairs of a series number and a day number, sorted by series and then day."""

    series: Ints
    day: Ints

    @staticmethod
    def grid(series: int, days: Ints) -> "Points":
        """Return every combination of one of the first `series` series and one of `days`."""
        return Points(np.repeat(np.arange(series), days.size), np.tile(days, series))

    @cached_property
    def key(self) -> Ints:
        """One integer for each pair, which sorts in the same order as the pairs."""
        return (self.series << 32) + self.day

    @cached_property
    def is_sorted(self) -> bool:
        """Whether the pairs are in order. Points that are only looked up may come in any order."""
        return bool((self.key[:-1] <= self.key[1:]).all())

    def latest(self, at: "Points") -> Ints:
        """Return, for each point in `at`, the last row of its series up to its day, or -1."""
        if at.day.size > 4 * self.day.size + 1000 and at.is_sorted and self.is_sorted:
            # With few rows and many points, it is faster to find the run of points for each row.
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
        """Return, for each point in `at`, the row of its series on exactly its day, or -1."""
        row = self.latest(at)
        return np.where(self.day[row] == at.day, row, -1) if self.day.size else row


@dataclass(frozen=True)
class Prices(Points):
    """Closes by series and trading-day number."""

    close: Floats
    status: Ints
    """Not OK if the close is suspect or a model lacks another input. Such a day has no return. A
    close with `SUSPECT_PRICE` is not used as the start of the next return either.
    """
    columns: Columns
    """The other inputs of a model, with a value for each close."""

    @staticmethod
    def of_one_series(day: Ints, close: Floats, columns: Columns | None = None) -> "Prices":
        """Return the prices of a single series, numbered 0, in which every close is OK."""
        status = np.full(day.size, int(Status.OK))
        return Prices(np.zeros_like(day), day, close, status, columns or {})

    def take(self, rows: Ints | Mask | slice) -> "Prices":
        """Return the selected rows."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Prices(
            self.series[rows], self.day[rows], self.close[rows], self.status[rows], columns
        )

    def has_return(self, max_gap: int = NEVER) -> Mask:
        """Return which rows are OK and follow their series' previous price closely enough.

        At most `max_gap` trading days may be missing between the two prices.
        """
        follows = np.zeros(self.day.size, bool)
        follows[1:] = np.diff(self.key) <= max_gap + 1
        return np.asarray(follows & (self.status == Status.OK))

    def listed(self, at: Points, max_gap: int) -> Mask:
        """Return whether each point has a price on its day or in the `max_gap` days before."""
        return at.day - take(self.day.astype(float), self.latest(at)) <= max_gap


def take(values: Floats, row: Ints) -> Floats:
    """Return `values[row]`, with NaN where the row is -1."""
    if values.size > row.size and values.dtype == float:
        return np.where(row == -1, np.nan, values[row])
    return np.append(values, np.nan)[row]


@dataclass(frozen=True)
class WindowRule:
    """The length of a model's windows, and the limits beyond which a window is unusable."""

    length: int
    minimum: int
    max_gap: int = 10
    max_zero_share: float = 0.25
    measures_time: bool = False
    """Whether the model allows for the `days` that each return spans, and so accepts sparse prices.
    """


@dataclass(frozen=True)
class Windows:
    """A batch of windows. Window i is `returns[name][start[i]:stop[i]]` and `today[name][i]`."""

    returns: Columns
    today: Columns
    start: Ints
    stop: Ints
    status: Ints

    def __len__(self) -> int:
        return self.status.size

    def split(self, size: int) -> Iterator[tuple[slice, "Windows"]]:
        """Yield blocks of at most `size` windows, each holding only the returns that it needs."""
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
    """Return the rows that the ranges need, and each range's shift once the rest are dropped."""
    if not start.size:
        return slice(0), 0
    low, high = int(start.min()), int(stop.max())
    gaps = np.maximum(start - np.append(low, np.maximum.accumulate(stop)[:-1]), 0)
    # Keeping a few unneeded rows is cheaper than copying the needed ones.
    if 4 * gaps.sum() <= high - low or (np.diff(start) < 0).any():
        return slice(low, high), low
    shift = low + np.cumsum(gaps)
    counts = np.diff(start - shift, append=high - shift[-1])
    return np.arange(counts.sum()) + shift.repeat(counts), shift


def count_within(marks: Mask, start: Ints, stop: Ints) -> Ints:
    """Return, for each range, how many of `marks[start:stop]` are true."""
    places = np.flatnonzero(marks)
    return np.asarray(np.searchsorted(places, stop) - np.searchsorted(places, start))


def window_ranges(returns: Points, at: Points, length: int) -> tuple[Ints, Ints]:
    """Return the start and stop of the last `length` returns up to each point in `at`."""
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
    """Return whether each range of returns, or its recent part, is too sparse to count as daily.

    `days` is the number of trading days that each return spans. A single long halt does not make a
    series sparse.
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
    """Shrink each return across a long gap, in place, to the part that elapsed time cannot explain.

    A model of daily returns would otherwise mistake a year's ordinary drift for a crash. A real
    crash remains a large return.
    """
    rows = np.flatnonzero(days > max_gap + 1)
    close, span = returns["close"][rows], days[rows]
    move = np.log(close / returns["previous_close"][rows])
    left = np.maximum(move**2 - (span - 1) * _ORDINARY_MOVE**2, move**2 / span)
    returns["previous_close"][rows] = close * np.exp(-np.sign(move) * np.sqrt(left))


def price_windows(prices: Prices, at: Points, rule: WindowRule) -> Windows:
    """Return the window that ends at each point in `at`.

    Its returns have `close`, `previous_close` and the prices' `columns`. If one of those columns is
    `day`, they also have `previous_day`.
    """
    return windows_for_rules(prices, at, [rule])[0]


def windows_for_rules(prices: Prices, at: Points, rules: Sequence[WindowRule]) -> list[Windows]:
    """Return the `price_windows` for each rule. The rules may differ only in their lengths."""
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
            # Frozen closes are left out of a window, but they still count as zero returns.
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
    """Return a single window that holds every return of a series of closes."""
    day = np.arange(close.size)
    prices, length = Prices.of_one_series(day, close), close.size - 1
    window = price_windows(prices, Points.grid(1, day[-1:]), WindowRule(length, length))
    given = {name: np.array([value], float) for name, value in today.items()}
    return replace(window, today=window.today | given)
