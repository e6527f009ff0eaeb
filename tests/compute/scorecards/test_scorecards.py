"""Fitting a scorecard, and what it does about a missing input. All data are synthetic."""

import numpy as np
import pytest
from scipy.special import expit

from compute.scorecards.fitting import fit_to_defaults, fit_to_numbers


def correlated(count, seed=0):
    draws = np.random.default_rng(seed).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], count)
    return {"a": draws[:, 0], "b": draws[:, 1], "flag": 1.0 * (np.arange(count) % 2)}


def total(scorecard, axes):
    return scorecard.total(scorecard.points(axes))


def test_a_fit_to_numbers_finds_the_curves_and_the_flag():
    # A curve is all but level beyond its outer knots, so the data end there.
    axes = {name: np.clip(x, -2, 2) for name, x in correlated(5000).items()}
    truth = 9 + 2 * axes["a"] + np.maximum(axes["b"], 0) - 1.5 * axes["flag"]
    fitted = fit_to_numbers(axes, ["flag"], truth, np.ones(5000), 1.0)
    assert total(fitted, axes) == pytest.approx(truth, abs=0.1)
    assert fitted.flags["flag"] == pytest.approx(-1.5, abs=0.01)


def test_a_missing_input_gets_its_conditional_mean():
    axes = correlated(20000)
    fitted = fit_to_numbers(axes, ["flag"], axes["a"] + axes["b"], np.ones(20000), 1.0)
    lacking = {"a": np.array([-1.0, 1.0]), "b": np.full(2, np.nan), "flag": np.zeros(2)}
    assert total(fitted, lacking) == pytest.approx([-1.6, 1.6], abs=0.06)


def test_a_curve_never_falls_even_where_the_data_do():
    axes = correlated(3000)
    fitted = fit_to_numbers(axes, ["flag"], axes["a"] - axes["b"], np.ones(3000), 1.0)
    assert all((np.diff(np.array(curve)[:, 1]) > 0).all() for curve in fitted.curves.values())


def test_a_fit_to_defaults_keeps_its_level_when_an_input_is_missing():
    axes, count = correlated(60000), 60000
    truth = expit(-5 + 0.8 * axes["a"] + 0.8 * axes["b"])
    fell = np.random.default_rng(1).random(count) < truth
    fitted = fit_to_defaults(axes, ["flag"], fell, np.ones(count))
    assert expit(total(fitted, axes)).mean() == pytest.approx(fell.mean(), rel=1e-3)
    assert np.corrcoef(expit(total(fitted, axes)), truth)[0, 1] > 0.93
    without = expit(total(fitted, axes | {"b": np.full(count, np.nan)}))
    assert without.mean() == pytest.approx(fell.mean(), rel=0.1)
