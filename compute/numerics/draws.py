"""Random draws that never change, whatever the version of numpy."""

from collections.abc import Sequence

import numpy as np

from compute.arrays import Floats


def uniforms(shape: tuple[int, ...], seed: int | Sequence[int]) -> Floats:
    """Values strictly between 0 and 1. The first rows do not depend on how many there are."""
    # numpy promises that the raw bits never change between its versions.
    bits = np.random.PCG64(seed).random_raw(shape)
    return np.asarray(((bits >> np.uint64(12)) + 0.5) * 2.0**-52)


def student_t(pairs: Floats, nu: Floats | float) -> Floats:
    """Student-t values from uniform pairs along the last axis (Bailey's method)."""
    radius = np.sqrt(nu * np.expm1(-2.0 * np.log(pairs[..., 1]) / nu))
    return np.asarray(np.cos(2.0 * np.pi * pairs[..., 0]) * radius)
