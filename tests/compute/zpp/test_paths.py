import numpy as np
import pytest
from scipy import stats

from compute.zpp.paths import simulate_paths
from tests.twins import simulate_hits, table_shocks

MODEL = {
    "price": 15.0, "last": -1.0, "next_variance": 1.5, "constant": 0.01, "ar": 0.1,
    "omega": 0.02, "alpha": 0.04, "gamma": 0.08, "beta": 0.9, "nu": 5.0,
}  # fmt: skip
CHANGES = [
    {},
    {"nu": 2.05, "price": 2.0},
    {"nu": 500.0},
    {"beta": 0.92},
    {"beta": 0.92, "nu": 2.05, "price": 3.0},
]


def shares(model, paths=5000):
    return (
        simulate_paths({name: np.array([value]) for name, value in model.items()}, paths, 1).hits[0]
        / paths
    )


@pytest.mark.parametrize("nu", [2.05, 4, 500])
def test_the_draws_are_standardized_student_t(nu):
    shocks = table_shocks(nu, 400, 1).ravel()
    assert stats.kstest(shocks, stats.t(nu, scale=np.sqrt((nu - 2) / nu)).cdf).pvalue > 0.01


@pytest.mark.parametrize("change", CHANGES)
def test_single_precision_follows_the_same_paths_as_double(change):
    model = MODEL | change
    expected = simulate_hits(model, table_shocks(model["nu"], 5000, 1))
    assert 0.01 < expected[-1] < 0.9
    np.testing.assert_allclose(shares(model), expected, atol=1.5 / 5000)


@pytest.mark.parametrize("change", CHANGES)
def test_within_three_standard_errors_of_independent_draws(change):
    model, nu = MODEL | change, (MODEL | change)["nu"]
    shocks = np.random.default_rng(0).standard_t(nu, (40_000, 250)) * np.sqrt((nu - 2) / nu)
    expected = simulate_hits(model, shocks)
    error = np.sqrt(expected * (1 - expected) * (1 / 5000 + 1 / 40_000))
    assert (abs(shares(model) - expected) < 3 * error).all()


@pytest.mark.parametrize(("drift", "expected"), [(0.0, 0.193), (-0.02, 0.389), (0.02, 0.075)])
def test_gaussian_random_walk(drift, expected):
    walk = dict.fromkeys(MODEL, 0.0) | {"price": 10, "constant": drift, "nu": 1e6}
    found = shares(walk | {"omega": 0.25, "next_variance": 0.25}, 50_000)[-1]
    assert found == pytest.approx(expected, abs=3 * np.sqrt(expected * (1 - expected) / 50_000))


@pytest.mark.parametrize("paths", [100, 256, 1001])
def test_every_path_counts_once(paths):
    assert list(shares(MODEL | {"constant": -100.0}, paths)) == [1, 1, 1]
