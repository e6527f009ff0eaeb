"""The GARCH recursion for studies of a single series, which need the values of every day.

A model is a dict of a fit's fields. Each field is a number, or an array with one value for each
path or refit. Series are on the fit's scale, with days along their first axis.
"""

import math

import numpy as np

from compute.arrays import Columns, Floats
from compute.numerics.draws import student_t
from compute.numerics.jit import entry_kernel, kernel

_MODEL = ("constant", "ar", "omega", "alpha", "gamma", "beta")


@kernel
def _next_variance(model: Floats, i: int, variance: float, shock: float) -> float:
    reaction = model[3, i] + model[4, i] if shock < 0.0 else model[3, i]
    return float(model[2, i] + reaction * shock * shock + model[5, i] * variance)


@entry_kernel
def _filter(model: Floats, differences: Floats, residuals: Floats, variances: Floats) -> None:
    for day in range(residuals.shape[0]):
        before, after, residual = differences[day], differences[day + 1], residuals[day]
        variance, following = variances[day], variances[day + 1]
        for i in range(residual.size):
            shock = after - model[0, i] - model[1, i] * before
            residual[i] = shock / math.sqrt(variance[i])
            following[i] = _next_variance(model, i, variance[i], shock)


@entry_kernel
def _simulate(model: Floats, last: Floats, variance: Floats, days: Floats) -> None:
    """Replace the errors in `days` with the simulated price differences."""
    for day in days:
        for i in range(day.size):
            shock = math.sqrt(variance[i]) * day[i]
            last[i] = day[i] = model[0, i] + model[1, i] * last[i] + shock
            variance[i] = _next_variance(model, i, variance[i], shock)


def _packed(model: Columns, count: int) -> Floats:
    return np.array([np.broadcast_to(model[name], count) for name in _MODEL], float)


def standardized_draws(pairs: Floats, nu: Floats) -> Floats:
    """Return Student-t errors with unit variance, from pairs of uniforms."""
    return np.asarray(student_t(pairs, nu) * np.sqrt((nu - 2.0) / nu))


def filter_history(model: Columns, differences: Floats) -> tuple[Floats, Floats]:
    """Return the standardized residuals, and the variances of their days and of the next day."""
    before, after = differences[:-1], differences[1:]
    centred = before - before.mean()
    errors = after - after.mean() - centred * np.sum(centred * after) / np.sum(centred * centred)
    weights = 0.94 ** np.arange(min(75, errors.size))
    backcast = np.sum(weights * errors[: weights.size] ** 2) / weights.sum()
    first = model["omega"] + (model["alpha"] + 0.5 * model["gamma"] + model["beta"]) * backcast
    residuals, variances = (
        np.empty((after.size, first.size)),
        np.empty((after.size + 1, first.size)),
    )
    variances[0] = first
    _filter(_packed(model, first.size), np.array(differences), residuals, variances)
    return residuals, variances


def simulate_differences(model: Columns, last: Floats, variance: Floats, errors: Floats) -> Floats:
    """Return the price differences that result from the standardized `errors`.

    `last` is the difference before the first simulated day, and `variance` is that first day's
    variance.
    """
    days, count = np.array(errors, order="C"), errors.shape[1]
    _simulate(_packed(model, count), np.full(count, last), np.full(count, variance), days)
    return days
