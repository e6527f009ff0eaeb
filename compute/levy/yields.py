"""The yield as a function of Altman's Z (eq. 7 of the paper)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import ArgumentError, numbers, positive
from compute.arrays import Floats, plain

ILLUSTRATIVE_SPREADS = [
    [0.0, 0.15],
    [1.0, 0.07],
    [1.8, 0.04],
    [3.0, 0.018],
    [4.5, 0.007],
    [6.0, 0.003],
]
"""Pairs of Z and spread. They are invented to have a plausible shape, and are not market data."""


@dataclass(frozen=True)
class YieldCurve:
    """The yield as a function of Altman's Z: a tanh(b Z + c) + d.

    a and d are set so that the yield falls from 100% to the risk-free rate as Z rises.
    """

    risk_free: float
    b: float
    c: float

    def __call__(self, z: ArrayLike) -> Floats:
        """Return the annual yield at each Z."""
        a, d = -0.5 * (1.0 - self.risk_free), 0.5 * (1.0 + self.risk_free)
        return plain(a * np.tanh(self.b * np.asarray(z, float) + self.c) + d)


def fit_yield_curve(risk_free: float, spreads: ArrayLike = ILLUSTRATIVE_SPREADS) -> YieldCurve:
    """Fit a `YieldCurve` to pairs of Altman's Z and spread. The built-in pairs are illustrative.

    The fit is a linear regression for b Z + c, so that a small spread has as much weight as a large
    one.
    """
    rate, table = float(numbers("risk_free", risk_free, -0.5, 1.0)), numbers("spreads", spreads)
    if table.ndim != 2 or table.shape[1] != 2 or np.unique(table[:, 0]).size < 2:
        raise ArgumentError("spreads must be pairs of Z and spread, at two or more values of Z")
    z, spread = table[:, 0], positive("each spread", table[:, 1])
    if spread.max() >= 1.0 - rate:
        raise ArgumentError(
            "each spread must be a fraction, and risk_free plus spread must be below 1"
        )
    line, centred = np.arctanh(1.0 - 2.0 * spread / (1.0 - rate)), z - z.mean()
    b = float(np.sum(centred * line) / np.sum(centred * centred))
    if b <= 0.0:
        raise ArgumentError("spreads must fall as Z rises")
    return YieldCurve(rate, b, float(line.mean() - b * z.mean()))
