"""Maximum-likelihood fit of a stable distribution, in Nolan's S0 form."""

import math
from functools import partial

import numpy as np

from compute.arrays import Floats
from compute.levy import density
from compute.levy.density import (
    BY_ALPHA,
    BY_ALPHA_ALPHA,
    BY_ALPHA_BETA,
    BY_BETA,
    BY_BETA_BETA,
    VALUE,
    Quadrature,
    interpolate,
    locate,
    stencil,
    tabulate,
)
from compute.numerics.jit import entry_kernel, kernel
from compute.numerics.newton import Search, advance, converged, new_search, restart
from compute.numerics.special import log
from compute.status import Status

ESTIMATES = ("alpha", "beta", "location", "scale")
ERRORS = tuple(f"{name}_standard_error" for name in ESTIMATES)

_LOWER = [0.5, -1.0, -1e3, math.log(1e-4)]
_UPPER = [2.0, 1.0, 1e3, math.log(1e4)]
# Since alpha can be as low as 0.5, the likelihood is unbounded if a third of the values are tied.
_MAX_TIED_SHARE = 0.25
_MOST_ONE_BY_ONE = 2000
_BINS = 0.25 * np.sinh(np.arange(-400, 401) / 25.0)
"""The bin edges, measured from the median in units of half the interquartile range. Bins are 0.01
wide in the middle, and 4% of their distance from the median in the tails.
"""


@kernel
def _likelihood(
    rules: Quadrature, counted: Floats, spectrum: Floats, table: Floats, search: Search
) -> float:
    """Return the log-likelihood, and write its derivatives to `search`.

    The parameters are (alpha, beta, location, ln scale). The first row of `counted` is a sorted
    sample, and the second row is the weight of each value.
    """
    sample, counts = counted[0], counted[1]
    point, gradient, hessian = search.point, search.gradient, search.hessian
    location, precision = point[2], math.exp(-point[3])
    reach = max(location - sample[0], sample[-1] - location) * precision
    tabulate(rules, point[0], point[1], reach, spectrum, table)
    size = total = g_a = g_b = g_x = g_s = h_aa = h_ab = h_bb = 0.0
    h_ax = h_as = h_bx = h_bs = h_xx = h_xs = h_ss = 0.0
    for i in range(sample.size):
        x = min(max((sample[i] - location) * precision, -density.MAX_X), density.MAX_X)
        position, speed, acceleration = locate(x)
        first, value, slope, bend = stencil(position)
        height = interpolate(table, first, VALUE, value)
        if not height > 1e-250:
            return -np.inf
        per_height, flattening = 1.0 / height, 1.0 / (1.0 + x * x)
        count = counts[i]
        size += count
        total += count * log(height * flattening)
        a = interpolate(table, first, BY_ALPHA, value) * per_height
        b = interpolate(table, first, BY_BETA, value) * per_height
        v = interpolate(table, first, VALUE, slope) * per_height
        vv = interpolate(table, first, VALUE, bend) * per_height - v * v
        ax = (interpolate(table, first, BY_ALPHA, slope) * per_height - a * v) * speed
        bx = (interpolate(table, first, BY_BETA, slope) * per_height - b * v) * speed
        by_x = v * speed - 2.0 * x * flattening
        xx = vv * speed * speed + v * acceleration - 2.0 * (1.0 - x * x) * flattening * flattening
        g_a += count * a
        g_b += count * b
        g_x += count * by_x
        g_s += count * (by_x * x)
        h_aa += count * (interpolate(table, first, BY_ALPHA_ALPHA, value) * per_height - a * a)
        h_ab += count * (interpolate(table, first, BY_ALPHA_BETA, value) * per_height - a * b)
        h_bb += count * (interpolate(table, first, BY_BETA_BETA, value) * per_height - b * b)
        h_ax += count * ax
        h_as += count * (ax * x)
        h_bx += count * bx
        h_bs += count * (bx * x)
        h_xx += count * xx
        h_xs += count * (xx * x)
        h_ss += count * (xx * x * x)
    gradient[0], gradient[1] = g_a, g_b
    gradient[2], gradient[3] = -precision * g_x, -g_s - size
    hessian[0, 0], hessian[1, 0], hessian[1, 1] = h_aa, h_ab, h_bb
    hessian[2, 0], hessian[2, 1] = -precision * h_ax, -precision * h_bx
    hessian[3, 0], hessian[3, 1] = -h_as, -h_bs
    hessian[2, 2], hessian[3, 2] = precision * precision * h_xx, precision * (h_xs + g_x)
    hessian[3, 3] = h_ss + g_s
    return float(total - size * point[3])


