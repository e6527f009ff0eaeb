"""Represents a rising, piecewise linear curve as the columns and the penalty of a regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from compute.arrays import Floats
from compute.scorecards.regression import spread

Curve = Sequence[tuple[float, float]]
"""Points on an input's axis, each with its score. Straight lines join them."""

AXIS_LIMIT = 30.0
"""Every axis is clipped to the range from -AXIS_LIMIT to AXIS_LIMIT."""
LEAST_SLOPE = 0.01
"""The minimum slope of a curve. It also applies beyond the data, so that no two issuers tie."""
RIDGE, _SMOOTHING = 6.0, 4.0
"""The penalties on half the mean square of a curve's slopes, and on half the squared differences
between adjacent slopes. A slope is measured per standard deviation of the axis.
"""
_PIECES = 6


def fill_missing_ramps(ramps: Floats, complete: list[Floats], weight: Floats) -> Floats:
    """Return the ramps, with NaN replaced by a least-squares estimate from `complete` columns."""
    if not (missing := np.isnan(ramps[:, 0])).any():
        return ramps
    design, root = np.column_stack([np.ones(missing.size), *complete]), np.sqrt(weight)[:, None]
    slopes, *_ = np.linalg.lstsq((root * design)[~missing], (root * ramps)[~missing])
    return np.where(missing[:, None], design @ slopes, ramps)


@dataclass(frozen=True)
class Pieces:
    """The knots at which one curve may bend: evenly spaced weighted quantiles of its axis."""

    knots: Floats
    deviation: float

    @staticmethod
    def of(axis: Floats, weight: Floats) -> "Pieces":
        axis, weight = axis[~np.isnan(axis)], weight[~np.isnan(axis)]
        if not axis.size or axis.min() == axis.max():
            return Pieces(np.array([0.0, 1.0]), 1.0)
        shares = np.linspace(0.002, 0.99, _PIECES + 1)
        knots = np.unique(np.quantile(axis, shares, weights=weight, method="inverted_cdf"))
        knots = np.clip(knots, 1.0 - AXIS_LIMIT, AXIS_LIMIT - 1.0)
        return Pieces(np.unique(knots), spread(np.clip(axis, knots[0], knots[-1]), weight))

    def ramps(self, axis: Floats) -> Floats:
        """Return a column per piece, with each row's distance along it in standard deviations."""
        low, high = self.knots[:-1], self.knots[1:]
        return np.asarray((np.clip(axis[:, None], low, high) - low) / self.deviation)

    @property
    def penalty(self) -> Floats:
        each = np.eye(self.knots.size - 1)
        steps = np.diff(each, axis=0)
        return np.asarray(RIDGE * each / len(each) + _SMOOTHING * steps.T @ steps)

    def curve(self, slopes: Floats, typical: float) -> tuple[Curve, float]:
        """Return the curve, shifted to be 0 at `typical`, and the amount that was subtracted."""
        points = np.array([-AXIS_LIMIT, *self.knots, AXIS_LIMIT])
        rises = np.array([LEAST_SLOPE, *slopes, LEAST_SLOPE]) * np.diff(points) / self.deviation
        scores = np.append(0.0, np.cumsum(rises)) - rises[0]
        offset = float(np.interp(typical, points, scores))
        return list(zip(points.tolist(), (scores - offset).tolist(), strict=True)), offset
