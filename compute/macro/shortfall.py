"""Computes a portfolio's expected shortfall, and each issuer's contribution to it.

An issuer's contribution is its mean loss over the outcomes in the tail, so the contributions add up
to the expected shortfall. They are exact on the grid. The algorithm goes backwards through the
issuers. At each issuer, the array `later` holds the expected tail weight of every loss level once
the losses of all later issuers are added to it.
"""

import math

import numpy as np

from compute.arrays import Floats, Ints
from compute.macro.losses import LossLaw, add_issuer, add_scaled
from compute.numerics.jit import entry_kernel, kernel, vector_kernel

TAIL = 0.01


def _tail_weights(law: LossLaw) -> Floats:
    """Return the fraction of each grid point's probability in the tail, divided by `TAIL`."""
    beyond = np.cumsum(law.chances[::-1])[::-1] - law.chances
    inside = np.clip(TAIL - beyond, 0.0, law.chances)
    shares = np.divide(inside, law.chances, out=1.0 * (beyond < TAIL), where=law.chances > 0.0)
    return np.asarray(shares / TAIL)


def expected_shortfall(law: LossLaw) -> float:
    """Return the mean one-year loss over the worst fraction `TAIL` of outcomes."""
    steps = np.sum(np.arange(law.chances.size) * law.chances * _tail_weights(law))
    return float(min(steps, law.sizes.sum()) * law.step)


def shortfall_contributions(law: LossLaw) -> Floats:
    """Return each issuer's contribution to `expected_shortfall`."""
    count, grid_size = law.sizes.size, law.chances.size
    block = math.isqrt(count) + 1
    contributions, laws = np.zeros(count), np.zeros((2 * block + 4, grid_size))
    ranges = np.zeros((count + 1, 2), np.int64)
    _contribute(law.sizes, law.pds, law.weights, _tail_weights(law), laws, ranges, contributions)
    return np.asarray(contributions / (contributions.sum() or 1.0) * expected_shortfall(law))


@vector_kernel
def _dot(short: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(short.size):
        total += short[k] * other[k]
    return total


@kernel
def _copy(source: Floats, low: int, high: int, target: Floats) -> None:
    own, other = source[low:high], target[low:high]
    for k in range(own.size):
        other[k] = own[k]


@kernel
def _replay(sizes: Floats, pds: Floats, first: int, last: int, ranges: Ints, laws: Floats) -> None:
    """Add the issuers from `first` to `last - 1`, writing each loss distribution to a new row.

    Row 0 of `laws` must hold the distribution before issuer `first` is added.
    """
    for i in range(first, last):
        old, new = laws[i - first], laws[i - first + 1]
        low, high = add_issuer(old, ranges[i, 0], ranges[i, 1], sizes[i], pds[i], new)
        ranges[i + 1, 0], ranges[i + 1, 1] = low, high


@entry_kernel
def _contribute(
    sizes: Floats,
    pds: Floats,
    weights: Floats,
    tail: Floats,
    work: Floats,
    ranges: Ints,
    parts: Floats,
) -> None:
    """Accumulate each issuer's contribution to the expected shortfall.

    Storing the loss distribution after every issuer would take too much memory. It is stored only
    at the start of each block of issuers, and recomputed within the block.
    """
    block, count = (len(work) - 4) // 2, sizes.size
    starts, laws = work[:block], work[block:]
    for state in range(weights.size):
        own, blocks = pds[state], (count + block - 1) // block
        laws[0, 0], ranges[0, 0], ranges[0, 1] = 1.0, 0, 1
        for number in range(blocks):
            first, last = number * block, min(number * block + block, count)
            _copy(laws[0], ranges[first, 0], ranges[first, 1], starts[number])
            _replay(sizes, own, first, last, ranges, laws)
            _copy(laws[last - first], ranges[last, 0], ranges[last, 1], laws[0])
        if tail[ranges[count, 1] - 1] == 0.0:
            continue
        later, earlier = work[-1], work[-2]
        _copy(tail, 0, tail.size, later)
        _copy(tail, 0, tail.size, earlier)
        for number in range(blocks - 1, -1, -1):
            first, last = number * block, min(number * block + block, count)
            _copy(starts[number], ranges[first, 0], ranges[first, 1], laws[0])
            _replay(sizes, own, first, last, ranges, laws)
            for i in range(last - 1, first - 1, -1):
                low, high, whole = ranges[i, 0], ranges[i, 1], int(sizes[i])
                before, up = laws[i - first, low:high], own[i] * (sizes[i] - whole)
                lower = later[low + whole : high + whole]
                upper = later[low + whole + 1 : high + whole + 1]
                parts[i] += weights[state] * (own[i] - up) * whole * _dot(before, lower)
                parts[i] += weights[state] * up * (whole + 1) * _dot(before, upper)
                target = earlier[low:high]
                for k in range(target.size):
                    target[k] = 0.0
                add_scaled(later[low:high], 1.0 - own[i], target)
                add_scaled(lower, own[i] - up, target)
                add_scaled(upper, up, target)
                later, earlier = earlier, later
