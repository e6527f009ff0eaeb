"""Random draws that are the same in every version of numpy."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from compute.arrays import Floats

_CACHE_SIZE_STEP = 200_000


def uniforms(shape: tuple[int, ...], seed: int | Sequence[int], skip: int = 0) -> Floats:
    """Return uniform values strictly between 0 and 1, skipping the seed's first `skip` values.

    Asking for more rows does not change the earlier rows.
    """
    # numpy guarantees that the raw bits are the same in all its versions.
    bits = np.random.PCG64(seed).advance(skip).random_raw(shape)
    return np.asarray(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)


def student_t(pairs: Floats, nu: Floats | float) -> Floats:
    """Return Student-t values from pairs of uniforms along the last axis (Bailey's method)."""
    return _from_polar(*_polar(pairs), nu)


def student_draws(shape: tuple[int, ...], seed: tuple[int, int], nu: Floats | float) -> Floats:
    """Apply `student_t` to `uniforms`, with a cache for calls that differ only in `nu`."""
    # Every shape is a prefix of one sequence, so windows of all lengths share the cached draws.
    count = math.prod(shape)
    cosine, depth = _cached_polar(-(-count // _CACHE_SIZE_STEP) * _CACHE_SIZE_STEP, seed)
    return _from_polar(cosine[:count].reshape(shape), depth[:count].reshape(shape), nu)


def _polar(pairs: Floats) -> tuple[Floats, Floats]:
    return np.cos(2.0 * np.pi * pairs[..., 0]), -2.0 * np.log(pairs[..., 1])


@lru_cache(maxsize=2)
def _cached_polar(count: int, seed: tuple[int, int]) -> tuple[Floats, Floats]:
    return _polar(uniforms((count, 2), seed))


def _from_polar(cosine: Floats, depth: Floats, nu: Floats | float) -> Floats:
    return np.asarray(cosine * np.sqrt(nu * np.expm1(depth / nu)))
