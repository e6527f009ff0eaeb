import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from compute.structural import black_cox_pd, merton_pd, qgaussian_pd


@pytest.mark.parametrize(
    ("q", "distance", "expected"),
    [(1.3, 5, 0.00422700857), (1.5, 3, 0.0805095733), (1.8, 2, 0.299588034)],
)
def test_reference_values(q, distance, expected):
    assert qgaussian_pd(q, distance) == pytest.approx(expected, rel=1e-8)


def test_q_near_one_gives_black_cox():
    assert qgaussian_pd(1 + 1e-7, 2.5) == pytest.approx(2 * stats.norm.cdf(-2.5), rel=1e-5)


@pytest.mark.parametrize("q", [1.3, 1.5, 1.9])
def test_far_and_near_limits(q):
    constant = special.beta(0.5, (3 - q) / (2 * q - 2)) / np.sqrt(q - 1)
    far = (
        2
        * (q - 1) ** ((q - 2) / (q - 1))
        / ((3 - q) * constant)
        * (np.sqrt(2) / 1e3) ** ((3 - q) / (q - 1))
    )
    assert qgaussian_pd(q, 1e3) == pytest.approx(far, rel=1e-4)
    assert 1 - qgaussian_pd(q, 1e-3) == pytest.approx(np.sqrt(2) * 1e-3 / constant, rel=1e-5)


@pytest.mark.parametrize("distance", [0.0, -2.0])
def test_a_firm_past_its_default_point_has_defaulted(distance):
    assert qgaussian_pd(1.4, distance) == 1
    assert black_cox_pd(distance, 0.7) == 1


@pytest.mark.parametrize(("distance", "drift"), [(2, 0), (1.5, 0.8), (3, -1.2), (0.2, 2)])
def test_gaussian_pds_match_their_densities(distance, drift):
    def first_passage(t):
        return distance / t**1.5 * stats.norm.pdf((distance + drift * t) / np.sqrt(t))

    assert black_cox_pd(distance, drift) == pytest.approx(
        integrate.quad(first_passage, 0, 1)[0], rel=1e-7
    )
    assert merton_pd(distance, drift) == pytest.approx(stats.norm.cdf(0, loc=distance + drift))


@given(st.floats(1.002, 2.33), st.floats(-5, 500), st.floats(0.01, 5), st.floats(-50, 50))
def test_pds_are_probabilities_that_fall_with_distance(q, distance, further, drift):
    assert 0 <= qgaussian_pd(q, distance + further) <= qgaussian_pd(q, distance) <= 1
    assert 0 <= merton_pd(distance, drift) <= black_cox_pd(distance, drift) <= 1
