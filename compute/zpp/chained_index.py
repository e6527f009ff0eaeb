"""Chains an index from its members' returns, for a sector that has no index in the input."""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.status import Status
from compute.windows import NEVER, Points, Prices, WindowRule, Windows, screen, window_ranges


class MemberReturns(NamedTuple):
    """The returns of a batch of index members, sorted by member and day."""

    day: Ints
    returns: Floats
    cap: Floats
    """The market cap before each return."""
    retractions: list[tuple[int, int]]
    """The row of each return that is later found to be invalid, and the day of that finding."""
    priced_days: Ints

    @staticmethod
    @np.errstate(all="ignore")
    def of(prices: Prices, max_gap: int, void_from: Ints | None = None) -> "MemberReturns":
        """Compute the returns from prices that have a `market_cap` column.

        `void_from` is the day from which each row's return is known to be invalid.
        """
        void_from = np.full(prices.day.size, NEVER) if void_from is None else void_from
        rows = np.flatnonzero(prices.has_return(max_gap) & (void_from > prices.day))
        retracted = np.flatnonzero(void_from[rows] < NEVER)
        return MemberReturns(
            prices.day[rows],
            prices.close[rows] / prices.close[rows - 1] - 1.0,
            prices.columns["market_cap"][rows - 1],
            list(zip(retracted.tolist(), void_from[rows[retracted]].tolist(), strict=True)),
            np.flatnonzero(np.bincount(prices.day[prices.status == Status.OK])),
        )


class ChainedIndex:
    """An index of daily returns weighted by the previous market cap, built in batches of members.

    If most members have no market cap on a day, that day's returns are weighted equally, so that a
    few members never determine the whole index.
    """

    def __init__(self, days: int) -> None:
        self._sums = np.zeros((5, days))
        """Daily totals of members, returns, members with a market cap, caps, and cap * return."""
        self._priced = np.zeros(days, dtype=bool)
        self._retracted: list[tuple[int, int, Floats]] = []
        """For each retracted return: the day of the retraction, the return's day, and its terms."""

    def add(self, members: MemberReturns) -> None:
        """Add a batch of members.

        The index is bit-identical however the members are batched, provided their order is the
        same.
        """
        capped, cap = ~np.isnan(members.cap), np.nan_to_num(members.cap)
        with np.errstate(all="ignore"):
            terms = np.ones(cap.size), members.returns, capped * 1.0, cap, cap * members.returns
        self._priced[members.priced_days] = True
        for sums, values in zip(self._sums, terms, strict=True):
            np.add.at(sums, members.day, values)
        for row, since in members.retractions:
            row_terms = np.array([values[row] for values in terms])
            self._retracted.append((since, int(members.day[row]), row_terms))

    def count_returns(self, first: int, last: int) -> int:
        """Count the days from `first` to `last` with an index return, after all retractions."""
        return int(np.count_nonzero(self._sums_on(NEVER)[0, first : last + 1]))

    def history(self) -> tuple[Ints, Floats]:
        """Return the days that have a return, and the index level on each of them."""
        observed, growth = self._growth(NEVER)
        return observed, np.asarray(np.cumprod(growth), float)

    @np.errstate(all="ignore")
    def _growth(self, today: int) -> tuple[Ints, Floats]:
        members, returns, capped, caps, gains = self._sums_on(today)
        observed = np.flatnonzero(members)
        change = np.where(2.0 * capped >= members, gains / caps, returns / members)
        return observed, 1.0 + change[observed]

    def _sums_on(self, today: int) -> Floats:
        sums = self._sums.copy()
        for since, day, terms in self._retracted:
            if since <= today:
                sums[:, day] -= terms
        return sums

    def windows(self, days: Ints, rule: WindowRule) -> Windows:
        """Return each day's window, with levels chained backwards from 1 on that day.

        The levels then do not depend on any data before the window. The choice of 1 is harmless,
        because the models do not depend on the unit of price.
        """
        known = np.searchsorted(sorted(since for since, _, _ in self._retracted), days, "right")
        parts = np.split(days, np.flatnonzero(np.diff(known)) + 1)
        chained = [self._levels(part, rule) for part in parts]
        levels = [level for some, _ in chained for level in some]
        counts = np.array([level.size - 1 for level in levels])
        return Windows(
            returns={
                "close": np.concatenate([level[1:] for level in levels]),
                "previous_close": np.concatenate([level[:-1] for level in levels]),
            },
            today={"close": np.ones(days.size)},
            start=np.cumsum(counts) - counts,
            stop=np.cumsum(counts),
            status=np.concatenate([status for _, status in chained]),
        )

    @np.errstate(all="ignore")
    def _levels(self, days: Ints, rule: WindowRule) -> tuple[list[Floats], Ints]:
        """Return the window levels and statuses of days on which the same retractions are known."""
        observed, growth = self._growth(days[0])
        start, stop = window_ranges(Points.grid(1, observed), Points.grid(1, days), rule.length)
        status = np.where(self._priced[days], int(Status.OK), int(Status.NO_PRICE))
        status = screen(status, growth == 1.0, start, stop, rule)
        levels = [
            np.append(1.0 / np.cumprod(growth[first:last][::-1])[::-1], 1.0)
            for first, last in zip(start, stop, strict=True)
        ]
        return levels, status
