"""The likelihood of the AR-GJR-GARCH model, with exact first and second derivatives."""

import math

import numpy as np

from compute.arrays import Floats
from compute.numerics.jit import inline_kernel, kernel, vector_kernel
from compute.numerics.newton import Search
from compute.numerics.special import student_constant, sum_of_logs

MIN_OMEGA = 1e-8

# The rows of the work array. The first six are the derivatives of h with respect to constant, ar,
# omega, alpha, alpha + gamma and beta. L_x is the derivative of a day's log-likelihood with respect
# to x.
_E, _H, _W, _L_H, _L_HH, _L_HE, _L_HNU, _ADJOINT, SAMPLE, ROWS = range(6, 16)


@inline_kernel
def natural(point: Floats, shift: float) -> tuple[float, float, float, float]:
    """Convert a point of the search to (omega, alpha, alpha + gamma, beta).

    The persistence, which is at most 1, is allocated by stick-breaking. Negative shocks take a
    fraction of it, positive shocks take a fraction of the rest, and beta takes a fraction of what
    then remains. Each constraint thus becomes a bound of 0 or 1 on a fraction. omega is on a log
    scale down to about `shift` and on a linear scale below that, so that it can reach its bound.
    """
    rise, fall, memory = point[3], point[4], point[5]
    omega = MIN_OMEGA + shift * math.expm1(point[2])
    return omega, 2.0 * rise * (1.0 - fall), 2.0 * fall, memory * (1.0 - rise) * (1.0 - fall)


@inline_kernel
def filter_variances(
    y: Floats, point: Floats, shift: float, backcast: float, work: Floats
) -> float:
    """Write the residuals, variances and their derivatives to `work`. Return the next variance."""
    constant, ar = point[0], point[1]
    omega, up, down, beta = natural(point, shift)
    h = omega + (0.5 * (up + down) + beta) * backcast
    d0, d1, d2, d3, d4, d5 = 0.0, 0.0, 1.0, 0.5 * backcast, 0.5 * backcast, backcast
    following = y[1:]
    for t in range(following.size):
        e = following[t] - constant - ar * y[t]
        work[0, t], work[1, t], work[2, t] = d0, d1, d2
        work[3, t], work[4, t], work[5, t] = d3, d4, d5
        work[_E, t], work[_H, t] = e, h
        rise = 0.5 * (e + abs(e))
        fall = e - rise
        reaction = up * rise + down * fall
        d0 = beta * d0 - 2.0 * reaction
        d1 = beta * d1 - 2.0 * reaction * y[t]
        d2 = beta * d2 + 1.0
        d3 = beta * d3 + rise * rise
        d4 = beta * d4 + fall * fall
        d5 = beta * d5 + h
        h = beta * h + (omega + reaction * e)
    return h


@vector_kernel
def _score_days(y: Floats, nu: float, work: Floats, gradient: Floats, hessian: Floats) -> float:
    """Return the log-likelihood, and write each day's derivatives with respect to h to `work`.

    Also write the terms of the gradient and the Hessian that do not involve the derivatives of h.
    """
    n = y.size - 1
    k, per_m = nu + 1.0, 1.0 / (nu - 2.0)
    e, h, weight = work[_E], work[_H], work[_W]
    l_h, l_hh, l_he, l_hnu = work[_L_H], work[_L_HH], work[_L_HE], work[_L_HNU]
    for t in range(n):
        weight[t] = h[t] / (h[t] + e[t] * e[t] * per_m)
    g0 = g1 = h00 = h10 = h11 = h60 = h61 = spent = spread = 0.0
    for t in range(n):
        w, per_h = weight[t], 1.0 / h[t]
        pull = w * per_h * per_m
        l_e, l_ee = -k * pull * e[t], -k * pull * (2.0 * w - 1.0)
        l_enu = -pull * e[t] * (1.0 - k * w * per_m)
        g0 -= l_e
        g1 -= l_e * y[t]
        h00 += l_ee
        h10 += l_ee * y[t]
        h11 += l_ee * y[t] * y[t]
        h60 -= l_enu
        h61 -= l_enu * y[t]
        spent += 1.0 - w
        spread += w * (1.0 - w)
        l_he[t] = -l_e * w * per_h
    for t in range(n):
        w, per_h = weight[t], 1.0 / h[t]
        first = 0.5 * per_h * (k * (1.0 - w) - 1.0)
        l_h[t] = first
        l_hh[t] = -per_h * (first + 0.5 * per_h * k * w * (1.0 - w))
        l_hnu[t] = 0.5 * per_h * (1.0 - w) * (1.0 - k * w * per_m)
    log_weights = sum_of_logs(weight[:n])
    constant, slope, curvature = student_constant(nu)
    gradient[0], gradient[1] = g0, g1
    gradient[6] = n * (slope - 0.5 * per_m) + 0.5 * log_weights + 0.5 * k * per_m * spent
    hessian[0, 0], hessian[1, 0], hessian[1, 1] = h00, h10, h11
    hessian[6, 0], hessian[6, 1] = h60, h61
    hessian[6, 6] = n * curvature + per_m * (spent + 0.5 * per_m * (n - k * (spent + spread)))
    constant += 0.5 * math.log(per_m / math.pi)
    return float(n * constant - 0.5 * sum_of_logs(h[:n]) + 0.5 * k * log_weights)