@entry_kernel
def _maximize(
    rules: Quadrature, counted: Floats, spectrum: Floats, table: Floats, search: Search
) -> bool:
    restart(search)
    while advance(search, _likelihood(rules, counted, spectrum, table, search)):
        pass
    return converged(search)


def fit_stable(ordered: Floats) -> tuple[dict[str, float], Status]:
    """Fit values given in ascending order, and return the estimates and a status.

    The estimates are `ESTIMATES`, their standard `ERRORS` and `location_s1`. The standard error is
    NaN for an estimate that lies on its bound.
    """
    n = ordered.size
    low, lower, median, upper, high = ordered[
        [n // 20, n // 4, n // 2, 3 * n // 4, n - 1 - n // 20]
    ]
    unit, span = 0.5 * (upper - lower), int(_MAX_TIED_SHARE * n)
    if not (ordered[span:] - ordered[: n - span]).min() > 1e-9 * (unit + abs(median)):
        return {}, Status.DEGENERATE
    search = new_search(_LOWER, _UPPER, reach=[0.25, 0.4, 0.5, 0.5], gain=1e-7)
    # A rough version of McCulloch's quantile estimator starts the search near the maximum.
    alpha = float(
        np.interp((high - low) / (2.0 * unit), [2.6, 3.15, 4.5, 6.3, 20], [1.8, 1.5, 1.2, 1, 0.6])
    )
    search.point[:2] = alpha, np.clip((high + low - 2.0 * median) / (high - low), -0.8, 0.8)
    table = np.zeros((density.ROWS, density.COLUMNS))
    sample = (ordered - median) / unit
    maximize = partial(_maximize, density.quadrature())
    spectrum, is_done = density.new_spectrum(), False
    if n > _MOST_ONE_BY_ONE:
        start = search.point.copy()
        is_done = maximize(_condensed(sample), spectrum, table, search)
        if not is_done:
            search.point[:] = start
        # The short tail of an almost fully skewed distribution is too steep for the bins.
        is_done = is_done and abs(search.point[1]) < 0.9
    if not (is_done or maximize(np.stack([sample, np.ones(n)]), spectrum, table, search)):
        return {}, Status.NOT_CONVERGED
    if not _LOWER[3] < search.point[3] < _UPPER[3]:
        return {}, Status.DEGENERATE

    alpha, beta, location, log_scale = map(float, search.point)
    errors = _standard_errors(search)
    if alpha == 2.0:
        beta = 0.0  # a Gaussian has no skewness parameter to estimate
    location, scale = median + unit * location, unit * math.exp(log_scale)
    fit = dict(zip(ESTIMATES, (alpha, beta, location, scale), strict=True))
    fit |= dict(zip(ERRORS, errors * [1.0, 1.0, unit, scale], strict=True))
    shift = 2.0 / math.pi * math.log(scale) if alpha == 1.0 else math.tan(0.5 * math.pi * alpha)
    return fit | {"location_s1": location - beta * scale * shift}, Status.OK


@np.errstate(all="ignore")
def _condensed(sample: Floats) -> Floats:
    """Replace the values in each narrow bin by two weighted values.

    The pair has the same count, mean, variance and skewness as the bin. This is a Gaussian
    quadrature of the likelihood, whose cost does not grow with the sample.
    """
    edges = np.unique(np.append(np.searchsorted(sample, _BINS), [0, sample.size]))
    # Each value beyond the outermost edges gets a bin to itself.
    edges = np.union1d(edges, np.flatnonzero(np.abs(sample) > _BINS[-1]))
    first, count = edges[:-1], np.diff(edges)
    mean = np.add.reduceat(sample, first) / count
    centred = sample - mean.repeat(count)
    squares = centred * centred
    variance = np.add.reduceat(squares, first) / count
    skew_shift = np.nan_to_num(0.5 * np.add.reduceat(squares * centred, first) / (count * variance))
    half = np.sqrt(skew_shift * skew_shift + variance)
    lower_share = np.nan_to_num(0.5 + 0.5 * skew_shift / half, nan=1.0)
    values = np.stack([mean + skew_shift - half, mean + skew_shift + half], axis=1).ravel()
    counts = np.stack([count * lower_share, count * (1.0 - lower_share)], axis=1).ravel()
    return np.stack([values[counts > 0.0], counts[counts > 0.0]])


def _standard_errors(search: Search) -> Floats:
    """Return standard errors from the observed information, or NaN for a parameter on its bound."""
    free = (search.point > _LOWER) & (search.point < _UPPER)
    free[1] &= search.point[0] < 2.0
    values, vectors = np.linalg.eigh(-search.hessian[np.ix_(free, free)], UPLO="L")
    errors = np.full(free.size, np.nan)
    if values.min() > 0.0:
        errors[free] = np.sqrt((vectors**2 / values).sum(axis=1))
    return errors
