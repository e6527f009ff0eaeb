"""Maximum-likelihood fit of AR(1) with GJR-GARCH(1,1) variance and Student-t errors.

    y[t] = constant + ar y[t-1] + e[t],    e[t] = sqrt(h[t]) z[t],
    h[t] = omega + (alpha + gamma [e[t-1] < 0]) e[t-1]^2 + beta h[t-1].

The recursion starts as in the `arch` package, so that the likelihoods are comparable. The search
uses coordinates in which the constraints are simple bounds (see `natural`). `garch_search` finds
the local maxima (peaks) approximately, and the highest are then refined in double precision.
"""

import math
from itertools import combinations

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.numerics.jit import entry_kernel, kernel
from compute.numerics.newton import Search, advance, best_value, converged, new_search, restart
from compute.numerics.special import mean_and_variance
from compute.status import Status
from compute.zpp.garch_likelihood import (
    MIN_OMEGA,
    ROWS,
    SAMPLE,
    filter_variances,
    likelihood,
    lowest_variance,
    natural,
)
from compute.zpp.garch_search import rough_peaks

NU_BOUNDS = (2.05, 500.0)
FIELDS = (
    "constant",
    "ar",
    "omega",
    "alpha",
    "gamma",
    "beta",
    "nu",
    "next_variance",
    "log_likelihood",
    "unit",
)

# The starting values of (alpha, alpha + gamma, beta). Likelihoods of real data have separate peaks
# for slow drifts in variance, ordinary volatility clustering and short bursts.
_STARTS = np.array([[0.06, 0.08, 0.91], [0.002, 0.002, 0.997], [0.15, 0.25, 0.05]])
_LOWER = [-1e3, -0.999, 0.0, 0.0, 0.0, 0.0, 1.0 / NU_BOUNDS[1]]
_UPPER = [1e3, 0.999, 30.0, 1.0, 1.0, 1.0, 1.0 / NU_BOUNDS[0]]
_REACH = [0.5, 0.3, 2.0, 0.15, 0.15, 0.3, 0.1]
# Over a run of unchanged prices, the variance can fall to omega's lower bound. The height of such a
# peak depends only on that bound, and says nothing about the price's risk.
_COLLAPSED_VARIANCE = 10.0 * MIN_OMEGA
# The rough and the exact search stop when a step gains less log-likelihood than the first two
# values. A rough peak is refined if it is within the third value of the highest peak.
_ROUGH_GAIN, _EXACT_GAIN, _CANDIDATE_MARGIN = 1e-3, 1e-6, 0.5


