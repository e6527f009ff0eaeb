import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from compute.structural import black_cox_pd
from tailwatch import extended_black_cox, gaussian_killing_first_order, solve_killing

covers, drifts = st.floats(0, 3), st.floats(-0.5, 0.5)
volatilities, horizons = st.floats(0.02, 1.5), st.floats(0.1, 20)


@pytest.mark.parametrize(
    ("x", "a", "s", "k", "t", "expected"),
    [
        (0.5, 0.02, 0.25, 0.1, 1, 0.008852491944),
        (0.5, 0.02, 0.25, 0.1, 10, 0.266462010876),
        (0.2, -0.05, 0.3, 0.5, 1, 0.406538089348),
    ],
)
def test_extended_black_cox_reference_values(x, a, s, k, t, expected):
    assert extended_black_cox(x, s, t, rate=k, drift=a).pd == pytest.approx(expected, rel=1e-9)


@given(covers, drifts, volatilities, horizons)
def test_a_barrier_that_kills_at_once_is_black_cox(x, a, s, t):
    expected = black_cox_pd(np.array(x / s / t**0.5), a * t**0.5 / s)
    found = extended_black_cox(x, s, t, rate=1e9, drift=a).pd
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-250)


@pytest.mark.parametrize("miss", [0, 1e-12, -1e-9, 1e-6, -1e-5])
def test_the_pd_is_smooth_where_the_rate_cancels_the_drift(miss):
    beside = extended_black_cox(0.3, 0.25, 2, rate=0.1 + np.array([-1e-3, 1e-3]), drift=-0.1).pd
    expected = np.interp(miss, [-1e-3, 1e-3], beside)
    found = extended_black_cox(0.3, 0.25, 2, rate=0.1 + miss, drift=-0.1).pd
    assert found == pytest.approx(expected, rel=3e-5)


def test_a_barrier_is_a_thin_profile_of_twice_the_rate_between_mirror_images():
    thin = solve_killing(
        0.3, 0.25, [1, 5], profile=lambda x: 0.2 * stats.norm.pdf(x, 0, 1e-4), detail=1e-4
    )
    assert np.array(extended_black_cox(0.3, 0.25, [1, 5], rate=0.1)) == pytest.approx(
        np.array(thin), rel=1e-3
    )


@given(covers, drifts, volatilities, st.floats(0.001, 5), horizons)
def test_intensity_is_the_slope_of_the_pd_and_hazard_its_share_of_the_survivors(x, a, s, k, t):
    curve = extended_black_cox(x, s, t * np.array([1 - 1e-6, 1, 1 + 1e-6]), rate=k, drift=a)
    slope = (curve.pd[2] - curve.pd[0]) / (2e-6 * t)
    assert curve.intensity[1] == pytest.approx(slope, rel=1e-4, abs=1e-6)
    if curve.pd[1] < 0.999:
        assert curve.hazard_rate[1] == pytest.approx(slope / (1 - curve.pd[1]), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(
    ("x", "a", "k", "width", "t", "expected"),
    [(1, 0.05, 0.01, 0.3, 5, 0.00419710), (0.5, -0.02, 0.3, 0.2, 1, 0.0934176)],
)
def test_first_order_reference_values(x, a, k, width, t, expected):
    found = gaussian_killing_first_order(x, 0.3, t, rate=k, width=width, drift=a)
    assert found.pd == pytest.approx(expected, rel=2e-6)


@given(st.floats(-2, 3), drifts, volatilities, st.floats(0.05, 1), horizons)
def test_first_order_is_its_integral(x, a, s, width, t):
    def density(u):
        return 1e-3 * np.exp(-0.5 * (x + a * u) ** 2 / (v := s * s * u + width**2)) / v**0.5

    expected = integrate.quad(density, 0, t, points=np.linspace(0, t, 30), epsabs=1e-16)[0]
    found = gaussian_killing_first_order(x, s, t, rate=1e-3, width=width, drift=a)
    assert (found.pd, found.intensity) == pytest.approx(
        np.array([expected, density(t)]) / np.sqrt(2 * np.pi), rel=1e-6, abs=1e-12
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.1, 0.2, 1), "log_cover must be at least 0"),
        ((0.1, 0.0, 1), "volatility must be positive"),
        ((0.1, 0.2, [1, np.nan]), "years must be finite"),
        (("high", 0.2, 1), "log_cover must be numbers"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        extended_black_cox(*arguments, rate=0.1)
