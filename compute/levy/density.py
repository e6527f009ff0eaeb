"""The standard stable density in Nolan's S0 form, tabulated with its derivatives.

The density is the Fourier integral f(x) = Re integral of exp(psi(t) - itx) dt / pi, with

    psi(t) = -t^alpha - i beta tan(pi alpha / 2) (t - t^alpha),

which is smooth through alpha = 1. The trapezoid rule converges geometrically on this integral. It
runs along the real axis for |x| <= 6 (the core). For larger |x| (the tails), it runs along a ray
that is tilted so that exp(-itx) decays.

The nodes in x and t are fixed, so a table for new parameters is a product with a fixed matrix. The
table holds (1 + x^2) f, which is nearly flat in the tails, at points that are evenly spaced in v =
asinh(asinh(x) / 1.5).
"""

import cmath
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats, Ints
from compute.numerics.jit import entry_kernel, inline_kernel, kernel, vector_kernel
from compute.numerics.special import log

VALUE, BY_ALPHA, BY_BETA, BY_ALPHA_ALPHA, BY_ALPHA_BETA, BY_BETA_BETA, COLUMNS = range(7)
MAX_X = 1e15

_SPACING, _STRETCH = 0.01, 1.5
_HALF = math.ceil(math.asinh(math.asinh(MAX_X) / _STRETCH) / _SPACING) + 4
ROWS = 2 * _HALF + 1
_X = np.sinh(_STRETCH * np.sinh(_SPACING * np.arange(_HALF + 1)))
_CORE = int(np.count_nonzero(_X <= 6.0))
_DECAY = 27.0  # the real axis ends where |exp(psi)| = exp(-27)
_RAY_STEP, _RAY_NODES, _RAY_ANGLE = 0.085, 160, math.pi / 8.0
_ALPHA_STEP = 1e-4

Complexes = NDArray[np.complex128]


class Quadrature(NamedTuple):
    """The nodes in t, and each x's weights times exp(-itx), split into real and imaginary parts."""

    axis_logs: Complexes
    axis_weights: Floats
    ray_logs: Complexes
    ray_first: Ints
    ray_weights: Floats


@cache
def quadrature() -> Quadrature:
    """Build the fixed nodes and weights, once per process."""
    # The nodes are evenly spaced for large t. Towards zero, where t^alpha has a cusp, their spacing
    # shrinks doubly exponentially.
    step, width = 0.2, 1.5
    u = np.arange(-3.25, _DECAY**2 / width + 1.0, step)
    inner = u - np.exp(-u)
    t = width * np.logaddexp(0.0, inner)
    dt = step * width * (1.0 + np.exp(-u)) / (1.0 + np.exp(-inner))
    core = _X[:_CORE, None]
    axis = (1.0 + core**2) / np.pi * dt * np.exp(-1j * t * core)

    # All x share one lattice in ln|t|. Each uses the nodes from |t| x = 110 downwards.
    tail = _X[_CORE:, None]
    first = np.floor(np.log(tail[:, 0] / 6.0) / _RAY_STEP).astype(np.int64)
    lattice = np.arange(first[-1] + _RAY_NODES)
    logs = math.log(110.0 / 6.0) - _RAY_STEP * lattice - 1j * _RAY_ANGLE
    nodes = np.exp(logs)[first[:, None] + np.arange(_RAY_NODES)]
    ray = (1.0 + tail**2) / np.pi * _RAY_STEP * nodes * np.exp(-1j * nodes * tail)
    return Quadrature(
        np.log(t).astype(complex),
        np.stack([axis.real, axis.imag], axis=1),
        logs.astype(complex),
        first,
        np.stack([ray.real, ray.imag], axis=1),
    )


def new_spectrum() -> Floats:
    """Allocate the integrands of one table: real and imaginary parts, by column and node."""
    return np.zeros((2 * COLUMNS, quadrature().axis_logs.size))


@kernel
def _exp_remainder(z: complex) -> complex:
    """Return (exp(z) - 1 - z) / z^2 without cancellation."""
    if z.real * z.real + z.imag * z.imag > 0.0025:
        return (cmath.exp(z) - 1.0 - z) / (z * z)
    return 0.5 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120 + z * (1 / 720 + z * (1 / 5040)))))


@kernel
def _skew_factor(alpha: float) -> float:
    """Return (alpha - 1) / tan(pi (alpha - 1) / 2), which is 2 / pi at alpha = 1."""
    excess = alpha - 1.0
    return excess / math.tan(0.5 * math.pi * excess) if excess != 0.0 else 2.0 / math.pi


