"""Simulated price paths of fitted AR-GJR-GARCH models: how many touch zero, and where they end.

Every issuer and day uses one fixed table of draws. With c = cos(2 pi U) and L = -2 ln U',
c sqrt((nu - 2) expm1(L / nu)) is exactly a standardized Student-t for any nu (Bailey's method).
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

Singles = NDArray[np.float32]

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
_LANES = 128  # paths that run side by side; a year of their draws fits the L2 cache
_ENDS = np.array([math.ceil(DAYS_PER_YEAR * horizon.years) for horizon in WITHIN_A_YEAR])
_CHANGE, _DAYS_DOWN, _DIFFERENCE, _VARIANCE, _SHOCK, _STATE = range(0, 6 * _LANES, _LANES)


class Outcomes(NamedTuple):
    """Totals over each model's paths, on the fit's scale."""

    hits: Ints
    """For each horizon within a year, the paths that have touched or crossed zero."""
    below_zero: Floats
    """The paths that end below zero."""
    equity: Floats
    """The sum of the final prices, each taken as no lower than minus the debt."""
    shortfall: Floats
    """Minus that sum, over the paths that end below zero."""


def uniform_draws(paths: int, seed: int) -> NDArray[np.float64]:
    """The pairs (U, U') by path and day. A path's draws do not depend on how many there are."""
    return uniforms((paths, DAYS_PER_YEAR, 2), seed)


@lru_cache(maxsize=1)
def _draw_table(paths: int, seed: int) -> Singles:
    """By block of paths and day: `_LANES` values of c, then as many of L."""
    blocks = -(-paths // _LANES)
    uniform = uniform_draws(blocks * _LANES, seed).reshape(blocks, _LANES, DAYS_PER_YEAR, 2)
    draws = np.concatenate(
        [np.cos(2.0 * np.pi * uniform[..., 0]), -2.0 * np.log(uniform[..., 1])], axis=1
    )
    table = _aligned(draws.size).reshape(blocks, DAYS_PER_YEAR, 2 * _LANES)
    table[:] = draws.transpose(0, 2, 1)
    return table


def _aligned(size: int) -> Singles:
    """An array that begins on a cache line, so that no vector straddles two."""
    room = np.zeros(size + 16, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][:size]


@inline_kernel
def _simulate(draws: Singles, model: Singles, state: Singles) -> None:
    """Move one block of paths through the days of `draws`.

    `state` holds `_LANES` values of each quantity; constant offsets tell the compiler that they
    do not overlap. A day is three short loops because one long one waits on its own results.
    """
    constant, ar, omega, up, beta, nu = model[3], model[4], model[5], model[6], model[8], model[9]
    floor, down = -model[0], up + model[7]
    zero, one, two = np.float32(0.0), np.float32(1.0), np.float32(2.0)
    # expm1(L / nu) comes from the series of a sixteenth and expm1(2x) = expm1(x) (expm1(x) + 2).
    spread, c1 = nu - two, one / (np.float32(16.0) * nu)
    c2 = c1 * c1 / two
    c3 = c2 * c1 / np.float32(3.0)
    c4 = c3 * c1 / np.float32(4.0)
    c5 = c4 * c1 / np.float32(5.0)
    for day in range(draws.shape[0]):
        for lane in range(_LANES):
            x = draws[day, _LANES + lane]
            state[_SHOCK + lane] = x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))
        for lane in range(_LANES):
            w = state[_SHOCK + lane]
            w *= w + two
            w *= w + two
            w *= w + two
            state[_SHOCK + lane] = (spread * w) * (w + two)
        for lane in range(_LANES):
            c = draws[day, lane]
            shock = c * np.sqrt(state[_VARIANCE + lane] * state[_SHOCK + lane])
            difference = constant + ar * state[_DIFFERENCE + lane] + shock
            change = state[_CHANGE + lane] + difference
            state[_DIFFERENCE + lane], state[_CHANGE + lane] = difference, change
            # A running minimum would compile to a masked store, which is slow on some CPUs.
            state[_DAYS_DOWN + lane] += np.float32(change <= floor)
            reaction = (down if c < zero else up) * shock
            state[_VARIANCE + lane] = omega + beta * state[_VARIANCE + lane] + reaction * shock


@vector_kernel
def _add_endings(state: Singles, lanes: int, price: float, debt: float, totals: Floats) -> None:
    below = equity = shortfall = 0.0
    for lane in range(lanes):
        final = price + np.float64(state[_CHANGE + lane])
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
    table: Singles, models: Singles, paths: int, state: Singles, hits: Ints, totals: Floats
) -> None:
    for block in range(table.shape[0]):
        lanes = min(_LANES, paths - block * _LANES)
        for i in range(models.shape[0]):
            model = models[i]
            for lane in range(_LANES):
                state[_CHANGE + lane], state[_DAYS_DOWN + lane] = 0.0, 0.0
                state[_DIFFERENCE + lane], state[_VARIANCE + lane] = model[1], model[2]
            day = 0
            for horizon in range(_ENDS.size):
                _simulate(table[block, day : _ENDS[horizon]], model, state)
                day = _ENDS[horizon]
                count = 0
                for lane in range(lanes):
                    count += state[_DAYS_DOWN + lane] > 0.0
                hits[i, horizon] += count
            _add_endings(state, lanes, np.float64(model[0]), np.float64(model[10]), totals[i])


def simulate_paths(models: Columns, paths: int, seed: int) -> Outcomes:
    """Run a year of paths for each model.

    `models` holds the fields of a GARCH fit, today's `price`, the `last` difference and perhaps the
    `debt` per share, all on the fit's scale.
    """
    fields = {"debt": np.zeros_like(models["price"])} | models
    packed = np.stack([fields[name] for name in _MODEL], axis=1).astype(np.float32)
    hits, totals = np.zeros((len(packed), _ENDS.size), np.int64), np.zeros((len(packed), 3))
    _run(_draw_table(paths, seed), packed, paths, _aligned(_STATE), hits, totals)
    return Outcomes(hits, *totals.T)
