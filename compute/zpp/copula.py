"""The parts of the Gaussian copula that the lecture's eq. 11 and eq. 12 share.

A normal score is the standard normal value that has the same rank as an error. Simulated errors
and scores have a row for each day and a column for each path.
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
"""These keep the rate's and the bond's own draws apart from the stock's."""


def standardized_residuals(model: Columns, window: Windows) -> Floats:
    """The past errors of a GARCH fit to one window. The first difference has none."""
    return filter_history(model, price_differences(window) / model["unit"])[0][:, 0]


def copula_correlation(first: Floats, second: Floats) -> float:
    """sin(pi tau / 2), with tau Kendall's. It is zero if either series never varies."""
    if not (np.ptp(first) and np.ptp(second)):
        return 0.0
    return float(np.sin(0.5 * np.pi * scipy.stats.kendalltau(first, second).statistic))


def stock_errors(nu: Floats, paths: int, seed: int) -> tuple[Floats, Floats]:
    """The Student-t errors of the Zero-Price Probability's paths, and their normal scores."""
    errors = student_t(uniform_draws(paths, seed), nu).T
    return errors, -np.sign(errors) * ndtri(stdtr(nu, -np.abs(errors)))


def independent_scores(paths: int, seed: int, stream: int) -> Floats:
    """Normal scores that owe nothing to the stock's, or to those of another stream."""
    return np.asarray(ndtri(uniforms((paths, DAYS_PER_YEAR), (seed, stream))).T)


def errors_of_scores(nu: Floats, scores: Floats) -> Floats:
    """The Student-t errors that have these normal scores."""
    # The lower tail serves both signs, since a probability near 1 has lost its digits.
    return np.asarray(-np.sign(scores) * stdtrit(nu, ndtr(-np.abs(scores))))


def price_growth(model: Columns, errors: Floats) -> Floats:
    """Each path's final price over today's, from Student-t errors that are not standardized."""
    standardized = errors * np.sqrt((model["nu"] - 2.0) / model["nu"])
    moves = simulate_differences(model, model["last"], model["next_variance"], standardized)
    return np.asarray(1.0 + moves.sum(axis=0) / model["price"])


def final_rates(rates: Floats, scores: Floats) -> Floats:
    """Each path's final rate, which is no lower than zero.

    A day's score picks the past change of the same rank, less the mean of the past changes.
    """
    changes = np.diff(rates)
    rank = np.minimum((ndtr(scores) * changes.size).astype(int), changes.size - 1)
    drawn = np.sort(changes - changes.mean())[rank]
    return np.asarray(np.maximum(rates[-1] + drawn.sum(axis=0), 0.0))
