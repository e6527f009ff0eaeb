import numpy as np
import pytest
from scipy import optimize

from compute.numerics.newton import advance, converged, new_search, restart


def minimize(search, value, gradient, hessian):
    restart(search)
    while True:
        search.gradient[:], search.hessian[:] = -gradient(search.point), -hessian(search.point)
        if not advance(search, float(-value(search.point))):
            return search.point


@pytest.mark.parametrize("seed", range(20))
def test_bounded_least_squares_matches_scipy(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(6, 5)), 4 * rng.normal(size=6)
    search = new_search([-1.0] * 5, [1.0] * 5, [0.5] * 5, gain=1e-12)
    found = minimize(
        search,
        lambda x: np.sum((a @ x - b) ** 2) / 2,
        lambda x: a.T @ (a @ x - b),
        lambda _: a.T @ a,
    )
    assert converged(search)
    np.testing.assert_allclose(found, optimize.lsq_linear(a, b, (-1, 1), "bvls").x, atol=1e-7)


def test_crosses_ground_that_curves_the_wrong_way():
    search = new_search([-5.0] * 2, [5.0] * 2, [1.0] * 2, gain=1e-12)
    search.point[:] = -1.2, 2.5
    found = minimize(search, optimize.rosen, optimize.rosen_der, optimize.rosen_hess)
    np.testing.assert_allclose(found, [1, 1], atol=1e-6)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1.0])
def test_a_search_that_cannot_climb_has_not_converged(value):
    search = new_search([-5.0], [5.0], [1.0], gain=1e-9)
    minimize(search, lambda _: value, lambda _: np.ones(1), lambda _: np.eye(1))
    assert not converged(search)
