"""The range within which a group's default rate should fall, from its members' PDs."""

from bisect import bisect_left

import numpy as np
from scipy.special import bdtr, ndtr, ndtri

from compute.arrays import Floats

_STATES = ndtri((np.arange(200) + 0.5) / 200)
"""Equally likely states of the common factor."""
_BINS_PER_UNIT = 50
_TAIL = 0.025


def default_rate_interval(pds: Floats, correlation: float) -> tuple[float, float]:
    """The 2.5% and 97.5% quantiles of the share that defaults, by Vasicek's one-factor model.

    Given the factor, the count is taken as binomial at the members' mean PD, which is a little
    wider than the truth.
    """
    # Members with nearly the same threshold count as one, so that a whole market costs little.
    thresholds = np.clip(ndtri(pds), -8.0, 8.0)
    bins, counts = np.unique(np.round(_BINS_PER_UNIT * thresholds), return_counts=True)
    shifted = bins / _BINS_PER_UNIT + np.sqrt(correlation) * _STATES[:, None]
    means = (ndtr(shifted / np.sqrt(1.0 - correlation)) * counts).sum(axis=1) / pds.size

    def chance_of_at_most(count: int) -> float:
        return float(bdtr(count, pds.size, means).mean())

    lower, upper = (
        bisect_left(range(pds.size), share, key=chance_of_at_most) for share in (_TAIL, 1.0 - _TAIL)
    )
    return lower / pds.size, upper / pds.size
