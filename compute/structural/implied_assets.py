"""Asset values implied by equity as a one-year call on the firm (Vassalou and Xing).

With the discounted default point K = D exp(-r), e = E / K and y = ln(V / K), the call is

    e = exp(y) Phi(y / sigma + sigma / 2) - Phi(y / sigma - sigma / 2),

and sigma is the yearly deviation of the asset returns that this sigma itself implies.
"""

import math

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Floats
from compute.numerics.jit import kernel, vector_kernel
from compute.numerics.special import exp, log, mean_and_variance, mills_ratio
from compute.status import Status

WORK_ROWS = 3
_MAX_PASSES = 300
_INVERSE_ROOT_TWO_PI = 1.0 / math.sqrt(2.0 * math.pi)


@vector_kernel
def _start(equity: Floats, y: Floats) -> None:
    """V = E + K, which no solution exceeds."""
    for i in range(equity.size):
        y[i] = log(1.0 + equity[i])


@vector_kernel
def _improve(equity: Floats, sigma: float, y: Floats, by_sigma: Floats) -> float:
    """One Halley step on ln(call) = ln(e) for every y. Returns the sum of the squared steps."""
    inverse, half = 1.0 / sigma, 0.5 * sigma
    moved = 0.0
    for i in range(equity.size):
        # Below -30 deviations the call underflows; no solution lies there.
        here = y[i] if y[i] > -30.0 * sigma else -30.0 * sigma
        d1, d2 = here * inverse + half, here * inverse - half
        value = exp(here)
        density = exp(-0.5 * d2 * d2) * _INVERSE_ROOT_TWO_PI  # also V phi(d1)
        tail1, tail2 = density * mills_ratio(abs(d1)), density * mills_ratio(abs(d2))
        delta = value - tail1 if d1 > 0.0 else tail1
        call = delta - (1.0 - tail2 if d2 > 0.0 else tail2)
        per_delta = 1.0 / delta
        hazard = density * per_delta
        miss = log(call / equity[i])
        newton = miss * call * per_delta
        damping = 1.0 - 0.5 * (newton * (1.0 + hazard * inverse) - miss)
        step = newton / (damping if damping > 0.5 else 0.5)
        y[i] = here - step
        by_sigma[i] = -hazard
        moved += step * step
    return moved


@vector_kernel
def _response(y: Floats, by_sigma: Floats, returns: Floats) -> tuple[float, float]:
    """The volatility of the implied returns, and its derivative in the assumed one."""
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
    """Fill `returns` with a window's n implied asset returns: (status, sigma, today's y).

    `equity` holds e after each return, then e before each, then today's: 2n + 1 values.
    `work` has `WORK_ROWS` rows at least as long.
    """
    size = equity.size
    y, by_sigma, ceiling = work[0, :size], work[1, :size], work[2, :size]
    _start(equity, ceiling)
    for i in range(size):
        y[i], by_sigma[i] = ceiling[i], 0.0
    sigma, _ = _response(y, by_sigma, returns)
    low, high = 0.0, np.inf
    for _ in range(_MAX_PASSES):
        if not 1e-8 < sigma < 50.0:
            return Status.DEGENERATE.value, np.nan, np.nan
        moved = math.sqrt(_improve(equity, sigma, y, by_sigma)) / sigma
        # Halley's error is the cube of its step, so y is now far better than `moved`.
        if moved > 1.0:
            continue
        volatility, slope = _response(y, by_sigma, returns)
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


def asset_value(equity: Floats, debt: Floats, rate: Floats, sigma: float) -> Floats:
    """The asset value at which a one-year call struck at `debt` is worth `equity`."""
    strike = debt * np.exp(-rate)
    scaled = equity / strike
    y, by_sigma = np.log1p(scaled), np.empty_like(scaled)
    for _ in range(_MAX_PASSES):
        if _improve(scaled, sigma, y, by_sigma) < (1e-6 * sigma) ** 2:
            return strike * np.exp(y)
    return np.full_like(y, np.nan)
