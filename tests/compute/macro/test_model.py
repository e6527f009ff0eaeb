import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from compute.macro import pooled_correlation
from tailwatch import (
    FactorModel,
    asset_correlation,
    estimate_factors,
    lorentz_transform,
    truncated_covariance,
    wave_equation,
)

MODEL = FactorModel(0.3, covariance=0.4, macro_weight=0.5, market_weight=0.9)


def test_the_conditional_pd_is_eq_16_in_the_papers_primed_terms():
    variance = 0.5**2 + 0.9**2 + 2 * 0.5 * 0.9 * 0.4
    lam = np.sqrt(0.7 + 0.3 * variance)
    b, alpha, beta = np.array([stats.norm.ppf(0.03), 0.7**0.5, (0.3 * variance) ** 0.5]) / lam
    zeta = (0.5 * -1.2 + 0.9 * 0.3) / variance**0.5
    assert MODEL.conditional_pd(0.03, -1.2, 0.3) == pytest.approx(
        stats.norm.cdf((b - beta * zeta) / alpha)
    )
    assert (MODEL.deviation, MODEL.unconditional_pd(0.03)) == pytest.approx(
        (lam, stats.norm.cdf(b))
    )


def test_simulated_factors_give_the_unconditional_pd_and_the_distribution():
    factors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 200_000)
    pds = MODEL.conditional_pd(0.03, *factors.T)
    assert MODEL.unconditional_pd(0.03) == pytest.approx(pds.mean(), abs=3 * stats.sem(pds))
    assert stats.kstest(pds, lambda value: MODEL.pd_distribution(0.03, value)).pvalue > 0.01
    assert MODEL.pd_distribution(0.03, MODEL.pd_quantile(0.03, 0.99)) == pytest.approx(0.99)


def test_certainty_stays_certain():
    assert MODEL.conditional_pd([0, 1], -3, -3).tolist() == [0, 1]
    assert MODEL.pd_distribution([0, 1, 1], [0, 0.5, 1]).tolist() == [1, 0, 1]
    with pytest.raises(ValueError, match="pd must be from 0 to 1"):
        MODEL.conditional_pd(5, 0, 0)


def test_factors_are_standardized_over_the_months_that_have_both():
    macro, market = np.random.default_rng(0).normal([[5], [0.01]], [[2], [0.04]], (2, 60))
    macro[[7, 59]] = market[0] = np.nan
    both = pd.DataFrame({"macro": macro, "market": market}).dropna()
    latest = (np.array([macro[58], market[59]]) - both.mean()) / both.std(ddof=0)
    assert estimate_factors(macro, market) == pytest.approx((*latest, both.corr().iloc[0, 1], 57))
    assert np.isnan(estimate_factors(np.full(60, 0.1), market).macro)


def test_the_correlation_matches_both_moments_of_the_counts():
    m, failed = np.array([400, 500, 450, 600, 550, 480]), np.array([3, 20, 8, 31, 5, 12])
    rho, b = asset_correlation(m, failed), stats.norm.ppf(np.mean(failed / m))
    joint = integrate.quad(
        lambda z: stats.norm.cdf((b - rho**0.5 * z) / (1 - rho) ** 0.5) ** 2 * stats.norm.pdf(z),
        -9,
        9,
    )[0]
    assert joint == pytest.approx(np.mean(failed * (failed - 1) / (m * (m - 1))), rel=1e-7)


def test_counts_that_cannot_tell_a_correlation_are_left_out_of_the_pool():
    assert asset_correlation([100] * 6, [2] * 6) == 0
    assert np.isnan(
        [asset_correlation([100] * 6, [0] * 6), asset_correlation([9, 9], [1, 5])]
    ).all()
    lumpy = [1, 9, 2, 14, 0, 4]
    failed = np.array([*lumpy, *[2] * 6, *[0] * 6])
    assert pooled_correlation(np.repeat(["B", "BB", "A"], 6), np.full(18, 100), failed) == (
        pytest.approx(asset_correlation([100] * 6, lumpy) * 30 / 42)
    )


@pytest.mark.parametrize(("rating", "expected"), [("BB", 0.0689), ("B", 0.0650), ("CCC", 0.0906)])
def test_reference_correlations(real_data, rating, expected):
    counts = pd.read_csv(real_data / "ratings/default_counts.csv").query("rating == @rating")
    found = asset_correlation(counts["obligors"], counts["defaults"])
    assert found == pytest.approx(expected, abs=5e-5)


def test_the_truncated_covariance_is_its_integral():
    parts = [integrate.quad(lambda z: z * stats.norm.pdf(z), -12, end)[0] for end in (-0.5, 1.2)]
    assert truncated_covariance(-0.5, 1.2) == pytest.approx(np.prod(parts))


@given(st.floats(1e-4, 0.9), st.floats(-3, 3), st.floats(-3, 3), st.floats(-0.9, 0.9))
def test_the_wave_equation_holds_in_every_frame(pd, macro, market, velocity):
    in_x, in_z = wave_equation(MODEL, pd, macro, market, velocity=velocity)
    assert in_x == pytest.approx(in_z, abs=1e-4)
    y = stats.norm.ppf(MODEL.conditional_pd(pd, macro, market))
    pace = (1 - velocity / 2**0.5) ** 2 / (1 - velocity**2)
    assert in_z == pytest.approx(-y * stats.norm.pdf(y) * pace, abs=1e-4)


def test_the_wave_equation_catches_a_wrong_implementation():
    class Wrong(FactorModel):
        def conditional_pd(self, pd, macro, market):
            return super().conditional_pd(pd, macro, 0.9 * market)

    in_x, in_z = wave_equation(Wrong(), 0.02, -1, -1)
    assert abs(in_x - in_z) > 0.01


def test_the_lorentz_transform_is_eq_26_and_27():
    assert lorentz_transform(2, 1, 0.6) == pytest.approx((1.75, -0.25))
