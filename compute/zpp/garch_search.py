"""Finds the approximate peaks of many GARCH likelihoods, in parallel single-precision lanes.

The derivatives are the same as in `garch_likelihood`. When a lane finishes a window, it takes the
next one from the queue.
"""

import math

import numpy as np

from compute.arrays import Floats, Ints
from compute.numerics.jit import NATIVE_LANES, entry_kernel, inline_kernel, kernel
from compute.numerics.lanes import Lanes, Singles, aligned, if_below, of_width, split, store
from compute.numerics.newton import Search, advance, best_value, restart
from compute.numerics.special import student_constant
from compute.zpp.garch_likelihood import natural, to_search_coordinates

_LANES = NATIVE_LANES
_load, _spread = of_width(_LANES)


def _offsets(count: int) -> range:
    return range(0, count * _LANES, _LANES)


# The offsets of one day's terms. _D is the first of six derivatives of h. L_x is the derivative of
# the log-likelihood with respect to x.
_E, _L_H, _L_HH, _L_HE, _L_HNU, _D = _offsets(6)
_DAY = _D + 6 * _LANES
# The offsets of each lane's parameters, and of its sums over the days. _HESSIAN is the first entry
# of a 7 by 7 matrix.
_CONSTANT, _AR, _OMEGA, _UP, _DOWN, _BETA, _NU, _BACKCAST, _DAYS = _offsets(9)
_SPENT, _SPREAD, _H_MANTISSA, _H_POWER, _W_MANTISSA, _W_POWER, _GRADIENT = _offsets(7)
_HESSIAN = _GRADIENT + 7 * _LANES


@inline_kernel
def _cell(i: int, j: int) -> int:
    return _HESSIAN + (7 * i + j) * _LANES


@inline_kernel
def _filter(y: Singles, n: int, model: Singles, days: Singles) -> None:
    """Compute the residuals, the variances and the variances' derivatives.

    Each variance is stored in the slot of L_h until `_score_days` overwrites it.
    """
    constant, ar, omega = _load(model, _CONSTANT), _load(model, _AR), _load(model, _OMEGA)
    up, down, beta = _load(model, _UP), _load(model, _DOWN), _load(model, _BETA)
    zero, one, half, d5 = _spread(0.0), _spread(1.0), _spread(0.5), _load(model, _BACKCAST)
    h = omega + (half * (up + down) + beta) * d5
    d0, d1, d2, d3, d4 = zero, zero, one, half * d5, half * d5
    for t in range(n):
        at, before = t * _DAY, _load(y, t * _LANES)
        e = _load(y, (t + 1) * _LANES) - constant - ar * before
        store(days, at + _E, e)
        store(days, at + _L_H, h)
        for i, derivative in enumerate((d0, d1, d2, d3, d4, d5)):
            store(days, at + _D + i * _LANES, derivative)
        fall = if_below(e, zero, e, zero)
        rise = e - fall
        reaction = up * rise + down * fall
        twice = reaction + reaction
        d0, d1, d2 = beta * d0 - twice, beta * d1 - twice * before, beta * d2 + one
        d3, d4, d5 = beta * d3 + rise * rise, beta * d4 + fall * fall, beta * d5 + h
        h = beta * h + (omega + reaction * e)


