"""Fits the regression that estimates the score of a missing input of the headline PD."""

import numpy as np
import scipy

from compute.arrays import Columns, Floats
from compute.headline.model import INTERCEPT, PREDICTORS

_FEWEST_ROWS = 50


def fit_estimate(score: Floats, scored: Columns, weight: Floats) -> dict[str, float] | None:
    """Regress one input's score on the scores of the `PREDICTORS`, with no negative coefficient.

    Return the regression's terms, or None if too few rows have the input.
    """
    design = np.transpose([scored[name] for name in PREDICTORS])
    rows = ~np.isnan(score + design.sum(axis=1)) & (weight > 0.0)
    if rows.sum() < _FEWEST_ROWS:
        return None
    design, score, weight = design[rows], score[rows], weight[rows] / weight[rows].sum()
    mean, root = weight @ design, np.sqrt(weight)
    # A slight ridge keeps nearly equal predictors from taking large coefficients.
    left = np.vstack([root[:, None] * (design - mean), 0.05 * np.eye(mean.size)])
    slopes, _ = scipy.optimize.nnls(left, np.append(root * (score - weight @ score), 0.0 * mean))
    terms = dict(zip(PREDICTORS, slopes.tolist(), strict=True))
    return {INTERCEPT: float(weight @ score - slopes @ mean)} | terms
