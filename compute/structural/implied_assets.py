"""Asset values implied by treating equity as a one-year call on the firm (Vassalou and Xing).

E is the market cap, V the asset value and D the default point. With the discounted default point K
= D exp(-r), e = E / K and y = ln(V / K), the call is

    e = exp(y) Phi(y / sigma + sigma / 2) - Phi(y / sigma - sigma / 2).

sigma is a fixed point: it equals the annual volatility of the asset returns that it implies.
"""

import math

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Floats
from compute.numerics.jit import entry_kernel, kernel, vector_kernel
from compute.numerics.special import exp, log, mean_and_variance, mills_ratio
from compute.status import Status

_Y, _BY_SIGMA, _DENSITY, _DELTA, _CALL, _MISS, WORK_ROWS = range(7)
_MAX_PASSES = 300
_INVERSE_ROOT_TWO_PI = 1.0 / math.sqrt(2.0 * math.pi)


@vector_kernel
def _start(equity: Floats, work: Floats) -> None:
    """Start from V = E + K, which is an upper bound on the solution."""
    y, by_sigma = work[_Y], work[_BY_SIGMA]
    for i in range(equity.size):
        y[i], by_sigma[i] = log(1.0 + equity[i]), 0.0


@vector_kernel
def _halley_step(equity: Floats, sigma: float, work: Floats) -> float:
    """Take one Halley step on ln(call) = ln(e) for every y. Return the sum of squared steps.

    Several short loops let the CPU work on several days at once. A single long loop would stall
    while it waited for its intermediate results.
    """
    y, by_sigma, density = work[_Y], work[_BY_SIGMA], work[_DENSITY]
    delta, call, miss = work[_DELTA], work[_CALL], work[_MISS]
    n, inverse, half = equity.size, 1.0 / sigma, 0.5 * sigma
    for i in range(n):
        # The call underflows below -30 standard deviations, and no solution lies there.
        y[i] = max(y[i], -30.0 * sigma)
        delta[i] = exp(y[i])
    for i in range(n):
        d2 = y[i] * inverse - half
        density[i] = exp(-0.5 * d2 * d2) * _INVERSE_ROOT_TWO_PI  # also V phi(d1)
    for i in range(n):
        d1 = y[i] * inverse + half
        tail = density[i] * mills_ratio(abs(d1))
        delta[i] = (d1 >= 0.0) * (delta[i] - 2.0 * tail) + tail
    for i in range(n):
        d2 = y[i] * inverse - half
        tail = density[i] * mills_ratio(abs(d2))
        call[i] = delta[i] - (1.0 - tail if d2 > 0.0 else tail)
    for i in range(n):
        miss[i] = log(call[i] / equity[i])
    moved = 0.0
    for i in range(n):
        per_delta = 1.0 / delta[i]
        hazard, newton = density[i] * per_delta, miss[i] * call[i] * per_delta
        damping = 1.0 - 0.5 * (newton * (1.0 + hazard * inverse) - miss[i])
        step = newton / (damping if damping > 0.5 else 0.5)
        y[i] -= step
        by_sigma[i] = -hazard
        moved += step * step
    return moved


@vector_kernel
def _implied_volatility(y: Floats, by_sigma: Floats, returns: Floats) -> tuple[float, float]:
    """Return the implied returns' volatility, and its derivative in the assumed volatility."""
    n = returns.size
    before, by_sigma_before = y[n : 2 * n], by_sigma[n : 2 * n]
    for i in range(n):
        returns[i] = y[i] - before[i]
    mean, variance = mean_and_variance(returns)
    covariance = 0.0
    for i in range(n):
        covariance += (returns[i] - mean) * (by_sigma[i] - by_sigma_before[i])
    volatility = math.sqrt(variance * DAYS_PER_YEAR)
    return volatility, covariance / n * DAYS_PER_YEAR / volatility


@kernel
def implied_returns(equity: Floats, work: Floats, returns: Floats) -> tuple[int, float, float]:
    """Fill `returns` with a window's n implied asset returns. Return (status, sigma, today's y).

    `equity` holds 2n + 1 values of e: the n after each return, the n before each return, and
    today's. `work` must have `WORK_ROWS` rows that are at least as long as `equity`.
    """
    size = equity.size
    y, by_sigma = work[_Y], work[_BY_SIGMA]
    _start(equity, work)
    sigma, _ = _implied_volatility(y, by_sigma, returns)
    low, high = 0.0, np.inf
    for _ in range(_MAX_PASSES):
        if not 1e-8 < sigma < 50.0:
            return Status.DEGENERATE.value, np.nan, np.nan
        moved = math.sqrt(_halley_step(equity, sigma, work)) / sigma
        # Halley's method converges cubically, so the remaining error in y is far below `moved`.
        if moved > 1.0:
            continue
        volatility, slope = _implied_volatility(y, by_sigma, returns)
        gap = volatility - sigma
        if abs(gap) < 1e-8 * sigma and moved < 1e-3:
            return Status.OK.value, sigma, y[size - 1]
        if abs(gap) > 0.05 * moved * sigma:
            low, high = (sigma, high) if gap > 0.0 else (low, sigma)
        target = min(max(sigma + gap / max(1.0 - slope, 0.05), 0.5 * sigma), 2.0 * sigma)
        if not low <= target <= high:
            target = 0.5 * (low + high)
        for i in range(size):
            y[i] += by_sigma[i] * (target - sigma)
        sigma = target
    return Status.NOT_CONVERGED.value, np.nan, np.nan


@entry_kernel
def _solve(equity: Floats, sigma: float, work: Floats) -> bool:
    _start(equity, work)
    for _ in range(_MAX_PASSES):  # noqa: SIM110, since numba compiles no generator here
        if _halley_step(equity, sigma, work) < (1e-6 * sigma) ** 2:
            return True
    return False