@inline_kernel
def _score_days(y: Singles, n: int, model: Singles, days: Singles, sums: Singles) -> None:
    """Compute each day's derivatives in h, and the terms that do not involve h's derivatives.

    Each sum of logarithms is accumulated as a product. Days beyond the end of a lane's window
    contribute exactly zero.
    """
    zero, one, half, nu = _spread(0.0), _spread(1.0), _spread(0.5), _load(model, _NU)
    k, per_m, length, day = nu + one, one / (nu - one - one), _load(model, _DAYS), zero
    g0 = g1 = h00 = h10 = h11 = h60 = h61 = spent = spread = h_power = w_power = zero
    h_product = w_product = one
    for t in range(n):
        at, before = t * _DAY, _load(y, t * _LANES)
        counts = if_below(day, length, one, zero)
        day += one
        e, h = _load(days, at + _E) * counts, if_below(zero, counts, _load(days, at + _L_H), one)
        excess = e * e * per_m
        per_total, per_h = counts / (h + excess), counts / h
        rest = excess * per_total
        w, pull = if_below(zero, counts, h * per_total, one), per_total * per_m
        slack, shove = one - k * w * per_m, k * pull * e
        bend, by_nu = k * pull * (rest - w), pull * e * slack
        g0, g1 = g0 + shove, g1 + shove * before
        h00, h10, h11 = h00 + bend, h10 + bend * before, h11 + bend * before * before
        h60, h61 = h60 + by_nu, h61 + by_nu * before
        spent, spread, halved = spent + rest, spread + w * rest, half * per_h
        first = halved * (k * rest - one)
        store(days, at + _L_H, first)
        store(days, at + _L_HH, zero - per_h * (first + halved * k * w * rest))
        store(days, at + _L_HE, shove * per_total)
        store(days, at + _L_HNU, halved * rest * slack)
        h_product, power = split(h_product * h)
        h_power += power
        w_product, power = split(w_product * w)
        w_power += power
    for i, total in enumerate((spent, spread, h_product, h_power, w_product, w_power, g0, g1)):
        store(sums, _SPENT + i * _LANES, total)
    for place, total in ((_cell(0, 0), h00), (_cell(1, 0), h10), (_cell(1, 1), h11)):
        store(sums, place, total)
    store(sums, _cell(6, 0), h60)
    store(sums, _cell(6, 1), h61)


@inline_kernel
def _add_slopes(n: int, days: Singles, sums: Singles) -> None:
    """Accumulate the gradient, and the Hessian's row for nu."""
    g2 = g3 = g4 = g5 = h2 = h3 = h4 = h5 = _spread(0.0)
    g0, g1 = _load(sums, _GRADIENT), _load(sums, _GRADIENT + _LANES)
    h0, h1 = _load(sums, _cell(6, 0)), _load(sums, _cell(6, 1))
    for at in range(0, n * _DAY, _DAY):
        l_h, l_hnu = _load(days, at + _L_H), _load(days, at + _L_HNU)
        d0, d1, d2, d3, d4, d5 = _derivatives(days, at)
        g0, h0, g1, h1 = g0 + l_h * d0, h0 + l_hnu * d0, g1 + l_h * d1, h1 + l_hnu * d1
        g2, h2, g3, h3 = g2 + l_h * d2, h2 + l_hnu * d2, g3 + l_h * d3, h3 + l_hnu * d3
        g4, h4, g5, h5 = g4 + l_h * d4, h4 + l_hnu * d4, g5 + l_h * d5, h5 + l_hnu * d5
    for i, (slope, by_nu) in enumerate(
        ((g0, h0), (g1, h1), (g2, h2), (g3, h3), (g4, h4), (g5, h5))
    ):
        store(sums, _GRADIENT + i * _LANES, slope)
        store(sums, _cell(6, i), by_nu)


@inline_kernel
def _derivatives(days: Singles, at: int) -> tuple[Lanes, ...]:
    at += _D
    first = _load(days, at), _load(days, at + _LANES), _load(days, at + 2 * _LANES)
    at += 3 * _LANES
    return (*first, _load(days, at), _load(days, at + _LANES), _load(days, at + 2 * _LANES))


