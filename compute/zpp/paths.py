"""Simulates price paths of fitted AR-GJR-GARCH models: how many touch zero, and where they end.

Every issuer and day uses the same fixed table of draws. For uniform U and U', let c = cos(2 pi U)
and L = -2 ln U'. Then c sqrt((nu - 2) expm1(L / nu)) is exactly a standardized Student-t variable
for any nu (Bailey's method).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from compute.arrays import DAYS_PER_YEAR, Columns, Floats, Ints
from compute.horizons import WITHIN_A_YEAR
from compute.numerics.draws import uniforms
from compute.numerics.jit import entry_kernel, inline_kernel, vector_kernel
from compute.numerics.lanes import Lanes, Singles, aligned, if_below, of_width, sqrt, store

_MODEL = (
    "price",
    "last",
    "next_variance",
    "constant",
    "ar",
    "omega",
    "alpha",
    "gamma",
    "beta",
    "nu",
    "debt",
)
LANES = 16  # paths simulated in parallel; a year of their draws fits in the L1 cache
_WIDE = 2 * LANES
_ENDS = np.array([math.ceil(DAYS_PER_YEAR * horizon.years) for horizon in WITHIN_A_YEAR])
_YEAR = DAYS_PER_YEAR * LANES
_FINAL, _LOWEST = _YEAR, _YEAR + LANES
_load, _spread = of_width(LANES)
_load_wide, _spread_wide = of_width(_WIDE)


class Outcomes(NamedTuple):
    """Totals over each model's paths, on the fit's scale."""

    hits: Ints
    """The number of paths that have touched or crossed zero, for each horizon up to a year."""
    below_zero: Floats
    """The number of paths that end below zero."""
    equity: Floats
    """The sum of the final prices, each floored at minus the debt."""
    shortfall: Floats
    """Minus the sum of those floored prices, over only the paths that end below zero."""


def uniform_draws(paths: int, seed: int) -> NDArray[np.float64]:
    """Return the pairs (U, U') by path and day. Adding paths does not change the earlier ones."""
    return uniforms((paths, DAYS_PER_YEAR, 2), seed)


@lru_cache(maxsize=1)
def draw_table(paths: int, seed: int) -> Singles:
    """Return a row for each block of paths: a year of daily values of c, then a year of L."""
    blocks = -(-paths // LANES)
    table = aligned(blocks * 2 * _YEAR).reshape(blocks, 2, DAYS_PER_YEAR, LANES)
    # One block is drawn at a time, because drawing them all would set a worker's peak memory use.
    for block in range(blocks):
        uniform = uniforms((LANES, DAYS_PER_YEAR, 2), seed, skip=block * 2 * _YEAR)
        table[block, 0] = np.cos(2.0 * np.pi * uniform[..., 0]).T
        table[block, 1] = -2.0 * np.log(uniform[..., 1]).T
    return table.reshape(blocks, -1)


@inline_kernel
def radius_series(nu: float) -> tuple[float, float, float, float, float]:
    """Return the coefficients of expm1(L / (16 nu)) as a power series in L."""
    step = 1.0 / (16.0 * nu)
    return step, step**2 / 2, step**3 / 6, step**4 / 24, step**5 / 120


@inline_kernel
def radius_of(x: Lanes, series: tuple[Lanes, ...], two: Lanes) -> Lanes:
    """Return expm1(x / nu), by doubling the argument of the series for x / (16 nu) four times.

    Each doubling uses expm1(2x) = expm1(x) (expm1(x) + 2).
    """
    c1, c2, c3, c4, c5 = series
    w = x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))
    w *= w + two
    w *= w + two
    w *= w + two
    return w * (w + two)


@inline_kernel
def next_day(
    terms: tuple[Lanes, ...], c: Lanes, radius: Lanes, difference: Lanes, variance: Lanes
) -> tuple[Lanes, Lanes]:
    """Return one day's price difference and the following day's variance.

    The variance is stored multiplied by nu - 2, as are omega and the two shock coefficients in
    `terms`. The variance recursion does not depend on the square root, so it need not wait for it.
    """
    constant, ar, beta, omega, up, down, zero = terms
    return (
        c * sqrt(variance * radius) + constant + ar * difference,
        omega + variance * (beta + if_below(c, zero, down, up) * (c * c * radius)),
    )