@kernel
def _fill_spectrum(logs: Complexes, alpha: float, beta: float, on_ray: bool, out: Floats) -> None:
    """Write exp(psi) and its derivatives at each node to `out`.

    On the ray, 1 + psi is subtracted first. `_add_tails` adds its integral back.
    """
    low, factor = _skew_factor(alpha - _ALPHA_STEP), _skew_factor(alpha)
    high = _skew_factor(alpha + _ALPHA_STEP)
    factor1 = (high - low) / (2.0 * _ALPHA_STEP)
    factor2 = (high - 2.0 * factor + low) / _ALPHA_STEP**2
    for k in range(logs.size):
        log_t = logs[k]
        t, z = cmath.exp(log_t), (alpha - 1.0) * log_t
        # expm1(z) / z and its first two derivatives.
        if z.real * z.real + z.imag * z.imag > 0.0025:
            grown, per_z = cmath.exp(z), 1.0 / z
            ratio = (grown - 1.0) * per_z
            ratio1 = (grown - ratio) * per_z
            ratio2 = (grown - 2.0 * ratio1) * per_z
        else:
            ratio = 1.0 + z * _exp_remainder(z)
            grown = 1.0 + z * ratio
            ratio1 = 0.5 + z * (1 / 3 + z * (1 / 8 + z * (1 / 30 + z * (1 / 144))))
            ratio2 = 1 / 3 + z * (1 / 4 + z * (1 / 10 + z * (1 / 36 + z * (1 / 168))))
        power, lead = t * grown, -1j * t * log_t
        skew = lead * factor * ratio
        skew1 = lead * (factor1 * ratio + factor * log_t * ratio1)
        skew2 = lead * (
            factor2 * ratio + log_t * (2.0 * factor1 * ratio1 + factor * log_t * ratio2)
        )
        psi = beta * skew - power
        psi1, psi2 = beta * skew1 - power * log_t, beta * skew2 - power * log_t * log_t
        if on_ray:
            value = psi * psi * _exp_remainder(psi)
            slope = value + psi
            full = slope + 1.0
        else:
            value = slope = full = cmath.exp(psi)
        terms = (
            value,
            psi1 * slope,
            skew * slope,
            psi2 * slope + psi1 * psi1 * full,
            skew1 * slope + psi1 * skew * full,
            skew * skew * full,
        )
        for column in range(COLUMNS):
            out[2 * column, k], out[2 * column + 1, k] = terms[column].real, terms[column].imag


@vector_kernel
def _products(
    weights: Floats, spectrum: Floats, column: int, first: int, n: int
) -> tuple[float, float]:
    """Return the dot product of the real parts and the dot product of the imaginary parts."""
    real, imaginary = spectrum[2 * column, first:], spectrum[2 * column + 1, first:]
    even = odd = 0.0
    for k in range(n):
        even += weights[0, k] * real[k]
        odd += weights[1, k] * imaginary[k]
    return even, odd


@kernel
def _tail_constant(alpha: float) -> float:
    return math.gamma(1.0 + alpha) * math.sin(math.pi * (1.0 - 0.5 * alpha)) / math.pi


@kernel
def _add_tails(
    rules: Quadrature, alpha: float, beta: float, last: int, spectrum: Floats, table: Floats
) -> None:
    """Fill the rows beyond the core. The power law, the integral of psi, is added exactly."""
    low, constant = _tail_constant(alpha - _ALPHA_STEP), _tail_constant(alpha)
    high = _tail_constant(alpha + _ALPHA_STEP)
    constant1 = (high - low) / (2.0 * _ALPHA_STEP)
    constant2 = (high - 2.0 * constant + low) / _ALPHA_STEP**2
    nodes = rules.ray_first[last - _CORE] + _RAY_NODES
    for side in (1, -1):
        # f(-x; beta) = f(x; -beta)
        _fill_spectrum(rules.ray_logs[:nodes], alpha, side * beta, True, spectrum)
        for j in range(_CORE, last + 1):
            row, weights = table[_HALF + side * j], rules.ray_weights[j - _CORE]
            for column in range(COLUMNS):
                even, odd = _products(
                    weights, spectrum, column, rules.ray_first[j - _CORE], _RAY_NODES
                )
                row[column] = even - odd
            log_x = math.log(_X[j])
            decay, mass = (1.0 + _X[j] ** 2) * math.exp(-(1.0 + alpha) * log_x), 1.0 + side * beta
            law, law1 = decay * constant, decay * (constant1 - constant * log_x)
            law2 = decay * (constant2 - log_x * (2.0 * constant1 - constant * log_x))
            row[VALUE] += mass * law
            row[BY_ALPHA] += mass * law1
            row[BY_ALPHA_ALPHA] += mass * law2
            row[BY_BETA] = side * (row[BY_BETA] + law)
            row[BY_ALPHA_BETA] = side * (row[BY_ALPHA_BETA] + law1)


