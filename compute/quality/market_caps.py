"""Finds market caps that are implausibly large or small compared with the balance sheet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compute.arrays import Columns, Floats, Mask
from compute.quality.findings import Action, Fault, Finding
from compute.quality.quotes import Quotes

PEAK_DAYS = 500
_MARGIN = 1.5
"""The factor by which a withheld market cap must be inside the limits before it is used again. The
margin stops a cap near a limit from being withheld and restored repeatedly.
"""


@dataclass(frozen=True)
class CapLimits:
    """The multiples of total assets and book equity beyond which a market cap is implausible."""

    most_of_assets: float = 150.0
    least_of_assets: float = 0.003
    least_of_equity: float = 0.02

    def excess(self, cap: Floats, peak: Floats, assets: Floats, liabilities: Floats) -> Floats:
        """Return the factor by which a market cap is beyond the limits.

        The result is at most 1 within the limits, and NaN if an input is missing. A failing
        issuer's market cap can really be tiny, so the lower limits are compared with its `peak`
        instead.
        """
        least = np.fmax(
            self.least_of_assets * assets, self.least_of_equity * (assets - liabilities)
        )
        return np.asarray(np.maximum(cap / (self.most_of_assets * assets), least / peak))


def absurd_caps(
    quotes: Quotes, cap: Floats, accounts: Columns, limits: CapLimits
) -> Iterator[Finding]:
    """Yield a finding at the start and the end of each run of implausible market caps.

    `accounts` holds the values that were known on each row.
    """
    assets, liabilities = accounts["total_assets"], accounts["total_liabilities"]
    excess = limits.excess(cap, cap, assets, liabilities)
    for series in np.unique(quotes.series[excess > 1.0]):
        rows = quotes.rows_of(series)
        series_rows = slice(rows.start, rows.stop)
        highest = (
            pd.Series(quotes.close[series_rows]).rolling(PEAK_DAYS, min_periods=1).max().to_numpy()
        )
        peak = cap[series_rows] * highest / quotes.close[series_rows]
        excess[series_rows] = limits.excess(
            cap[series_rows], peak, assets[series_rows], liabilities[series_rows]
        )

    def detail(row: int) -> str:
        return (
            f"The market cap of {cap[row]:.4g} is {cap[row] / assets[row]:.3g} times total assets."
        )

    return stretches(quotes, excess > 1.0, excess * _MARGIN <= 1.0, Fault.ABSURD_MARKET_CAP, detail)


def stretches(
    quotes: Quotes, starts: Mask, ends: Mask, fault: Fault, detail: Callable[[int], str]
) -> Iterator[Finding]:
    """Yield a finding on each row where the market cap is first withheld or is restored."""
    if not starts.any():
        return
    deciding_row = np.where(starts | ends | ~quotes.follows, np.arange(starts.size), 0)
    withheld = starts[np.maximum.accumulate(deciding_row)]
    for row in np.flatnonzero(withheld != (np.roll(withheld, 1) & quotes.follows)).tolist():
        action = Action.MARKET_CAP_WITHHELD if withheld[row] else Action.MARKET_CAP_RESTORED
        yield quotes.finding(row, row, fault, action, detail(row))._replace(field="market_cap")
