"""Maximum-likelihood fit of a Student-t distribution to each of many windows."""

import math

import numpy as np

from compute.arrays import Floats, Ints
from compute.numerics.jit import entry_kernel, kernel, vector_kernel
from compute.numerics.newton import Search, advance, converged, new_search, restart
from compute.numerics.special import mean_and_variance, student_constant, sum_of_logs
from compute.status import Status

NU_BOUNDS = (0.5, 1000.0)
FIELDS = ("nu", "location", "scale", "mean", "deviation")

# A scale this far below the sample's standard deviation means that the fit has collapsed onto tied
# values.
_MIN_LOG_SCALE = math.log(1e-6)


def student_search() -> Search:
    """Allocate a search over (location, ln scale, 1 / nu) for a standardized sample."""
    return new_search(
        lower=[-1e3, _MIN_LOG_SCALE, 1.0 / NU_BOUNDS[1]],
        upper=[1e3, 5.0, 1.0 / NU_BOUNDS[0]],
        reach=[0.5, 0.7, 0.3],
        gain=1e-9,
    )


@vector_kernel
def _likelihood(sample: Floats, weights: Floats, search: Search) -> float:
    """Return the log-likelihood, and write its derivatives to `search`.

    Both are computed from sums of the standardized values z and the weights w = 1 / (1 + z^2 / nu).
    """
    location, log_scale, eta = search.point[0], search.point[1], search.point[2]
    nu, precision = 1.0 / eta, math.exp(-log_scale)
    n = sample.size
    sum_w = sum_ww = sum_wz = sum_wwz = 0.0
    for i in range(n):
        z = (sample[i] - location) * precision
        w = 1.0 / (1.0 + eta * z * z)
        weights[i] = w
        sum_w += w
        sum_ww += w * w
        sum_wz += w * z
        sum_wwz += w * w * z
    logs = sum_of_logs(weights)
    constant, slope, curvature = student_constant(nu)
    k, spent, spread = 1.0 + eta, n - sum_w, sum_w - sum_ww
    by_nu = n * (slope - 0.5 * eta) + 0.5 * logs + 0.5 * k * spent
    by_nu_twice = n * (curvature + 0.5 * eta * eta) + 0.5 * eta * ((1.0 - eta) * spent - k * spread)
    chain = -nu * nu

    gradient, hessian = search.gradient, search.hessian
    gradient[0] = k * precision * sum_wz
    gradient[1] = (nu + 1.0) * spent - n
    gradient[2] = chain * by_nu
    hessian[0, 0] = -k * precision * precision * (2.0 * sum_ww - sum_w)
    hessian[1, 0] = -2.0 * k * precision * sum_wwz
    hessian[1, 1] = -2.0 * (nu + 1.0) * spread
    hessian[2, 0] = chain * precision * eta * (sum_wz - k * sum_wwz)
    hessian[2, 1] = chain * (spent - k * spread)
    hessian[2, 2] = chain * chain * by_nu_twice + 2.0 * nu * nu * nu * by_nu
    return float(n * (constant - 0.5 * math.log(nu * math.pi) - log_scale) + 0.5 * (nu + 1) * logs)


@vector_kernel
def _start(sample: Floats, point: Floats) -> None:
    """Find a starting point by a few reweighting steps at nu = 4, which no outlier can distort."""
    location, variance = 0.0, 0.5
    for _ in range(30):
        sum_w = sum_wx = sum_wxx = 0.0
        spread = 4.0 * variance
        for i in range(sample.size):
            x = sample[i] - location
            w = 1.0 / (spread + x * x)
            sum_w += w
            sum_wx += w * x
            sum_wxx += w * x * x
        shift = sum_wx / sum_w
        previous, variance = variance, max(sum_wxx / sum_w - shift * shift, 1e-11)
        location += shift
        if variance > 0.85 * previous:
            break
    point[0], point[1], point[2] = location, 0.5 * math.log(variance), 0.25


@kernel
def fit_student(values: Floats, work: Floats, search: Search, out: Floats) -> int:
    """Fit one sample, write `FIELDS` to `out`, and return the status.

    `work` must have two rows that are at least as long as `values`.
    """
    n = values.size
    mean, variance = mean_and_variance(values)
    deviation = math.sqrt(variance)
    if not 1e-9 * abs(mean) < deviation < np.inf:
        return Status.DEGENERATE.value
    sample, weights = work[0, :n], work[1, :n]
    inverse = 1.0 / deviation
    for i in range(n):
        sample[i] = (values[i] - mean) * inverse
    _start(sample, search.point)
    restart(search)
    while advance(search, _likelihood(sample, weights, search)):
        pass
    if search.point[1] <= _MIN_LOG_SCALE:
        return Status.DEGENERATE.value
    if not converged(search):
        return Status.NOT_CONVERGED.value
    out[0] = 1.0 / search.point[2]
    out[1] = mean + deviation * search.point[0]
    out[2] = deviation * math.exp(search.point[1])
    out[3] = mean
    out[4] = deviation * math.sqrt(n / (n - 1.0))
    return Status.OK.value


@entry_kernel
def _fit_all(
    values: Floats, ranges: Ints, status: Ints, work: Floats, search: Search, out: Floats
) -> None:
    for i in range(status.size):
        if status[i] == Status.OK.value:
            status[i] = fit_student(values[ranges[0, i] : ranges[1, i]], work, search, out[i])


def fit_student_t(values: Floats, start: Ints, stop: Ints, status: Ints) -> tuple[Floats, Ints]:
    """Fit each `values[start:stop]` whose status is OK. Return rows of `FIELDS`, and statuses.

    The field `deviation` is the sample standard deviation, with n - 1 as the variance's divisor.
    """
    out = np.full((status.size, len(FIELDS)), np.nan)
    status = status.copy()
    work = np.empty((2, (stop - start).max(initial=0)))
    _fit_all(np.array(values), np.stack([start, stop]), status, work, student_search(), out)
    return out, status
