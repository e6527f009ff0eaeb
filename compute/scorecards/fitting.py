"""Fits a scorecard and its curves, either to defaults or to a number such as a rating's notch."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from compute.arrays import Columns, Floats, Mask
from compute.scorecards.pieces import LEAST_SLOPE, Pieces, fill_missing_ramps
from compute.scorecards.regression import balanced, fit_least_squares, fit_logit
from compute.scorecards.scorecard import Scorecard

Solver = Callable[[Floats, Floats, Floats], tuple[float, Floats]]
"""A function from the design matrix, the penalty and the slopes' lower bounds to the fitted
intercept and slopes.
"""

_NEARLY_COMPLETE = 0.9
"""During a fit, an input helps to estimate missing ones if at least this share of rows has it."""
_LEAST_VARIANCE = 1e-8


def fit_to_defaults(
    axes: Columns, flags: Sequence[str], defaulted: Mask, weight: Floats
) -> Scorecard:
    """Fit a scorecard whose total is the log odds of a default.

    A missing input is estimated from the mean of the defaulters' and the survivors' covariances,
    centred on the midpoint of their means. If the points are normal in both groups, this gives the
    same odds as a model fitted without that input, so a missing input does not lower the PD.
    """

    def solve(design: Floats, penalty: Floats, lowest: Floats) -> tuple[float, Floats]:
        return fit_logit(design, defaulted, weight, penalty, np.zeros(lowest.size), lowest)

    counts = balanced(defaulted, weight)
    fitted = _fit_curves(axes, flags, counts, solve)
    points = fitted.known_points(axes)
    moments = [_moments(points[:, group], counts[group]) for group in (defaulted, ~defaulted)]
    means, covariance = (np.mean(both, axis=0) for both in zip(*moments, strict=True))
    return replace(fitted, means=means.tolist(), covariance=covariance.tolist())


def fit_to_numbers(
    axes: Columns, flags: Sequence[str], target: Floats, weight: Floats, stiffness: float
) -> Scorecard:
    """Fit a scorecard to `target` by least squares. `stiffness` multiplies the penalties."""

    def solve(design: Floats, penalty: Floats, lowest: Floats) -> tuple[float, Floats]:
        return fit_least_squares(design, target, weight, stiffness * penalty, lowest)

    fitted = _fit_curves(axes, flags, weight, solve)
    means, covariance = _moments(fitted.known_points(axes), weight)
    return replace(fitted, means=means.tolist(), covariance=covariance.tolist())


def _fit_curves(axes: Columns, flags: Sequence[str], counts: Floats, solve: Solver) -> Scorecard:
    pieces = {name: Pieces.of(axis, counts) for name, axis in axes.items() if name not in flags}
    ramps = {name: one.ramps(axes[name]) for name, one in pieces.items()}
    complete = [
        np.where(np.isnan(total), np.nanmean(total), total)
        for total in (one.sum(axis=1) for one in ramps.values())
        if np.average(~np.isnan(total), weights=counts) >= _NEARLY_COMPLETE
    ]
    design = np.column_stack(
        [
            *(fill_missing_ramps(one, complete, counts) for one in ramps.values()),
            *(axes[name] for name in flags),
        ]
    )
    penalty = scipy.linalg.block_diag(*(one.penalty for one in pieces.values()), np.eye(len(flags)))
    sizes = [one.shape[1] for one in ramps.values()]
    lowest = np.repeat([LEAST_SLOPE, -np.inf], [sum(sizes), len(flags)])
    intercept, slopes = solve(design, penalty, lowest)
    *by_curve, of_flags = np.split(slopes, np.cumsum(sizes))
    curves = {}
    for (name, one), its_slopes in zip(pieces.items(), by_curve, strict=True):
        curves[name], offset = one.curve(its_slopes, float(np.nanmedian(axes[name])))
        intercept += offset
    return Scorecard(intercept, curves, dict(zip(flags, of_flags.tolist(), strict=True)), [], [])


def _moments(points: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Return the means and the covariance, computing each entry from the rows that have its inputs.

    Entries from different rows can be inconsistent, so the matrix is made positive definite.
    """
    is_known = ~np.isnan(points)
    means = np.nansum(weight * points, axis=1) / (is_known @ weight)
    centred = np.nan_to_num(points - means[:, None])
    shared = (weight * is_known) @ is_known.T
    values, vectors = np.linalg.eigh((weight * centred) @ centred.T / np.where(shared, shared, 1))
    return means, (vectors * np.maximum(values, _LEAST_VARIANCE)) @ vectors.T
