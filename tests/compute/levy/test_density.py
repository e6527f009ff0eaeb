import numpy as np
import pytest
from scipy import special, stats

from compute.levy import stable_density
from tests.twins import scipy_stable

X = np.r_[np.linspace(-9, 9, 25) + 0.137, -300, -40, -15, 15, 40, 300]


@pytest.mark.parametrize(
    ("alpha", "beta", "x", "expected"),
    [
        (0.9, -0.1, -0.66745052, 0.32924376),
        (1.1, 0.7, -4.10320255, 0.24881357),
        (1.5, 0.7, -0.50881593, 0.27410130),
    ],
)
def test_reference_values_in_the_s1_form(alpha, beta, x, expected):
    shifted = np.array([x - beta * np.tan(np.pi * alpha / 2)])
    assert stable_density(shifted, alpha, beta)[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("beta", [0, 0.4, -0.9, 1])
@pytest.mark.parametrize("alpha", [0.5, 0.7, 0.98, 1.02, 1.3, 1.7, 1.99])
def test_matches_scipy(alpha, beta):
    # The absolute tolerance matters only where a tail without a power law is almost zero.
    expected = scipy_stable().pdf(X, alpha, beta)
    np.testing.assert_allclose(stable_density(X, alpha, beta), expected, rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize(
    ("alpha", "beta", "law"),
    [(1, 0, stats.cauchy()), (2, 0.3, stats.norm(scale=np.sqrt(2))), (0.5, 1, stats.levy(loc=-1))],
)
def test_matches_the_laws_with_a_closed_form(alpha, beta, law):
    np.testing.assert_allclose(stable_density(X, alpha, beta), law.pdf(X), rtol=1e-4, atol=1e-9)


def test_is_smooth_through_alpha_one():
    below, at, above = (stable_density(X, alpha, 0.6) for alpha in (1 - 1e-5, 1, 1 + 1e-5))
    np.testing.assert_allclose(at, (below + above) / 2, rtol=1e-7)
    np.testing.assert_allclose(at[:25], scipy_stable().pdf(X[:25], 1, 0.6), rtol=1e-4)


@pytest.mark.parametrize("alpha", [0.6, 1, 1.5, 1.95])
def test_far_tails_follow_the_power_law(alpha):
    x = np.array([-1e20, -1e9, 1e9, 1e14, 1e20])
    constant = special.gamma(1 + alpha) * np.sin(np.pi * alpha / 2) / np.pi
    expected = constant * (1 + 0.5 * np.sign(x)) * abs(x) ** (-1 - alpha)
    np.testing.assert_allclose(stable_density(x, alpha, 0.5), expected, rtol=1e-4)


def test_refuses_parameters_outside_its_range():
    with pytest.raises(ValueError, match="alpha within"):
        stable_density(X, 0.3, 0)
