"""The market index's returns over the same days as an issuer's, as they were known on each day."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats, Ints
from compute.numerics.rows import as_rows
from compute.quality import Repairs
from compute.status import Status
from compute.windows import Points, Prices, take

_NO_INDEX = -1


@dataclass(frozen=True)
class MarketLevels:
    """Views of the market index's price history, each as it was known over some period.

    A new view begins with each data-quality finding about the index, and when the index changes.
    """

    views: list[Prices]
    max_gap: int

    def returns(
        self, view: Ints, since: Ints, until: Ints, ranges: tuple[Ints, Ints], width: int
    ) -> Floats:
        """Return the market's log returns from the days `since` to the days `until`.

        The result has a row for each entry of `view`, and `ranges` selects that row's pairs of
        days. A return is NaN before its range starts, and where the market has no close.
        """
        found = np.full((view.size, width), np.nan)
        for number in np.unique(view[view != _NO_INDEX]):
            level, rows = self._log_levels(self.views[number], until.max()), view == number
            start, stop = (ends[rows] for ends in ranges)
            found[rows] = as_rows(level[until] - level[since], start, stop, width, np.nan)
        return found

    def _log_levels(self, prices: Prices, last: int) -> Floats:
        """Return the logarithm of the index's level on each day number up to `last`."""
        at = Points.grid(1, np.arange(last + 1))
        row = np.where(prices.listed(at, self.max_gap), prices.latest(at), -1)
        return np.asarray(np.log(take(prices.close, row)))


def market_levels(
    indices: Iterable[tuple[Prices, Repairs]], days: Ints, max_gap: int
) -> tuple[MarketLevels, Ints]:
    """Return the views of the market that `days` need, and the number of each day's view.

    Each day uses the first of `indices` that has a recent price.
    """
    views, view, at = list[Prices](), np.full(days.size, _NO_INDEX), Points.grid(1, days)
    for prices, repairs in indices:
        uses_index, epoch = (view == _NO_INDEX) & prices.listed(at, max_gap), repairs.epochs(at)
        for number in np.unique(epoch[uses_index]):
            in_epoch = uses_index & (epoch == number)
            known, _ = repairs.as_known(prices, Points.grid(1, days[in_epoch][-1:]))
            view[in_epoch] = len(views)
            views.append(known.take(known.status == Status.OK))
    return MarketLevels(views, max_gap), view