@inline_kernel
def _add_mean_columns(y: Singles, n: int, model: Singles, days: Singles, sums: Singles) -> None:
    """Accumulate the Hessian's columns for constant and ar. The adjoint runs backwards in time."""
    up, down, beta = _load(model, _UP), _load(model, _DOWN), _load(model, _BETA)
    adjoint = h20 = h30 = h40 = h50 = h21 = h31 = h41 = h51 = zero = _spread(0.0)
    h00, h10, h11 = _load(sums, _cell(0, 0)), _load(sums, _cell(1, 0)), _load(sums, _cell(1, 1))
    for t in range(n - 1, -1, -1):
        at, before = t * _DAY, _load(y, t * _LANES)
        d0, d1, d2, d3, d4, d5 = _derivatives(days, at)
        e, l_hh, l_he = _load(days, at + _E), _load(days, at + _L_HH), _load(days, at + _L_HE)
        twice = adjoint + adjoint
        fall = twice * if_below(e, zero, e, zero)
        rise, reaction = twice * e - fall, twice * if_below(e, zero, down, up)
        v0, v1 = l_hh * d0 - l_he, l_hh * d1 - l_he * before
        own = reaction * before - l_he * d1
        h00, h10 = h00 + (v0 * d0 + (reaction - l_he * d0)), h10 + (v1 * d0 + own)
        h11 += v1 * d1 + own * before
        h20, h21 = h20 + v0 * d2, h21 + v1 * d2
        h30, h31 = h30 + (v0 * d3 - rise), h31 + (v1 * d3 - rise * before)
        h40, h41 = h40 + (v0 * d4 - fall), h41 + (v1 * d4 - fall * before)
        h50, h51 = h50 + (v0 * d5 + adjoint * d0), h51 + (v1 * d5 + adjoint * d1)
        adjoint = beta * adjoint + _load(days, at + _L_H)
    for i, total in enumerate((h00, h10, h20, h30, h40, h50)):
        store(sums, _cell(i, 0), total)
    for i, total in enumerate((h11, h21, h31, h41, h51)):
        store(sums, _cell(i + 1, 1), total)


@inline_kernel
def _add_variance_columns(n: int, model: Singles, days: Singles, sums: Singles) -> None:
    """Accumulate the Hessian's block for omega, alpha, alpha + gamma and beta."""
    beta = _load(model, _BETA)
    adjoint = h22 = h32 = h33 = h42 = h43 = h44 = h52 = h53 = h54 = h55 = _spread(0.0)
    for at in range((n - 1) * _DAY, -1, -_DAY):
        _, _, d2, d3, d4, d5 = _derivatives(days, at)
        l_hh = _load(days, at + _L_HH)
        v3, v4, v5 = l_hh * d3, l_hh * d4, l_hh * d5 + adjoint
        h22, h32, h33 = h22 + l_hh * d2 * d2, h32 + v3 * d2, h33 + v3 * d3
        h42, h43, h44 = h42 + v4 * d2, h43 + v4 * d3, h44 + v4 * d4
        h52, h53, h54, h55 = h52 + v5 * d2, h53 + v5 * d3, h54 + v5 * d4, h55 + (v5 + adjoint) * d5
        adjoint = beta * adjoint + _load(days, at + _L_H)
    i = j = 2
    for total in (h22, h32, h33, h42, h43, h44, h52, h53, h54, h55):
        store(sums, _cell(i, j), total)
        i, j = (i + 1, 2) if j == i else (i, j + 1)


@kernel
def _lane_likelihood(sums: Singles, n: int, shift: float, search: Search) -> float:
    """Return the log-likelihood of the lane where `sums` begins. Write derivatives to `search`."""
    point, gradient, hessian = search.point, search.gradient, search.hessian
    for i in range(7):
        gradient[i] = sums[_GRADIENT + i * _LANES]
        for j in range(i + 1):
            hessian[i, j] = sums[_cell(i, j)]
    nu, spent, spread = 1.0 / point[6], np.float64(sums[_SPENT]), np.float64(sums[_SPREAD])
    k, per_m = nu + 1.0, 1.0 / (nu - 2.0)
    log_variances = math.log(np.float64(sums[_H_MANTISSA])) + math.log(2.0) * sums[_H_POWER]
    log_weights = math.log(np.float64(sums[_W_MANTISSA])) + math.log(2.0) * sums[_W_POWER]
    constant, slope, curvature = student_constant(nu)
    gradient[6] = n * (slope - 0.5 * per_m) + 0.5 * log_weights + 0.5 * k * per_m * spent
    hessian[6, 6] = n * curvature + per_m * (spent + 0.5 * per_m * (n - k * (spent + spread)))
    to_search_coordinates(point, shift, gradient, hessian)
    constant += 0.5 * math.log(per_m / math.pi)
    return float(n * constant - 0.5 * log_variances + 0.5 * k * log_weights)


