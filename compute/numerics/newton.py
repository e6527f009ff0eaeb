"""Newton's method for maximizing a function within bounds. Every likelihood fit uses it.

The caller writes the loop, because numba cannot cache a kernel that takes a function argument:

    restart(search)
    while advance(search, likelihood(search.point, search.gradient, search.hessian)):
        pass
"""

import math
from typing import NamedTuple

import numpy as np

from compute.arrays import Floats
from compute.numerics.jit import inline_kernel, kernel

_MAX_EVALUATIONS = 200
# If rounding stalls the line search, a point this close to the maximum log-likelihood is accepted.
_STALLED_TOLERANCE = 1e-4

_LOWER, _UPPER, _REACH, _BEST, _STEP, _DIRECTION, _FREE, _FACTOR = range(8)
_VALUE, _SLOPE, _FRACTION, _EVALUATIONS, _CONVERGED, _TOLERANCE = range(6)


class Search(NamedTuple):
    """The state of one search, allocated once and reused for every window."""

    point: Floats
    """The next point to evaluate. After `advance` returns False, this is the solution."""
    gradient: Floats
    hessian: Floats
    """The Hessian at `point`. Only its lower triangle is read."""
    work: Floats
    scalars: Floats


def new_search(lower: list[float], upper: list[float], reach: list[float], gain: float) -> Search:
    """Allocate a search that stops when the predicted improvement of a step is below `gain`.

    `reach` is the maximum change of each coordinate in one step.
    """
    size = len(lower)
    work = np.zeros((_FACTOR + size, size))
    work[_LOWER], work[_UPPER], work[_REACH] = lower, upper, reach
    scalars = np.zeros(6)
    scalars[_TOLERANCE] = 2.0 * gain
    return Search(np.zeros(size), np.zeros(size), np.zeros((size, size)), work, scalars)


@inline_kernel
def restart(search: Search) -> None:
    """Start a new search from `search.point`."""
    search.scalars[_VALUE] = -np.inf
    search.scalars[_SLOPE] = np.inf
    search.scalars[_EVALUATIONS] = 0.0
    search.scalars[_CONVERGED] = 0.0


@inline_kernel
def converged(search: Search) -> bool:
    """Return whether the finished search has reached a maximum."""
    return bool(search.scalars[_CONVERGED] > 0.0)


@inline_kernel
def best_value(search: Search) -> float:
    """Return the highest value found since the last restart."""
    return float(search.scalars[_VALUE])


@kernel
def _factorize(hessian: Floats, work: Floats, ridge: float) -> bool:
    """Compute the Cholesky factor of minus the Hessian over the free coordinates.

    Return False if that matrix, with the ridge added, is not positive definite.
    """
    size = hessian.shape[0]
    for i in range(size):
        for j in range(i + 1):
            total = 1.0 if i == j else 0.0
            if work[_FREE, i] > 0.0 and work[_FREE, j] > 0.0:
                total *= ridge * (abs(hessian[i, i]) + 1.0 / work[_REACH, i] ** 2)
                total -= hessian[i, j]
            for k in range(j):
                total -= work[_FACTOR + i, k] * work[_FACTOR + j, k]
            if i > j:
                work[_FACTOR + i, j] = total * work[_FACTOR + j, j]
            elif total > 0.0:
                work[_FACTOR + i, i] = 1.0 / math.sqrt(total)
            else:
                return False
    return True


@kernel
def _solve(gradient: Floats, hessian: Floats, work: Floats) -> None:
    """Solve for the best step in the free coordinates, given the step in the fixed ones."""
    size = gradient.size
    for i in range(size):
        total = 0.0
        if work[_FREE, i] > 0.0:
            total = gradient[i]
            for j in range(size):
                if work[_FREE, j] == 0.0:
                    total += hessian[max(i, j), min(i, j)] * work[_STEP, j]
        for k in range(i):
            total -= work[_FACTOR + i, k] * work[_DIRECTION, k]
        work[_DIRECTION, i] = total * work[_FACTOR + i, i]
    for i in range(size - 1, -1, -1):
        total = work[_DIRECTION, i]
        for k in range(i + 1, size):
            total -= work[_FACTOR + k, i] * work[_DIRECTION, k]
        work[_DIRECTION, i] = total * work[_FACTOR + i, i]


