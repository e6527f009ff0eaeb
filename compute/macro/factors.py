"""Estimates the macro factor, the market factor and their covariance from monthly data (eq. 11)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import series


class Factors(NamedTuple):
    """The macro factor, the market factor and their covariance.

    All three are NaN if either series does not vary over the months that the two have in common.
    """

    macro: float
    """zeta1: the latest change of the macro series, in standard deviations from its mean."""
    market: float
    """zeta2: the latest market return, in standard deviations from its mean."""
    covariance: float
    months: int
    """The number of months that have both factors."""


@np.errstate(all="ignore")
def estimate_factors(macro_changes: ArrayLike, market_returns: ArrayLike) -> Factors:
    """Estimate the factors from two series over the same months. NaN marks a missing value.

    The means, variances and covariance use only the months that have both values, and divide by the
    number of those months. Each factor uses the latest value of its series, even if the other
    series lacks that month.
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
