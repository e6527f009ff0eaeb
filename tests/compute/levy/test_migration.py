"""The chain and the prices that follow from it, against simulations with scipy's stable draws."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tailwatch import (
    Migration,
    StableLaw,
    fit_stable_law,
    fit_yield_curve,
    migration_pd,
    price_bond_option,
    revalue_loan,
)
from tests.twins import scipy_stable

EDGES = [0.0, 1.8, 5.0]
LAWS = [
    StableLaw(0.7, -0.1, 0.3, -0.04),
    StableLaw(1.1, 0.15, 0.1, 0.01),
    StableLaw(1.3, -0.2, 0.25, 0.03),
    StableLaw(0.8, -0.2, 2.0, -0.3),
]
RAW, CAPPED = Migration(EDGES, LAWS, capped=False), Migration(EDGES, LAWS)
CURVE = fit_yield_curve(0.03)
PATHS = 100_000


def draws(law, size, random):
    return scipy_stable().rvs(
        law.alpha, law.beta, law.location, law.scale, size, random_state=random
    )


def simulated_z(start, quarters):
    random, z = np.random.default_rng(0), [np.full(PATHS, start)]
    for _ in range(quarters):
        band, step = np.digitize(z[-1], EDGES), np.empty(PATHS)
        for number, law in enumerate(LAWS):
            step[band == number] = draws(law, (band == number).sum(), random)
        z.append(z[-1] + step)
    return np.array(z)


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, 1), (0.92, -0.11), (1, 0), (1.5, 0.7), (2, 0)])
def test_the_cdf_is_scipys_and_the_quantile_its_inverse(alpha, beta):
    law, x = StableLaw(alpha, beta, 0.2, 0.1), np.array([-9, -1, -0.05, 0.1, 0.3, 1, 12])
    assert law.cdf(x) == pytest.approx(scipy_stable().cdf(x, alpha, beta, 0.1, 0.2), abs=2e-5)
    shares = np.array([1e-4, 0.01, 0.5, 0.99])
    assert law.cdf(law.quantile(shares)) == pytest.approx(shares, rel=1e-9)


def test_a_law_is_fitted_to_its_own_draws():
    found = fit_stable_law(draws(LAWS[2], 20_000, np.random.default_rng(0)))
    assert list(vars(found).values()) == pytest.approx([1.3, -0.2, 0.25, 0.03], abs=0.04)
    with pytest.raises(ValueError, match=r"cannot be fitted to .*: degenerate"):
        fit_stable_law(np.ones(50))


@pytest.mark.parametrize(("z", "threshold"), [(0.2, 0), (1.79, 0), (3.0, 1.0), (9.0, 0)])
def test_the_pd_is_the_share_of_simulated_ratings_that_fall_below_the_threshold(z, threshold):
    fell = (simulated_z(z, 4) < threshold).any(axis=0)
    found = migration_pd(z, RAW, threshold=threshold)
    assert found == pytest.approx(fell.mean(), abs=3 * stats.sem(fell))


def test_capped_a_high_z_is_no_riskier_than_a_lower_one():
    z = np.append(-0.1, np.linspace(0, 30, 3001))
    raw, capped = migration_pd(z, RAW), migration_pd(z, CAPPED)
    assert raw[z == 10] > 0.25 > raw[z == 1.5] > capped[z == 10]
    assert capped[0] == 1
    assert np.diff(capped).max() < 1e-5
    assert (capped <= raw + 1e-12).all()


@given(st.floats(-3, 40), st.floats(0.001, 0.999))
def test_a_steps_quantile_agrees_with_its_chances(z, share):
    level = CAPPED.quantile(z, np.array([share]))[0]
    chances = CAPPED.step(np.array([z]), level + np.array([-1e-9, 1e-9]))[0]
    assert chances.min() >= 0
    assert chances[0] - 1e-6 <= share <= chances[0] + chances[1] + 1e-6


def test_the_yield_curve_finds_its_own_parameters_and_has_both_limits():
    z = np.array([-1, 0.5, 2, 4])
    spreads = -0.48 * np.tanh(0.4 * z + 0.9) + 0.52 - 0.04
    curve = fit_yield_curve(0.04, np.column_stack([z, spreads]))
    assert (curve.b, curve.c) == pytest.approx((0.4, 0.9))
    assert curve([-1e3, 1e3]) == pytest.approx([1, 0.04])


@pytest.mark.parametrize(
    ("spreads", "message"),
    [
        ([[1, 0.05]], "two or more"),
        ([[1, 0.01], [2, 0.05]], "must fall"),
        ([[1, 500], [2, 100]], "must be a fraction"),
        ([[1, 0.05], [2, 0]], "must be positive"),
    ],
)
def test_spreads_that_make_no_curve(spreads, message):
    with pytest.raises(ValueError, match=message):
        fit_yield_curve(0.03, spreads)


def test_the_papers_two_year_loan():
    values = 5 + 105 / (1 + CURVE(simulated_z(3.0, 1)[1]))
    loan = revalue_loan(3.0, RAW, CURVE, coupon=0.05, maturity=2)
    assert loan.value == pytest.approx(5 / (1 + CURVE(3)) + 105 / (1 + CURVE(3)) ** 2)
    assert loan.expected_value == pytest.approx(values.mean(), abs=3 * stats.sem(values))
    assert loan.deviation == pytest.approx(values.std(), rel=0.05)
    for share, value in loan.quantiles.items():
        assert (values < value).mean() == pytest.approx(share, abs=3 * (share / PATHS) ** 0.5)
    assert loan.risk_1pct == loan.expected_value - loan.quantiles[0.01]


@pytest.mark.parametrize("maturity", [0.01, 0.5, 1, 1.01, 2])
def test_a_short_loan_to_a_ruined_firm_loses_about_half(maturity):
    ruin = Migration([], [StableLaw(2, 0, 1e-3, -100)])
    loan = revalue_loan(50, ruin, CURVE, coupon=0, maturity=maturity, face_value=10)
    assert loan.expected_value == pytest.approx(5, abs=0.16)


@given(st.floats(-5, 20), st.floats(0, 0.2), st.floats(0.01, 40))
def test_a_loans_quantiles_rise_and_stay_within_what_is_owed(z, coupon, maturity):
    loan = revalue_loan(z, CAPPED, CURVE, coupon=coupon, maturity=maturity)
    values = [0, *loan.quantiles.values(), 100 * (1 + coupon * np.ceil(maturity))]
    assert np.diff(values).min() > -1e-9


def test_a_bond_whose_coupon_is_its_yield_is_at_par():
    z = optimize.brentq(lambda z: CURVE(z) - 0.07, 0, 9)
    terms = {"coupon": 0.07, "maturity": 6}
    assert revalue_loan(z, RAW, CURVE, **terms).value == pytest.approx(100)
    assert price_bond_option(z, RAW, CURVE, strike=1, quarters=1, **terms).bond == pytest.approx(
        100
    )


def test_options_are_the_mean_payoffs_of_simulated_ratings():
    y = CURVE(simulated_z(2.5, 6)[-1])
    bond = 6 / (1 + y) ** 0.5 + 6 / (1 + y) ** 1.5 + 106 / (1 + y) ** 2.5
    found = price_bond_option(2.5, RAW, CURVE, coupon=0.06, maturity=4, strike=102, quarters=6)
    payoffs = np.maximum([bond - 102, 102 - bond], 0) / 1.03**1.5
    for price, values in zip(found[1:], [bond, *payoffs], strict=True):
        assert price == pytest.approx(values.mean(), abs=3 * stats.sem(values))
    with pytest.raises(ValueError, match="expire before"):
        price_bond_option(2.5, RAW, CURVE, coupon=0.06, maturity=1, strike=102, quarters=4)
