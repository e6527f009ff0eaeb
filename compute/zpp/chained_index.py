"""An index chained from its members' returns, for a sector that has none of its own."""

import numpy as np

from compute.arrays import Floats, Ints
from compute.status import Status
from compute.windows import NEVER, Points, Prices, WindowRule, Windows, screen, window_ranges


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

    @np.errstate(all="ignore")
    def add(self, prices: Prices, max_gap: int, void_from: Ints | None = None) -> None:
        """Add members with a `market_cap` column. Batching changes no bit; their order does.

        `void_from` is the day from which each row's return is known to be none.
        """
        void_from = np.full(prices.day.size, NEVER) if void_from is None else void_from
        rows = np.flatnonzero(prices.has_return(max_gap) & (void_from > prices.day))
        day, cap = prices.day[rows], prices.columns["market_cap"][rows - 1]
        returns = prices.close[rows] / prices.close[rows - 1] - 1.0
        capped, cap = ~np.isnan(cap), np.nan_to_num(cap)
        terms = np.stack([np.ones(rows.size), returns, capped, cap, cap * returns])
        self._priced[prices.day[prices.status == Status.OK]] = True
        for sums, values in zip(self._sums, terms, strict=True):
            np.add.at(sums, day, values)
        for i in np.flatnonzero(void_from[rows] < NEVER):
            self._retracted.append((void_from[rows[i]], day[i], terms[:, i].copy()))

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
