"""Penalized regressions whose slopes have a lower bound."""

import numpy as np
import scipy
from scipy.special import expit, logit

from compute.arrays import Floats, Mask


def fit_logit(
    design: Floats, defaulted: Mask, weight: Floats, penalty: Floats, prior: Floats, lowest: Floats
) -> tuple[float, Floats]:
    """Fit a penalized logistic regression. Return the intercept, and slopes of at least `lowest`.

    The penalty on the slopes b is (b - prior)' `penalty` (b - prior) / 2. The intercept has no
    penalty, so the weighted mean of the fitted probabilities equals the weighted default rate.
    """
    mean = np.average(design, axis=0, weights=balanced(defaulted, weight))
    centred = design - mean
    # Scaling the parameters so that equal steps have equal effects makes the search several times
    # shorter.
    size = 1.0 / np.sqrt((weight * defaulted) @ centred**2 + np.diag(penalty) + 1e-12)
    size = np.append(1.0 / np.sqrt(weight @ defaulted), size)

    def negative_log_posterior(guess: Floats) -> tuple[float, Floats]:
        intercept, slopes = guess[0] * size[0], guess[1:] * size[1:]
        odds, penalty_gradient = intercept + centred @ slopes, penalty @ (slopes - prior)
        loss = weight @ (np.logaddexp(0.0, odds) - defaulted * odds) + 0.5 * penalty_gradient @ (
            slopes - prior
        )
        residual = weight * (expit(odds) - defaulted)
        return loss, size * np.append(residual.sum(), residual @ centred + penalty_gradient)

    start = (
        np.append(logit(np.average(defaulted, weights=weight)), np.maximum(prior, lowest)) / size
    )
    bounds = scipy.optimize.Bounds(np.append(-np.inf, lowest) / size)
    options = {"ftol": 1e-14, "gtol": 1e-7, "maxcor": 30}
    found = scipy.optimize.minimize(
        negative_log_posterior, start, method="L-BFGS-B", jac=True, bounds=bounds, options=options
    )
    best = size * found.x
    return float(best[0] - best[1:] @ mean), best[1:]


def fit_least_squares(
    design: Floats, target: Floats, weight: Floats, penalty: Floats, lowest: Floats
) -> tuple[float, Floats]:
    """Fit by least squares, with slopes b of at least `lowest` and the penalty b' `penalty` b.

    Return the intercept and the slopes.
    """
    mean, centre = np.average(design, 0, weight), np.average(target, weights=weight)
    root = np.sqrt(weight)
    left = np.vstack([root[:, None] * (design - mean), np.linalg.cholesky(penalty).T])
    right = np.append(root * (target - centre), np.zeros(mean.size))
    slopes = scipy.optimize.lsq_linear(left, right, (lowest, np.inf), "bvls").x
    return float(centre - slopes @ mean), slopes


def balanced(defaulted: Mask, weight: Floats) -> Floats:
    """Return weights under which the defaulters and the survivors have equal total weight."""
    return np.asarray(weight / np.where(defaulted, weight @ defaulted, weight @ ~defaulted))


def spread(values: Floats, weight: Floats) -> float:
    """Return the weighted standard deviation."""
    mean = np.average(values, weights=weight)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=weight)))


def shift_to(expected: float, odds: Floats, weight: Floats) -> float:
    """Return the amount to add to the log odds so that their weighted PDs sum to `expected`."""
    return float(scipy.optimize.brentq(lambda by: weight @ expit(odds + by) - expected, -99, 99))
