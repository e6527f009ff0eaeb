"""The paper's side results: a truncated covariance, a wave equation and its Lorentz transform.

They hold for all parameter values, so they can check an implementation but cannot calibrate it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from compute.arguments import numbers, positive
from compute.arrays import Floats, plain
from compute.macro.model import FactorModel

_STEP = 2e-3


def truncated_covariance(macro_limit: ArrayLike, market_limit: ArrayLike) -> Floats:
    """Return the integral of zeta1 zeta2 over normal factors below both limits (Geurdes, eq. 10).

    The integral is exp(-(macro_limit^2 + market_limit^2) / 2) / (2 pi). As in the paper, it is not
    divided by the probability of that region.
    """
    squares = numbers("macro_limit", macro_limit) ** 2 + numbers("market_limit", market_limit) ** 2
    return plain(np.exp(-0.5 * squares) / (2.0 * np.pi))


def lorentz_transform(x1: ArrayLike, z: ArrayLike, velocity: float) -> tuple[Floats, Floats]:
    """Return (x1 - v z, z - v x1) / sqrt(1 - v^2), with v the velocity (Geurdes, eq. 26, 27)."""
    v = float(numbers("velocity", velocity, -0.999, 0.999))
    space, time, stretch = numbers("x1", x1), numbers("z", z), 1.0 / math.sqrt(1.0 - v * v)
    return stretch * (space - v * time), stretch * (time - v * space)


def wave_equation(
    model: FactorModel, pd: float, macro: float, market: float, *, velocity: float = 0.0
) -> tuple[float, float]:
    """Return both sides of the wave equation u_x1x1 + u_x2x2 = u_zz (Geurdes, eq. 24).

    u is the conditional PD, and its derivatives are finite differences. The coordinates are x_i =
    sqrt(2) beta w_i zeta_i / alpha and z = b / alpha, in a frame that moves at `velocity` (eq. 30).
    """
    alpha, beta = model.own_deviation, math.sqrt(model.asset_correlation)
    weights = np.array([model.macro_weight, model.market_weight])
    per_zeta = positive("the correlation and weights", math.sqrt(2.0) * beta * weights / alpha)
    z = ndtri(numbers("pd", pd, 1e-12, 1.0 - 1e-6)) / alpha
    x1, z = lorentz_transform(per_zeta[0] * numbers("macro", macro), z, velocity)
    point = np.array([x1, per_zeta[1] * numbers("market", market), z])

    def u(offset: Floats) -> float:
        moved = point + offset
        x1, z = lorentz_transform(moved[0], moved[2], -velocity)
        return float(
            model.conditional_pd(ndtr(alpha * z), x1 / per_zeta[0], moved[1] / per_zeta[1])
        )

    second_derivatives = [
        (u(step) - 2.0 * u(0.0 * step) + u(-step)) / _STEP**2 for step in _STEP * np.eye(3)
    ]
    return second_derivatives[0] + second_derivatives[1], second_derivatives[2]