@inline_kernel
def locate(x: float) -> tuple[float, float, float]:
    """Return the fractional table row of x, and its first two derivatives with respect to x."""
    size = min(abs(x), MAX_X)
    per_root = 1.0 / math.sqrt(1.0 + size * size)
    u = log(size + 1.0 / per_root) * (1.0 / _STRETCH)
    per_outer = 1.0 / math.sqrt(1.0 + u * u)
    sign = math.copysign(1.0, x)
    slope = per_root * per_outer * (1.0 / _STRETCH)
    bend = -slope * (size * per_root * per_root + u * per_outer * slope)
    rows = 1.0 / _SPACING
    return _HALF + sign * rows * log(u + 1.0 / per_outer), rows * slope, sign * rows * bend


@kernel
def tabulate(
    rules: Quadrature, alpha: float, beta: float, reach: float, spectrum: Floats, table: Floats
) -> None:
    """Fill the rows of `table` (`ROWS` by `COLUMNS`) that cover |x| <= `reach`."""
    nodes = 0
    while nodes < rules.axis_logs.size and alpha * rules.axis_logs[nodes].real < math.log(_DECAY):
        nodes += 1
    _fill_spectrum(rules.axis_logs[:nodes], alpha, beta, False, spectrum)
    for j in range(_CORE):
        for column in range(COLUMNS):
            even, odd = _products(rules.axis_weights[j], spectrum, column, 0, nodes)
            table[_HALF + j, column], table[_HALF - j, column] = even - odd, even + odd
    last = int(locate(reach)[0]) + 4 - _HALF
    if last >= _CORE:
        _add_tails(rules, alpha, beta, last, spectrum, table)


@inline_kernel
def stencil(position: float) -> tuple[int, tuple[float, ...], tuple[float, ...], tuple[float, ...]]:
    """Return the first of the six rows around a position, and their Lagrange weights.

    There are three sets of weights: for the value, the first derivative and the second derivative.
    """
    base = int(position)
    s = position - base
    a, b, c, d, e, f = s + 2.0, s + 1.0, s, s - 1.0, s - 2.0, s - 3.0
    ab, cd, ef = a * b, c * d, e * f
    sum_ab, sum_cd, sum_ef = a + b, c + d, e + f
    p, p1, p2 = cd * ef, sum_cd * ef + cd * sum_ef, 2.0 * (cd + ef + sum_cd * sum_ef)
    q, q1, q2 = ab * ef, sum_ab * ef + ab * sum_ef, 2.0 * (ab + ef + sum_ab * sum_ef)
    r, r1, r2 = ab * cd, sum_ab * cd + ab * sum_cd, 2.0 * (ab + cd + sum_ab * sum_cd)
    k0, k1, k2 = 1 / 120, 1 / 24, 1 / 12
    value = (-k0 * b * p, k1 * a * p, -k2 * d * q, k2 * c * q, -k1 * f * r, k0 * e * r)
    slope = (
        -k0 * (b * p1 + p), k1 * (a * p1 + p), -k2 * (d * q1 + q),
        k2 * (c * q1 + q), -k1 * (f * r1 + r), k0 * (e * r1 + r),
    )  # fmt: skip
    bend = (
        -k0 * (b * p2 + 2.0 * p1), k1 * (a * p2 + 2.0 * p1), -k2 * (d * q2 + 2.0 * q1),
        k2 * (c * q2 + 2.0 * q1), -k1 * (f * r2 + 2.0 * r1), k0 * (e * r2 + 2.0 * r1),
    )  # fmt: skip
    return base - 2, value, slope, bend


@inline_kernel
def interpolate(table: Floats, first: int, column: int, weights: tuple[float, ...]) -> float:
    """Interpolate one column of the table with one set of weights from `stencil`."""
    total = 0.0
    for k in range(6):
        total += weights[k] * table[np.uint64(first + k), column]
    return total


@entry_kernel
def _look_up(
    rules: Quadrature,
    alpha: float,
    beta: float,
    x: Floats,
    spectrum: Floats,
    table: Floats,
    out: Floats,
) -> None:
    tabulate(rules, alpha, beta, MAX_X, spectrum, table)
    for i in range(x.size):
        first, weights, _, _ = stencil(locate(x[i])[0])
        out[i] = interpolate(table, first, VALUE, weights)


def stable_density(x: Floats, alpha: float, beta: float) -> Floats:
    """Return the S0 density with scale 1 and location 0, for finite x and alpha in [0.5, 2]."""
    if not (0.5 <= alpha <= 2.0 and -1.0 <= beta <= 1.0 and np.isfinite(x).all()):
        raise ValueError("x must be finite, alpha within [0.5, 2] and beta within [-1, 1]")
    table, flattened = np.zeros((ROWS, COLUMNS)), np.empty(x.size)
    size = np.clip(np.abs(x), 0.0, MAX_X)
    within = np.copysign(size, x)
    _look_up(quadrature(), float(alpha), float(beta), within, new_spectrum(), table, flattened)
    beyond = np.maximum(np.abs(x) / MAX_X, 1.0) ** (-1.0 - alpha)
    return np.asarray(np.maximum(flattened, 0.0) / (1.0 + size**2) * beyond)
