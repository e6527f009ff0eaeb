"""Estimates the asset correlation by matching the moments of yearly default counts (eq. 19, 20)."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtri, owens_t

from compute.arguments import ArgumentError, numbers, series
from compute.arrays import Floats

MIN_YEARS = 5
_HIGHEST = 0.99


def asset_correlation(obligors: ArrayLike, defaults: ArrayLike) -> float:
    """Estimate the asset correlation, beta^2, from one rating's yearly default counts.

    With M defaults among m obligors in a year, the PD is the mean of M / m. The probability that
    two obligors both default is the mean of M (M - 1) / (m (m - 1)). The result is the correlation
    at which the model reproduces both, and is at most 0.99.

    The result is 0 if the counts vary no more than independent defaults would. It is NaN if there
    are fewer than five years with two or more obligors, if no obligor defaulted, or if all did.
    """
    m, failed = numbers("obligors", obligors, 0.0), numbers("defaults", defaults, 0.0)
    series(1, obligors=m, defaults=failed)
    if (failed > m).any():
        raise ArgumentError("defaults must not exceed obligors")
    m, failed = m[m >= 2.0], failed[m >= 2.0]
    if m.size < MIN_YEARS or not 0.0 < failed.sum() < m.sum():
        return math.nan
    pd, joint = np.mean(failed / m), np.mean(failed * (failed - 1.0) / (m * (m - 1.0)))

    def excess(rho: float) -> float:
        return float(pd - 2.0 * owens_t(ndtri(pd), math.sqrt((1.0 - rho) / (1.0 + rho))) - joint)

    if excess(0.0) >= 0.0:
        return 0.0
    return (
        float(scipy.optimize.brentq(excess, 0.0, _HIGHEST, xtol=1e-12))
        if excess(_HIGHEST) > 0.0
        else _HIGHEST
    )


def pooled_correlation(rating: np.ndarray, obligors: Floats, defaults: Floats) -> float:
    """Return the mean of the ratings' asset correlations, weighted by their default counts.

    Ratings without an estimate are left out. The result is NaN if no rating has one.
    """
    total = weight = 0.0
    for name in np.unique(rating):
        in_rating = rating == name
        if not math.isnan(rho := asset_correlation(obligors[in_rating], defaults[in_rating])):
            total, weight = (
                total + rho * defaults[in_rating].sum(),
                weight + defaults[in_rating].sum(),
            )
    return min(float(total / weight), _HIGHEST) if weight else math.nan
