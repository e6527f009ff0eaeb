"""A scorecard: an intercept plus the points that each input earns on its own rising curve.

A missing input gets its expected points, given the known inputs. That estimate never falls when a
known input worsens, so the total is monotone whichever inputs are known.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from compute.arrays import Columns, Floats, Mask
from compute.scorecards.pieces import Curve

_RIDGE = 0.01
"""The fraction added to each variance, so that nearly equal inputs do not get large coefficients.
"""


@dataclass(frozen=True)
class Scorecard:
    """The fitted parameters of one scorecard. More points mean more risk."""

    intercept: float
    curves: Mapping[str, Curve]
    """Each input's points along its axis. They are 0 for a typical issuer."""
    flags: Mapping[str, float]
    """The points, of either sign, for each input that is 1 or 0 and is never missing."""
    means: Sequence[float]
    covariance: Sequence[Sequence[float]]
    """The means and the covariance of the curves' points, from which missing ones are estimated."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs, with the flags last."""
        return (*self.curves, *self.flags)

    def points(self, axes: Columns) -> Columns:
        """Return each input's points from its value on its axis. A NaN value gets an estimate."""
        points = self.known_points(axes)
        is_known = ~np.isnan(points)
        pattern = (1 << np.arange(len(points))) @ is_known
        for first in np.unique(pattern, return_index=True)[1]:
            known, rows = is_known[:, first], np.flatnonzero(pattern == pattern[first])
            for missing in np.flatnonzero(~known).tolist():
                points[missing, rows] = self._estimate(missing, known, points[:, rows])
        flags = {name: flag_points * axes[name] for name, flag_points in self.flags.items()}
        return dict(zip(self.curves, points, strict=True)) | flags

    def known_points(self, axes: Columns) -> Floats:
        """Return a row of points for each curve, with NaN where its input is missing."""
        return np.array([np.interp(axes[n], *np.transpose(c)) for n, c in self.curves.items()])

    def total(self, points: Columns) -> Floats:
        """Return the intercept plus the points, summed in a fixed order."""
        return np.asarray(sum((points[name] for name in self.inputs), np.array(self.intercept)))

    def _estimate(self, missing: int, known: Mask, points: Floats) -> Floats:
        """Return the least-squares estimate of one input's points, with no negative coefficient."""
        estimate, covariance = np.full(points.shape[1], self.means[missing]), self.covariance
        if known.any():
            among = np.array(covariance)[np.ix_(known, known)]
            root = np.linalg.cholesky(among + _RIDGE * np.diag(np.diag(among)))
            target = np.linalg.solve(root, np.array(covariance[missing])[known])
            slopes, _ = scipy.optimize.nnls(root.T, target)
            for place, slope in zip(np.flatnonzero(known).tolist(), slopes, strict=True):
                estimate += slope * (points[place] - self.means[place])
        return estimate
