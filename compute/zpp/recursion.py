"""The GARCH recursion in plain numpy, for studies of one series, which need every day's values.

A model is a dict of a fit's fields, each a number or an array over paths or refits. Series are on
the fit's scale, with days along their first axis.
"""

import numpy as np

from compute.arrays import Columns, Floats
from compute.numerics.draws import student_t


def _next_variance(model: Columns, variance: Floats, shock: Floats) -> Floats:
    reaction = model["alpha"] + model["gamma"] * (shock < 0.0)
    return np.asarray(model["omega"] + reaction * shock * shock + model["beta"] * variance)


def standardized_draws(pairs: Floats, nu: Floats) -> Floats:
    """Student-t errors of unit variance, from uniform pairs."""
    return np.asarray(student_t(pairs, nu) * np.sqrt((nu - 2.0) / nu))


def filter_history(model: Columns, differences: Floats) -> tuple[Floats, Floats]:
    """The standardized residuals, and the variances of their days and of the next."""
    before, after = differences[:-1], differences[1:]
    centred = before - before.mean()
    errors = after - after.mean() - centred * np.sum(centred * after) / np.sum(centred * centred)
    weights = 0.94 ** np.arange(min(75, errors.size))
    backcast = np.sum(weights * errors[: weights.size] ** 2) / weights.sum()
    shocks = after[:, None] - model["constant"] - model["ar"] * before[:, None]
    variances = [
        model["omega"] + (model["alpha"] + 0.5 * model["gamma"] + model["beta"]) * backcast
    ]
    for shock in shocks:
        variances.append(_next_variance(model, variances[-1], shock))
    return shocks / np.sqrt(variances[:-1]), np.array(variances)


def simulate_differences(model: Columns, last: Floats, variance: Floats, errors: Floats) -> Floats:
    """The differences that standardized `errors` lead to, after `last` and from `variance` on."""
    differences = np.empty_like(errors)
    for day, error in enumerate(errors):
        shock = np.sqrt(variance) * error
        last = differences[day] = model["constant"] + model["ar"] * last + shock
        variance = _next_variance(model, variance, shock)
    return differences
