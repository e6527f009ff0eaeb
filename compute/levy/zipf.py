"""Zipf exponents of both tails, by the rank - 1/2 regression of Gabaix and Ibragimov."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import numbers, series
from compute.arrays import Floats

_MIN_TAIL = 10


class Zipf(NamedTuple):
    """The Zipf exponent of each tail, with its standard error.

    Size is proportional to rank^(-exponent). The exponent of a stable distribution is 1 / alpha.
    """

    left: float
    right: float
    left_standard_error: float
    right_standard_error: float


def zipf_exponents(values: ArrayLike, *, tail_share: float = 0.05) -> Zipf:
    """Estimate the Zipf exponents of the left and right tails of `values`.

    Each exponent is -1 / slope in a regression of ln(rank - 1/2) on ln(size), where size is the
    distance from the median. Each tail is the fraction `tail_share` of the values, but at least 10
    values. The exponent is NaN if the tail's values are all equal or include the median.
    """
    sample = numbers("values", values)
    series(3 * _MIN_TAIL, values=sample)
    return zipf_of_sorted(np.sort(sample), float(numbers("tail_share", tail_share, 0.0, 0.3)))


def zipf_of_sorted(ordered: Floats, tail_share: float) -> Zipf:
    """Return the Zipf exponents of values that are in ascending order."""
    n = ordered.size
    count, median = max(_MIN_TAIL, int(tail_share * n)), ordered[[(n - 1) // 2, n // 2]].mean()
    left, right = _exponent(median - ordered[:count]), _exponent(ordered[::-1][:count] - median)
    return Zipf(left, right, left * math.sqrt(2.0 / count), right * math.sqrt(2.0 / count))


def _exponent(sizes: Floats) -> float:
    if not sizes[0] > sizes[-1] > 0.0:
        return math.nan
    logs = np.log(sizes)
    logs -= logs.mean()
    return float(-np.sum(logs * logs) / np.sum(logs * np.log(np.arange(sizes.size) + 0.5)))