@inline_kernel
def _fill_radii(draws: Singles, nu: float, state: Singles) -> None:
    c1, c2, c3, c4, c5 = radius_series(nu)
    series = _spread_wide(c1), _spread_wide(c2), _spread_wide(c3), _spread_wide(c4)
    for at in range(0, _YEAR, _WIDE):
        x = _load_wide(draws, _YEAR + at)
        store(state, at, radius_of(x, (*series, _spread_wide(c5)), _spread_wide(2.0)))


@inline_kernel
def _simulate(draws: Singles, model: Floats, state: Singles) -> None:
    """Simulate a year for one block of paths, using the radii in `state`.

    Write each path's final change in price to `state`, and its lowest change up to each horizon.
    """
    spread, zero = model[9] - 2.0, _spread(0.0)
    constant, ar, beta = _spread(model[3]), _spread(model[4]), _spread(model[8])
    omega, variance = _spread(spread * model[5]), _spread(spread * model[2])
    up, down = _spread(spread * model[6]), _spread(spread * (model[6] + model[7]))
    terms = constant, ar, beta, omega, up, down, zero
    difference, change, lowest, first = _spread(model[1]), zero, zero, 0
    for horizon in range(_ENDS.size):
        for at in range(first, _ENDS[horizon] * LANES, LANES):
            c, radius = _load(draws, at), _load(state, at)
            difference, variance = next_day(terms, c, radius, difference, variance)
            change += difference
            lowest = if_below(change, lowest, change, lowest)
        first = _ENDS[horizon] * LANES
        store(state, _LOWEST + horizon * LANES, lowest)
    store(state, _FINAL, change)


@vector_kernel
def _add_endings(state: Singles, lanes: int, price: float, debt: float, totals: Floats) -> None:
    below = equity = shortfall = 0.0
    for lane in range(lanes):
        final = price + np.float64(state[_FINAL + lane])
        # A path that has overflowed stays NaN.
        kept = -debt if final < -debt else final
        below += 1.0 if final < 0.0 else 0.0
        equity += kept
        shortfall -= kept if final < 0.0 else 0.0
    totals[0] += below
    totals[1] += equity
    totals[2] += shortfall


@entry_kernel
def _run(
    table: Singles, models: Floats, paths: int, state: Singles, hits: Ints, totals: Floats
) -> None:
    for block in range(table.shape[0]):
        lanes = min(LANES, paths - block * LANES)
        for i in range(models.shape[0]):
            model = models[i]
            _fill_radii(table[block], model[9], state)
            _simulate(table[block], model, state)
            for horizon in range(_ENDS.size):
                count = 0
                for lane in range(lanes):
                    count += state[_LOWEST + horizon * LANES + lane] <= -model[0]
                hits[i, horizon] += count
            _add_endings(state, lanes, model[0], model[10], totals[i])


def packed_models(models: Columns) -> Floats:
    """Return a row of the `_MODEL` fields for each model, rounded to single precision."""
    fields = {"debt": np.zeros_like(models["price"])} | models
    return np.stack([fields[name] for name in _MODEL], axis=1).astype(np.float32).astype(float)


def simulate_paths(models: Columns, paths: int, seed: int) -> Outcomes:
    """Simulate `paths` one-year price paths for each model.

    `models` holds the fields of a GARCH fit, today's `price`, the `last` price difference and
    optionally the `debt` per share, all on the fit's scale.
    """
    packed = packed_models(models)
    hits, totals = np.zeros((len(packed), _ENDS.size), np.int64), np.zeros((len(packed), 3))
    state = aligned(_LOWEST + _ENDS.size * LANES)
    _run(draw_table(paths, seed), packed, paths, state, hits, totals)
    return Outcomes(hits, *totals.T)
