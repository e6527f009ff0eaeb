"""The Student-t CDF of many samples, each with its own degrees of freedom, nu.

A tail probability is half the incomplete beta function I_x(nu / 2, 1 / 2) at x = nu / (nu + t^2).
Its continued fraction (Abramowitz and Stegun, 26.5.8) is evaluated for a whole sample at once.
"""

import math

import numpy as np

from compute.arrays import Floats
from compute.numerics.jit import entry_kernel, inline_kernel
from compute.numerics.special import exp, log, student_constant


@inline_kernel
def _terms(a: float, b: float, m: int) -> tuple[float, float]:
    """Return the continued fraction's numerators 2m + 1 and 2m + 2, each divided by x."""
    k = a + 2.0 * m
    return -(a + m) * (a + b + m) / (k * (k + 1.0)), (m + 1) * (b - m - 1) / ((k + 1.0) * (k + 2.0))


@inline_kernel
def _fill(sample: Floats, nu: float, work: Floats) -> None:
    a, x, ratio, fraction, earlier = 0.5 * nu, work[0], work[1], work[2], work[3]
    # Where t^2 is below this, the continued fraction of 1 - I_x is the one that converges.
    turn = 1.5 * nu / (a + 1.0)
    for i in range(sample.size):
        square = sample[i] * sample[i]
        x[i] = (nu if square > turn else square) / (nu + square)
        ratio[i], fraction[i], earlier[i] = 1.0, 1.0, 0.0
    for m in range(int(min(14.0 + 5.0 * math.sqrt(a), 64.0))):
        (tail_odd, tail_even), (odd, even) = _terms(a, 0.5, m), _terms(0.5, a, m)
        for i in range(sample.size):
            in_tail = sample[i] * sample[i] > turn
            first = x[i] * (tail_odd if in_tail else odd)
            second = x[i] * (tail_even if in_tail else even)
            top, bottom = fraction[i] + first * earlier[i], 1.0 + first * ratio[i]
            scale = 1.0 / (bottom + second)
            fraction[i] = (top + second * fraction[i]) * scale
            earlier[i], ratio[i] = top * scale, bottom * scale
    constant = student_constant(nu)[0] - 0.5 * math.log(nu * math.pi)
    for i in range(sample.size):
        t = sample[i]
        area = t * fraction[i] * exp(constant - (a + 0.5) * log(1.0 + t * t / nu))
        sample[i] = (1.0 if t > 0.0 else 0.0) - area / nu if t * t > turn else 0.5 + area


@entry_kernel
def _fill_all(samples: Floats, nu: Floats, work: Floats) -> None:
    for row in range(nu.size):
        _fill(samples[row], nu[row], work)


def student_cdf(samples: Floats, nu: Floats) -> Floats:
    """Return the CDF of each row of standardized values, with that row's nu of at most 1,000."""
    found = np.array(samples, order="C")
    _fill_all(found, np.array(nu), np.empty((4, found.shape[1])))
    return found