@kernel
def _plan_step(gradient: Floats, hessian: Floats, work: Floats) -> float:
    """Maximize the quadratic model, fixing each coordinate that reaches a limit.

    Return the directional derivative along the resulting step.
    """
    size = gradient.size
    for i in range(size):
        work[_STEP, i] = 0.0
        held_low = work[_BEST, i] <= work[_LOWER, i] and gradient[i] <= 0.0
        held_high = work[_BEST, i] >= work[_UPPER, i] and gradient[i] >= 0.0
        work[_FREE, i] = 0.0 if held_low or held_high else 1.0
    ridge = 0.0
    for _ in range(size):
        while not _factorize(hessian, work, 0.5 * ridge):
            ridge = max(4.0 * ridge, 1e-3)
            if ridge > 1e12:
                return np.nan
        if ridge > 0.0:
            # Doubling the ridge that just succeeded keeps the system well away from singular.
            _factorize(hessian, work, ridge)
        _solve(gradient, hessian, work)
        fraction, blocked, blocked_at = 1.0, -1, 0.0
        for i in range(size):
            target = work[_DIRECTION, i]
            low = max(work[_LOWER, i] - work[_BEST, i], -work[_REACH, i])
            high = min(work[_UPPER, i] - work[_BEST, i], work[_REACH, i])
            if work[_FREE, i] > 0.0 and (target < low or target > high):
                limit = low if target < low else high
                room = (limit - work[_STEP, i]) / (target - work[_STEP, i])
                if room < fraction:
                    fraction, blocked, blocked_at = room, i, limit
        for i in range(size):
            work[_STEP, i] += work[_FREE, i] * fraction * (work[_DIRECTION, i] - work[_STEP, i])
        if blocked < 0:
            break
        work[_STEP, blocked] = blocked_at
        work[_FREE, blocked] = 0.0
    slope = 0.0
    for i in range(size):
        slope += gradient[i] * work[_STEP, i]
    return slope


@kernel
def _move(point: Floats, work: Floats, fraction: float) -> None:
    for i in range(point.size):
        moved = work[_BEST, i] + fraction * work[_STEP, i]
        # Snap to the bound, because best + (bound - best) may miss it by a rounding error.
        if moved < work[_LOWER, i] + 1e-13:
            moved = work[_LOWER, i]
        elif moved > work[_UPPER, i] - 1e-13:
            moved = work[_UPPER, i]
        point[i] = moved


@kernel
def advance(search: Search, value: float) -> bool:
    """Record the `value` at `search.point` and choose the next point. Return False when done."""
    point, gradient, hessian, work, scalars = search
    scalars[_EVALUATIONS] += 1.0
    if value > scalars[_VALUE]:
        for i in range(point.size):
            work[_BEST, i] = point[i]
        scalars[_VALUE] = value
        scalars[_FRACTION] = 1.0
        scalars[_SLOPE] = _plan_step(gradient, hessian, work)
        if abs(scalars[_SLOPE]) < scalars[_TOLERANCE]:
            # The last step is too small to need an evaluation, and taking it squares the error.
            _move(point, work, 1.0)
            scalars[_CONVERGED] = 1.0
            return False
    else:
        scalars[_FRACTION] *= 0.3
    stalled = not (0.0 < scalars[_SLOPE] < np.inf) or scalars[_FRACTION] < 1e-7
    if stalled or scalars[_EVALUATIONS] >= _MAX_EVALUATIONS:
        for i in range(point.size):
            point[i] = work[_BEST, i]
        scalars[_CONVERGED] = 1.0 if abs(scalars[_SLOPE]) < _STALLED_TOLERANCE else 0.0
        return False
    _move(point, work, scalars[_FRACTION])
    return True