@inline_kernel
def _lane_of(searches: Search, lane: int) -> Search:
    point, gradient, hessian, work, scalars = searches
    return Search(point[lane], gradient[lane], hessian[lane], work[lane], scalars[lane])


@kernel
def _set_window(window: Floats, unit: float, y: Singles) -> None:
    for t in range(y.size // _LANES):
        y[t * _LANES] = window[t] / unit if t < window.size else 0.0


@entry_kernel
def _climb(
    values: Floats,
    ranges: Ints,
    scales: Floats,
    points: Floats,
    heights: Floats,
    searches: Search,
    jobs: Ints,
    work: tuple[Singles, Singles, Singles, Singles],
) -> None:
    """Run the search from every start of every window, and write to `points` and `heights`.

    `jobs` holds each lane's current job, numbered window * starts + start, or -1 if the lane is
    idle.
    """
    (y, days, model, sums), (windows, starts) = work, heights.shape
    waiting = 0
    while True:
        longest = 0
        for lane in range(_LANES):
            search = _lane_of(searches, lane)
            if jobs[lane] < 0 and waiting < windows:
                jobs[lane] = waiting * starts
                own = values[ranges[0, waiting] : ranges[1, waiting]]
                _set_window(own, scales[waiting, 0], y[lane : y.size - _LANES + lane])
                _begin(search, points[waiting, 0])
                waiting += 1
            if jobs[lane] >= 0:
                i, point = jobs[lane] // starts, search.point
                n = ranges[1, i] - ranges[0, i] - 1
                longest, fields = max(longest, n), natural(point, scales[i, 2])
                whole = (point[0], point[1], *fields, 1.0 / point[6], scales[i, 1], float(n))
                for place, field in enumerate(whole):
                    model[place * _LANES + lane] = field
        if not longest:
            return
        _filter(y, longest, model, days)
        _score_days(y, longest, model, days, sums)
        _add_slopes(longest, days, sums)
        _add_mean_columns(y, longest, model, days, sums)
        _add_variance_columns(longest, model, days, sums)
        for lane in range(_LANES):
            if jobs[lane] < 0:
                continue
            search, (i, start) = _lane_of(searches, lane), divmod(jobs[lane], starts)
            value = _lane_likelihood(
                sums[lane:], ranges[1, i] - ranges[0, i] - 1, scales[i, 2], search
            )
            if not advance(search, value):
                heights[i, start] = best_value(search)
                for j in range(7):
                    points[i, start, j] = search.point[j]
                jobs[lane] = jobs[lane] + 1 if start + 1 < starts else -1
                _begin(search, points[i, min(start + 1, starts - 1)])


@inline_kernel
def _begin(search: Search, point: Floats) -> None:
    for j in range(7):
        search.point[j] = point[j]
    restart(search)


def rough_peaks(
    values: Floats, ranges: Ints, scales: Floats, starts: Floats, search: Search
) -> tuple[Floats, Floats]:
    """Return the final point and log-likelihood of the search from each start of each window.

    `scales` has each window's unit, backcast and shift.
    """
    points, heights = starts.copy(), np.full(starts.shape[:2], -np.inf)
    searches = Search(*(np.stack([part] * _LANES) for part in search))
    length = int((ranges[1] - ranges[0]).max(initial=0))
    y, days, model = aligned((length + 1) * _LANES), aligned(length * _DAY), aligned(_DAYS + _LANES)
    work, jobs = (y, days, model, aligned(_HESSIAN + 49 * _LANES)), np.full(_LANES, -1)
    _climb(values, ranges, scales, points, heights, searches, jobs, work)
    return points, heights