@inline_kernel
def _fill_adjoint(n: int, beta: float, work: Floats) -> None:
    """Compute the adjoint: the log-likelihood's total derivative in each next day's variance.

    The adjoint includes the effect on all later days. It turns the second derivatives of the
    recursion into plain sums.
    """
    adjoint, l_h = work[_ADJOINT], work[_L_H]
    total = 0.0
    for back in range(n):
        t = np.uint64(n - 1 - back)
        adjoint[t] = total
        total = beta * total + l_h[t]


@vector_kernel
def _add_recursion_terms(y: Floats, up: float, down: float, work: Floats, hessian: Floats) -> None:
    """Add the Hessian terms from the shock term's curvature in the parameters of the mean."""
    adjoint, e = work[_ADJOINT], work[_E]
    h00 = h10 = h11 = h30 = h31 = h40 = h41 = 0.0
    for t in range(y.size - 1):
        twice = 2.0 * adjoint[t]
        reaction = twice * (down if e[t] < 0.0 else up)
        fall = twice * (e[t] if e[t] < 0.0 else 0.0)
        rise = twice * e[t] - fall
        h00 += reaction
        h10 += reaction * y[t]
        h11 += reaction * y[t] * y[t]
        h30 -= rise
        h31 -= rise * y[t]
        h40 -= fall
        h41 -= fall * y[t]
    hessian[0, 0] += h00
    hessian[1, 0] += h10
    hessian[1, 1] += h11
    hessian[3, 0] += h30
    hessian[3, 1] += h31
    hessian[4, 0] += h40
    hessian[4, 1] += h41


@inline_kernel
def _add_pair(hessian: Floats, i: int, j: int, term: float) -> None:
    """Add a term and its mirror image to a lower triangle."""
    hessian[max(i, j), min(i, j)] += 2.0 * term if i == j else term


@vector_kernel
def _add_variance_terms(y: Floats, work: Floats, gradient: Floats, hessian: Floats) -> None:
    """Add the gradient and Hessian terms that involve the first derivatives of the variances."""
    n = y.size - 1
    l_h, l_hh, l_he, l_hnu = work[_L_H], work[_L_HH], work[_L_HE], work[_L_HNU]
    adjoint = work[_ADJOINT]
    for i in range(6):
        own = work[i]
        slope = by_nu = by_constant = by_ar = by_beta = 0.0
        for t in range(n):
            slope += l_h[t] * own[t]
            by_nu += l_hnu[t] * own[t]
            by_constant -= l_he[t] * own[t]
            by_ar -= l_he[t] * own[t] * y[t]
            by_beta += adjoint[t] * own[t]
        gradient[i] += slope
        hessian[6, i] += by_nu
        _add_pair(hessian, i, 0, by_constant)
        _add_pair(hessian, i, 1, by_ar)
        _add_pair(hessian, i, 5, by_beta)
        for j in range(0, i + 1, 3):
            a, b, c = work[j], work[j + 1], work[j + 2]
            with_a = with_b = with_c = 0.0
            for t in range(n):
                weighted = l_hh[t] * own[t]
                with_a += weighted * a[t]
                with_b += weighted * b[t]
                with_c += weighted * c[t]
            hessian[i, j] += with_a
            hessian[i, j + 1] += with_b
            hessian[i, j + 2] += with_c


@kernel
def to_search_coordinates(point: Floats, shift: float, gradient: Floats, hessian: Floats) -> None:
    """Convert the derivatives to search coordinates in place: those of `natural`, and 1 / nu."""
    rise, fall, memory, nu = point[3], point[4], point[5], 1.0 / point[6]
    g_omega, g_up, g_beta, g_nu = gradient[2], gradient[3], gradient[5], gradient[6]
    by_omega, by_nu = shift * math.exp(point[2]), -nu * nu

    def transform(v: Floats) -> None:
        up, down, beta = v[3], v[4], v[5]
        v[2] *= by_omega
        v[3] = (1.0 - fall) * (2.0 * up - memory * beta)
        v[4] = 2.0 * (down - rise * up) - memory * (1.0 - rise) * beta
        v[5] = (1.0 - rise) * (1.0 - fall) * beta
        v[6] *= by_nu

    for i in range(7):
        for j in range(i):
            hessian[j, i] = hessian[i, j]
    for i in range(7):
        transform(hessian[i])
    for i in range(7):
        transform(hessian[:, i])
    transform(gradient)
    hessian[2, 2] += by_omega * g_omega
    hessian[4, 3] += memory * g_beta - 2.0 * g_up
    hessian[5, 3] -= (1.0 - fall) * g_beta
    hessian[5, 4] -= (1.0 - rise) * g_beta
    hessian[6, 6] += 2.0 * nu**3 * g_nu


@kernel
def likelihood(y: Floats, shift: float, backcast: float, work: Floats, search: Search) -> float:
    """Return the log-likelihood at `search.point`, and write its derivatives to `search`."""
    point, gradient, hessian = search.point, search.gradient, search.hessian
    for i in range(7):
        gradient[i] = 0.0
        for j in range(7):
            hessian[i, j] = 0.0
    _, up, down, beta = natural(point, shift)
    filter_variances(y, point, shift, backcast, work)
    value = _score_days(y, 1.0 / point[6], work, gradient, hessian)
    _fill_adjoint(y.size - 1, beta, work)
    _add_recursion_terms(y, up, down, work, hessian)
    _add_variance_terms(y, work, gradient, hessian)
    to_search_coordinates(point, shift, gradient, hessian)
    return value


@kernel
def lowest_variance(days: int, work: Floats) -> float:
    """Return the lowest of the variances that `filter_variances` wrote to `work`."""
    lowest = np.inf
    for t in range(days):
        lowest = min(lowest, work[_H, t])
    return lowest
