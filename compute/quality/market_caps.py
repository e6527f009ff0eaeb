"""Market caps that cannot be set against the balance sheet, because they are absurd."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compute.arrays import Columns, Floats, Mask
from compute.quality.findings import Action, Fault, Finding
from compute.quality.quotes import Quotes

PEAK_DAYS = 500
_MARGIN = 1.5
"""How far within the limits a cap must come to count again, so that it does not come and go."""


@dataclass(frozen=True)
class CapLimits:
    """Beyond these multiples a market cap is absurd."""

    most_of_assets: float = 150.0
    least_of_assets: float = 0.003
    least_of_equity: float = 0.02

    def excess(self, cap: Floats, peak: Floats, assets: Floats, liabilities: Floats) -> Floats:
        """By what factor a cap is beyond the limits: at most 1 if it is not, NaN if unknown.

        A failing issuer's cap may be tiny. So for the lower limits it is taken at its `peak`.
        """
        least = np.fmax(
            self.least_of_assets * assets, self.least_of_equity * (assets - liabilities)
        )
        return np.asarray(np.maximum(cap / (self.most_of_assets * assets), least / peak))


def absurd_caps(
    quotes: Quotes, cap: Floats, accounts: Columns, limits: CapLimits
) -> Iterator[Finding]:
    """The start and end of each stretch of absurd caps. `accounts` are those known on each row."""
    assets, liabilities = accounts["total_assets"], accounts["total_liabilities"]
    excess = limits.excess(cap, cap, assets, liabilities)
    for series in np.unique(quotes.series[excess > 1.0]):
        rows = quotes.rows_of(series)
        own = slice(rows.start, rows.stop)
        highest = pd.Series(quotes.close[own]).rolling(PEAK_DAYS, min_periods=1).max().to_numpy()
        peak = cap[own] * highest / quotes.close[own]
        excess[own] = limits.excess(cap[own], peak, assets[own], liabilities[own])

    def detail(row: int) -> str:
        return (
            f"The market cap of {cap[row]:.4g} is {cap[row] / assets[row]:.3g} times total assets."
        )

    return stretches(quotes, excess > 1.0, excess * _MARGIN <= 1.0, Fault.ABSURD_MARKET_CAP, detail)


def stretches(
    quotes: Quotes, starts: Mask, ends: Mask, fault: Fault, detail: Callable[[int], str]
) -> Iterator[Finding]:
    """A finding wherever the market cap starts to be withheld, or stops."""
    if not starts.any():
        return
    telling = np.where(starts | ends | ~quotes.follows, np.arange(starts.size), 0)
    withheld = starts[np.maximum.accumulate(telling)]
    for row in np.flatnonzero(withheld != (np.roll(withheld, 1) & quotes.follows)).tolist():
        action = Action.MARKET_CAP_WITHHELD if withheld[row] else Action.MARKET_CAP_RESTORED
        yield quotes.finding(row, row, fault, action, detail(row))._replace(field="market_cap")
