"""An index chained from its members' returns, for a sector that has none of its own."""

from typing import NamedTuple

import numpy as np

from compute.arrays import Floats, Ints
from compute.status import Status
from compute.windows import NEVER, Points, Prices, WindowRule, Windows, screen, window_ranges


class MemberReturns(NamedTuple):
    """The returns of some members of an index, in order of member and day."""

    day: Ints
    returns: Floats
    cap: Floats
    """The market cap before each return."""
    retractions: list[tuple[int, int]]
    """The place of each return that is later found to be none, and the day of that finding."""
    priced_days: Ints

    @staticmethod
    @np.errstate(all="ignore")
    def of(prices: Prices, max_gap: int, void_from: Ints | None = None) -> "MemberReturns":
        """From prices with a `market_cap` column.

        `void_from` is the day from which each row's return is known to be none.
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
    """Daily returns weighted by the previous market cap, summed a batch of members at a time.

    A day on which most members have no cap is weighted equally, so that a few never stand for all.
    """

    def __init__(self, days: int) -> None:
        self._sums = np.zeros((5, days))
        """By day: the members, their returns, those with a cap, the caps, and the gains."""
        self._priced = np.zeros(days, dtype=bool)
        self._retracted: list[tuple[int, int, Floats]] = []
        """The day from which a member's terms no longer count, their own day, and the terms."""

    def add(self, members: MemberReturns) -> None:
        """Add some members. Batching changes no bit of the index, but their order does."""
        capped, cap = ~np.isnan(members.cap), np.nan_to_num(members.cap)
        with np.errstate(all="ignore"):
            terms = np.ones(cap.size), members.returns, capped * 1.0, cap, cap * members.returns
        self._priced[members.priced_days] = True
        for sums, values in zip(self._sums, terms, strict=True):
            np.add.at(sums, members.day, values)
        for row, since in members.retractions:
            own = np.array([values[row] for values in terms])
            self._retracted.append((since, int(members.day[row]), own))

    def count_returns(self, first: int, last: int) -> int:
        """The days from `first` to `last` on which the index has a return that stands."""
        return int(np.count_nonzero(self._sums_on(NEVER)[0, first : last + 1]))

    def history(self) -> tuple[Ints, Floats]:
        """Each day that has a return, and the level on it."""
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
        """The window of each day, chained back from a level of 1 on that day.

        The level then depends on nothing before the window, and the models are unit free.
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
        """The levels and the status of days that know of the same retractions."""
        observed, growth = self._growth(days[0])
        start, stop = window_ranges(Points.grid(1, observed), Points.grid(1, days), rule.length)
        status = np.where(self._priced[days], int(Status.OK), int(Status.NO_PRICE))
        status = screen(status, growth == 1.0, start, stop, rule)
        levels = [
            np.append(1.0 / np.cumprod(growth[first:last][::-1])[::-1], 1.0)
            for first, last in zip(start, stop, strict=True)
        ]
        return levels, status
