"""The range within which a group's default rate should fall, from its members' PDs."""

from bisect import bisect_left
from functools import lru_cache

import numpy as np
from scipy.special import bdtr, ndtr, ndtri

from compute.arrays import Floats

_STATES = ndtri((np.arange(200) + 0.5) / 200)
"""Equally likely states of the common factor."""
_BINS_PER_UNIT, _WIDEST = 50, 8
_NEAR = 3
_TAIL = 0.025


def default_rate_interval(pds: Floats, correlation: float) -> tuple[float, float]:
    """Return the 2.5% and 97.5% quantiles of the default rate, by Vasicek's one-factor model.

    Given the factor, the number of defaults is treated as binomial at the members' mean PD. This
    makes the interval slightly too wide.
    """
    # Members with nearly the same threshold share a bin, so that even a whole market is cheap.
    thresholds = np.clip(ndtri(pds), -_WIDEST, _WIDEST)
    bins, counts = np.unique(np.round(_BINS_PER_UNIT * thresholds), return_counts=True)
    places = bins.astype(int) + _WIDEST * _BINS_PER_UNIT
    means = (_pds_by_state(correlation).take(places, axis=1) * counts).sum(axis=1) / pds.size
    lower, upper = (_count_at(share, pds.size, means) for share in (_TAIL, 1.0 - _TAIL))
    return lower / pds.size, upper / pds.size


@lru_cache(maxsize=1)
def _pds_by_state(correlation: float) -> Floats:
    """Return the conditional PD in each state of the factor, for each bin of thresholds."""
    bins = np.arange(-_WIDEST * _BINS_PER_UNIT, _WIDEST * _BINS_PER_UNIT + 1)
    shifted = bins / _BINS_PER_UNIT + np.sqrt(correlation) * _STATES[:, None]
    return np.asarray(ndtr(shifted / np.sqrt(1.0 - correlation)))


def _count_at(share: float, members: int, means: Floats) -> int:
    """Return the smallest number of defaults whose cumulative probability is at least `share`."""

    def chance_of_at_most(count: int) -> float:
        return float(bdtr(count, members, means).mean())

    # The answer is nearly always close to the limit for a very large group, so search there first.
    guess = round(members * means[int(share * means.size)])
    low, high = max(guess - _NEAR, 0), min(guess + _NEAR, members)
    count = bisect_left(range(members), share, low, high, key=chance_of_at_most)
    if 0 < count == low:
        return bisect_left(range(low), share, key=chance_of_at_most)
    if count == high:
        return bisect_left(range(members), share, high, key=chance_of_at_most)
    return count