@kernel
def _initial_variances(y: Floats) -> tuple[float, float, float]:
    """Return the backcast, the typical variance and the lowest variance of any 25-day block.

    The backcast is computed as in `arch`: it is the mean of the first 75 squared least-squares
    residuals, weighted by 0.94^t. All three results are NaN if the residuals do not vary.
    """
    n = y.size - 1
    mean_before, variance_before = mean_and_variance(y[:n])
    mean_after, _ = mean_and_variance(y[1:])
    covariance = 0.0
    for t in range(n):
        covariance += (y[t] - mean_before) * (y[t + 1] - mean_after)
    ar = covariance / n / variance_before
    backcast, total, weight, squares = 0.0, 0.0, 1.0, 0.0
    for t in range(n):
        square = (y[t + 1] - mean_after - ar * (y[t] - mean_before)) ** 2
        squares += square
        if t < 75:
            backcast += weight * square
            total += weight
            weight *= 0.94
    if not squares > 1e-10 * n:
        return np.nan, np.nan, np.nan
    logs, calmest, blocks = 0.0, np.inf, max(n // 25, 1)
    for block in range(blocks):
        _, variance = mean_and_variance(y[25 * block : 25 * block + 25])
        logs += math.log(variance + 1e-6)
        calmest = min(calmest, variance + 1e-6)
    return backcast / total, math.exp(logs / blocks), calmest


@entry_kernel
def _measure_scales(
    values: Floats, ranges: Ints, status: Ints, work: Floats, scales: Floats
) -> None:
    """Write each window's unit, backcast, shift and starting variance to `scales`."""
    for i in range(status.size):
        if status[i] != Status.OK.value:
            continue
        differences, status[i] = values[ranges[0, i] : ranges[1, i]], Status.DEGENERATE.value
        mean, variance = mean_and_variance(differences)
        unit = math.sqrt(variance)
        if 1e-6 * abs(mean) < unit < np.inf:
            y = work[SAMPLE, : differences.size]
            _scale(differences, unit, y)
            backcast, typical, calmest = _initial_variances(y)
            scales[i, 0], scales[i, 1], scales[i, 2] = unit, backcast, 0.01 * calmest
            scales[i, 3] = math.sqrt(typical * calmest)
            status[i] = Status.DEGENERATE.value if math.isnan(backcast) else Status.OK.value


@kernel
def _scale(differences: Floats, unit: float, y: Floats) -> None:
    for t in range(y.size):
        y[t] = differences[t] / unit


@kernel
def _fit(
    y: Floats, scales: Floats, starts: Floats, work: Floats, search: Search, out: Floats
) -> int:
    unit, backcast, shift = scales[0], scales[1], scales[2]
    point, best, failure = search.point, -np.inf, Status.NOT_CONVERGED.value
    for start in starts:
        if math.isnan(start[0]):
            continue
        for j in range(7):
            point[j] = start[j]
        restart(search)
        while advance(search, likelihood(y, shift, backcast, work, search)):
            pass
        # A later start must be clearly better, or else rounding would decide between equal peaks.
        if not (converged(search) and best_value(search) > best + 1e-4):
            continue
        next_variance = filter_variances(y, point, shift, backcast, work)
        if lowest_variance(y.size - 1, work) < _COLLAPSED_VARIANCE:
            failure = Status.STALE_PRICE.value
            continue
        best = best_value(search)
        omega, up, down, beta = natural(point, shift)
        out[0], out[1], out[2] = point[0], point[1], omega
        out[3], out[4], out[5], out[6] = up, down - up, beta, 1.0 / point[6]
        out[7], out[8], out[9] = next_variance, best, unit
    return Status.OK.value if best > -np.inf else failure


@entry_kernel
def _fit_all(
    values: Floats,
    ranges: Ints,
    scales: Floats,
    starts: Floats,
    status: Ints,
    work: Floats,
    search: Search,
    out: Floats,
) -> None:
    for i in range(status.size):
        y = work[SAMPLE, : ranges[1, i] - ranges[0, i]]
        _scale(values[ranges[0, i] : ranges[1, i]], scales[i, 0], y)
        status[i] = _fit(y, scales[i], starts[i], work, search, out[i])


def _search(gain: float) -> Search:
    return new_search(_LOWER, _UPPER, _REACH, gain)


@np.errstate(all="ignore")
def _starts(scales: Floats, near: Columns | None) -> Floats:
    """Return the starting points by window and start, in the coordinates that `natural` takes."""
    unit, _, shift, level = scales.T[..., None]
    up, down, beta = _STARTS.T
    omega = (1.0 - 0.5 * (up + down) - beta) * level
    constant, ar, nu = np.zeros(1), np.zeros(1), np.full(1, 5.0)
    if near:
        up, down, beta = near["alpha"], near["alpha"] + near["gamma"], near["beta"]
        constant, omega = near["constant"] / unit, near["omega"] / unit**2
        ar, nu = near["ar"], near["nu"]
    fall = 0.5 * down
    rise = 0.5 * up / (1.0 - fall)
    memory = beta / ((1.0 - rise) * (1.0 - fall))
    point = constant, ar, np.log1p(omega / shift), rise, fall, memory, 1.0 / nu
    points: Floats = np.nan_to_num(np.stack(np.broadcast_arrays(*point), axis=-1))
    return points.clip(_LOWER, _UPPER)


@np.errstate(invalid="ignore")
def _candidate_peaks(points: Floats, heights: Floats) -> Floats:
    """Keep the rough peaks that may be the highest. Set duplicates and lower peaks to NaN."""
    is_out = ~(heights > heights.max(axis=1, keepdims=True) - _CANDIDATE_MARGIN)
    for earlier, later in combinations(range(heights.shape[1]), 2):
        apart = np.abs(points[:, later] - points[:, earlier]) / _REACH
        is_level = np.abs(heights[:, later] - heights[:, earlier]) < 10 * _ROUGH_GAIN
        is_out[:, later] |= ~is_out[:, earlier] & is_level & (apart.max(axis=1) < 0.02)
    return np.where(is_out[..., None], np.nan, points)


def fit_garch(
    differences: Floats, start: Ints, stop: Ints, status: Ints, near: Columns | None = None
) -> tuple[Columns, Ints]:
    """Fit each `differences[start:stop]` whose status is OK. Return `FIELDS` and the statuses.

    Each window is first divided by its standard deviation, `unit`, and the other fields are on that
    scale. If the windows were simulated from a model, pass that model as `near`, on the scale of
    `differences`. The search then starts only from it, and tries the usual starts if that fails.
    """
    values, ranges, status = np.array(differences), np.stack([start, stop]), status.copy()
    out, scales = np.full((status.size, len(FIELDS)), np.nan), np.zeros((status.size, 4))
    work = np.zeros((ROWS, (stop - start).max(initial=0)))
    _measure_scales(values, ranges, status, work, scales)

    def refine(rows: Ints, starts: Floats) -> None:
        found, row_status = out[rows], status[rows]
        windows, points = np.ascontiguousarray(ranges[:, rows]), np.ascontiguousarray(starts)
        _fit_all(
            values, windows, scales[rows], points, row_status, work, _search(_EXACT_GAIN), found
        )
        out[rows], status[rows] = found, row_status

    rows = np.flatnonzero(status == Status.OK)
    windows, starts = np.ascontiguousarray(ranges[:, rows]), _starts(scales[rows], near)
    refine(
        rows,
        _candidate_peaks(*rough_peaks(values, windows, scales[rows], starts, _search(_ROUGH_GAIN))),
    )
    # Retry the failures from every usual start. The highest peak may have had a collapsed variance,
    # or may lie where single precision fails.
    rows = rows[status[rows] != Status.OK]
    refine(rows, _starts(scales[rows], None))
    return dict(zip(FIELDS, out.T, strict=True)), status
