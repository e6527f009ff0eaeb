"""An index chained from its members' returns, for a sector that has none of its own."""

import numpy as np

from compute.arrays import Ints
from compute.status import Status
from compute.windows import Points, Prices, WindowRule, Windows, screen, window_ranges


class ChainedIndex:
    """Daily returns weighted by the previous market cap, summed a batch of members at a time.

    A day on which most members have no cap is weighted equally, so that a few never stand for all.
    """

    def __init__(self, days: int) -> None:
        self._members, self._returns, self._capped, self._caps, self._gains = np.zeros((5, days))
        self._priced = np.zeros(days, dtype=bool)

    def add(self, prices: Prices, max_gap: int) -> None:
        """Add members with a `market_cap` column. Batching changes no bit; their order does."""
        rows = np.flatnonzero(prices.has_return(max_gap))
        day, cap = prices.day[rows], prices.columns["market_cap"][rows - 1]
        returns = prices.close[rows] / prices.close[rows - 1] - 1.0
        capped = ~np.isnan(cap)
        self._priced[prices.day[prices.status == Status.OK]] = True
        np.add.at(self._members, day, 1.0)
        np.add.at(self._returns, day, returns)
        np.add.at(self._capped, day[capped], 1.0)
        np.add.at(self._caps, day[capped], cap[capped])
        np.add.at(self._gains, day[capped], cap[capped] * returns[capped])

    def count_returns(self, first: int, last: int) -> int:
        """The days from `first` to `last` on which the index has a return."""
        return int(np.count_nonzero(self._members[first : last + 1]))

    @np.errstate(all="ignore")
    def windows(self, days: Ints, rule: WindowRule) -> Windows:
        """The window of each day, chained back from a level of 1 on that day.

        The level then depends on nothing before the window, and the models are unit free.
        """
        observed = np.flatnonzero(self._members)
        weighted = 2.0 * self._capped >= self._members
        returns = np.where(weighted, self._gains / self._caps, self._returns / self._members)
        growth = 1.0 + returns[observed]
        start, stop = window_ranges(Points.grid(1, observed), Points.grid(1, days), rule.length)
        status = np.where(self._priced[days], int(Status.OK), int(Status.NO_PRICE))
        status = screen(status, growth == 1.0, start, stop, rule)
        levels = [
            np.append(1.0 / np.cumprod(growth[first:last][::-1])[::-1], 1.0)
            for first, last in zip(start, stop, strict=True)
        ]
        ends = np.cumsum(stop - start)
        return Windows(
            returns={
                "close": np.concatenate([level[1:] for level in levels]),
                "previous_close": np.concatenate([level[:-1] for level in levels]),
            },
            today={"close": np.ones(days.size)},
            start=ends - (stop - start),
            stop=ends,
            status=status,
        )
