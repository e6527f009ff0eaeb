"""Solves the Fokker-Planck equation with a killing term by finite differences.

The density of surviving firms obeys p_t = C p_xx - a p_x - killing(x) p. This module solves the
adjoint equation,

    u_t = C u_xx + a u_x + killing(x) (1 - u),    u = 0 at t = 0,

whose solution is the PD from each starting point. Both equations give the same PD. The adjoint has
no spike as its initial condition, and does not compute a small PD as the difference of two numbers
near 1.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dgttrf, dgttrs
from scipy.special import exprel

from compute.arguments import numbers, positive, whole
from compute.arrays import Floats
from compute.killing.closed_forms import TermStructure, normal_density, term_structure

REACH = 8.0
"""The grid extends this many standard deviations from the starting point."""

_STAGE = 1.0 - math.sqrt(0.5)
_SAMPLES = (np.arange(4) + 0.5) / 4.0


def evolve(
    nodes: Floats, drift: Floats, volatility: Floats, years: Floats, decay: Floats, source: Floats
) -> tuple[Floats, Floats]:
    """Solve u_t = C u_xx + a u_x - decay u + source, and return u and u_t at `years`.

    Both ends of the grid reflect. Each row of `nodes` is a separate problem, and `drift`,
    `volatility` and `years` are column vectors. Exponentially fitted fluxes keep the scheme stable
    for any drift, and a two-stage L-stable rule does so for any killing rate. A finer grid also
    gets more time steps.
    """
    gaps, diffusion, edge = np.diff(nodes), 0.5 * volatility**2, np.zeros((len(nodes), 1))
    size = 0.5 * (np.hstack([edge, gaps]) + np.hstack([gaps, edge]))
    up = np.hstack([diffusion / gaps / exprel(-drift * gaps / diffusion), edge]) / size
    down = np.hstack([edge, diffusion / gaps / exprel(drift * gaps / diffusion)]) / size
    steps = max(40, nodes.shape[1] // 10)
    stage = _STAGE * years / steps
    diagonal = (1.0 + stage * (up + down + decay)).ravel()
    *factors, _ = dgttrf(-(stage * down).ravel()[1:], diagonal, -(stage * up).ravel()[:-1])
    gain = (stage * source).ravel()
    u = begun = np.zeros(nodes.size)
    for _ in range(steps):
        first = dgttrs(*factors, u + gain)[0]
        begun = u + (1.0 / _STAGE - 1.0) * (first - u)
        u = dgttrs(*factors, begun + gain)[0]
    return u.reshape(nodes.shape), (u - begun).reshape(nodes.shape) / stage


def gaussian_profile(x: Floats, rate: Floats | float, width: Floats | float) -> Floats:
    """Return rate * normal_pdf(x; 0, width)."""
    return np.asarray(rate / width * normal_density(x / width))


def solve_killing(
    log_cover: ArrayLike,
    volatility: ArrayLike,
    years: ArrayLike,
    *,
    profile: Callable[[Floats], ArrayLike],
    drift: ArrayLike = 0.0,
    detail: float = 0.02,
    cells: int = 2000,
) -> TermStructure:
    """Return the default risk of a firm that defaults at the annual rate `profile(x)`.

    The PD is computed by finite differences.

    - `log_cover`: today's x = ln(asset value / default point).
    - `volatility`, `drift`: the annual volatility and drift of x.
    - `years`: the horizons.
    - `profile`: a function from an array of x to an array of annual default rates.
    - `detail`: the grid is finest within this distance of x = 0. Beyond it, cells grow with |x|.
    - `cells`: the number of cells in the grid. To check a result's accuracy, double it.
    """
    x, s, t, a = np.broadcast_arrays(
        numbers("log_cover", log_cover),
        positive("volatility", volatility),
        positive("years", years),
        numbers("drift", drift),
    )
    shape, half = x.shape, whole("cells", cells, 20, 100_000) // 2
    x, s, t, a = (values.reshape(-1, 1) for values in (x, s, t, a))
    scale, reach = positive("detail", detail), REACH * s * np.sqrt(t)
    low, start, high = (
        np.arcsinh(end / scale)
        for end in (x + np.minimum(a * t, 0.0) - reach, x, x + np.maximum(a * t, 0.0) + reach)
    )
    steps = np.arange(-half, half + 1) / half
    nodes = scale * np.sinh(start + steps * np.where(steps < 0.0, start - low, high - start))

    # Averaging over each cell keeps a jump in the profile from costing an order of accuracy.
    faces = np.hstack([nodes[:, :1], 0.5 * (nodes[:, 1:] + nodes[:, :-1]), nodes[:, -1:]])
    points = faces[:, :-1, None] + np.diff(faces)[..., None] * _SAMPLES
    rates = numbers("the profile's rates", profile(points.ravel()), 0.0)
    killing = np.broadcast_to(rates, points.size).reshape(points.shape).mean(axis=2)
    pd, intensity = evolve(nodes, a, s, t, killing, killing)
    return term_structure(pd[:, half].reshape(shape), intensity[:, half].reshape(shape))


def gaussian_killing(
    log_cover: ArrayLike,
    volatility: ArrayLike,
    years: ArrayLike,
    *,
    rate: float,
    width: float,
    drift: ArrayLike = 0.0,
    cells: int = 2000,
) -> TermStructure:
    """Return the default risk of a firm that defaults at a rate that is bell-shaped around x = 0.

    There is no barrier. The annual default rate is `rate * normal_pdf(x; 0, width)`. The equation
    is solved numerically, without the approximation of `gaussian_killing_first_order`. The other
    arguments are as in `solve_killing`.
    """
    profile = partial(
        gaussian_profile, rate=numbers("rate", rate, 0.0), width=positive("width", width)
    )
    return solve_killing(
        log_cover, volatility, years, profile=profile, drift=drift, detail=width, cells=cells
    )
