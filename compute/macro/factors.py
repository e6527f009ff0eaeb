"""The two factors and their covariance, from monthly series (eq. 11)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import series


class Factors(NamedTuple):
    """NaN where the months in common have no spread."""

    macro: float
    """zeta1: the latest change of the macro series, in deviations from its mean."""
    market: float
    """zeta2: the latest market return, in deviations from its mean."""
    covariance: float
    months: int
    """The number of months that have both factors."""


@np.errstate(all="ignore")
def estimate_factors(macro_changes: ArrayLike, market_returns: ArrayLike) -> Factors:
    """From two series over the same months, in which NaN marks a value that is not known.

    The months that have both give the means, the deviations and the covariance, each divided by
    their number. A series' latest value may be of a month that the other lacks.
    """
    macro, market = np.asarray(macro_changes, float), np.asarray(market_returns, float)
    series(0, macro_changes=macro, market_returns=market)
    both = np.isfinite(macro) & np.isfinite(market)
    months = int(both.sum())
    if months < 2 or any(x[both].std() <= 1e-9 * abs(x[both].mean()) for x in (macro, market)):
        return Factors(np.nan, np.nan, np.nan, months)
    first, second = ((x - x[both].mean()) / x[both].std() for x in (macro, market))
    covariance = float(np.clip(np.mean(first[both] * second[both]), -1.0, 1.0))
    latest = (float(x[np.isfinite(x)][-1:].sum()) for x in (first, second))
    return Factors(next(latest), next(latest), covariance, months)
