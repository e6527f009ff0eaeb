"""The parts of the Gaussian copula that the lecture's eq. 11 and eq. 12 share.

The normal score of an error is the standard normal value at the same quantile. Arrays of simulated
errors and scores have a row for each day and a column for each path.
"""

import numpy as np
import scipy
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from compute.arrays import DAYS_PER_YEAR, Columns, Floats
from compute.numerics.draws import student_t, uniforms
from compute.windows import Windows
from compute.zpp.paths import uniform_draws
from compute.zpp.recursion import filter_history, simulate_differences
from compute.zpp.rolling import price_differences

RATE_STREAM, BOND_STREAM = 2, 3
"""The random streams that make the rate's and the bond's draws independent of the stock's."""


def standardized_residuals(model: Columns, window: Windows) -> Floats:
    """Return the standardized residuals of one window's fit. The first difference has none."""
    return filter_history(model, price_differences(window) / model["unit"])[0][:, 0]


def copula_correlation(first: Floats, second: Floats) -> float:
    """Return sin(pi tau / 2), where tau is Kendall's tau, or 0 if either series is constant."""
    if not (np.ptp(first) and np.ptp(second)):
        return 0.0
    return float(np.sin(0.5 * np.pi * scipy.stats.kendalltau(first, second).statistic))


def stock_errors(nu: Floats, paths: int, seed: int) -> tuple[Floats, Floats]:
    """Return the Student-t errors of the ZPP's simulated paths, and their normal scores."""
    errors = student_t(uniform_draws(paths, seed), nu).T
    return errors, -np.sign(errors) * ndtri(stdtr(nu, -np.abs(errors)))


def independent_scores(paths: int, seed: int, stream: int) -> Floats:
    """Return normal scores that are independent of the stock's and of every other stream's."""
    return np.asarray(ndtri(uniforms((paths, DAYS_PER_YEAR), (seed, stream))).T)


def errors_of_scores(nu: Floats, scores: Floats) -> Floats:
    """Return the Student-t errors that have these normal scores."""
    # The lower tail is used for both signs, because a probability near 1 loses precision.
    return np.asarray(-np.sign(scores) * stdtrit(nu, ndtr(-np.abs(scores))))


def price_growth(model: Columns, errors: Floats) -> Floats:
    """Return each path's final price divided by today's, from unstandardized Student-t errors."""
    standardized = errors * np.sqrt((model["nu"] - 2.0) / model["nu"])
    moves = simulate_differences(model, model["last"], model["next_variance"], standardized)
    return np.asarray(1.0 + moves.sum(axis=0) / model["price"])


def final_rates(rates: Floats, scores: Floats) -> Floats:
    """Return each path's final rate, floored at zero.

    Each day's change is the historical change at the quantile of that day's score, minus the mean
    historical change.
    """
    changes = np.diff(rates)
    rank = np.minimum((ndtr(scores) * changes.size).astype(int), changes.size - 1)
    drawn = np.sort(changes - changes.mean())[rank]
    return np.asarray(np.maximum(rates[-1] + drawn.sum(axis=0), 0.0))
