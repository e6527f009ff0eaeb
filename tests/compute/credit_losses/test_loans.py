"""The loss of one loan, against a slow sum over its cash flows and against published examples."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import tailwatch
from compute.credit_losses.profiles import Payments, Profile
from compute.credit_losses.recoveries import Recoveries

CURVE = {1: 0.02, 2: 0.045, 3: 0.07, 5: 0.12}


def slow_loss(owed_at, years, rate):
    """The discounted loss at an LGD of 1, in steps of a few hours. The last hazard rate goes on."""
    t = np.linspace(0, years, 20_001)
    hazards = -np.log1p(-np.array([0, *CURVE.values()]))
    hazard = np.interp(
        t, [0, *CURVE, 105], [*hazards, hazards[-1] + 50 * (hazards[-1] - hazards[-2])]
    )
    middle = (t[1:] + t[:-1]) / 2
    return np.sum(-np.diff(np.exp(-hazard)) * owed_at(middle) * (1 + rate) ** -middle)


def lifetime(**terms):
    return tailwatch.expected_credit_loss(1.0, CURVE, loss_given_default=1, **terms).ecl_lifetime


def test_a_zero_coupon_bond_loses_its_carrying_amount_and_not_its_face_value():
    cost = 1.08**-5
    by_rate = lifetime(maturity=5, effective_interest_rate=0.08)
    assert by_rate == pytest.approx(0.12 * cost) == lifetime(maturity=5, amortized_cost=cost)


@given(st.integers(1, 30), st.floats(0, 0.15), st.floats(0.001, 0.2))
def test_a_bond_is_at_risk_for_the_present_value_of_what_it_still_pays(years, coupon, rate):
    def value_at(t):
        left = (1 + rate) ** -(years - t)
        return coupon * (1 - left) / rate + left

    expected = slow_loss(value_at, years, rate)
    assert lifetime(maturity=years, coupon=coupon, effective_interest_rate=rate) == pytest.approx(
        expected, rel=1e-5
    )
    cost = sum(coupon * (1 + rate) ** -year for year in range(1, years + 1)) + (1 + rate) ** -years
    assert lifetime(maturity=years, coupon=coupon, amortized_cost=cost) == pytest.approx(
        expected, rel=1e-5
    )


def test_an_annuity_owes_more_than_a_loan_that_is_repaid_evenly():
    months, monthly = 120, 1.07 ** (1 / 12)

    def balances(payment):
        owed = [1.0]
        for _ in range(months):
            owed.append(owed[-1] * monthly - payment)
        return owed

    owed = balances(optimize.brentq(lambda payment: balances(payment)[-1], 0, 1))
    found = lifetime(maturity=10, coupon=0.07, annuity=True)
    assert found == pytest.approx(
        slow_loss(lambda t: np.interp(12 * t, range(121), owed), 10, 0.07), rel=1e-4
    )
    assert found > 1.05 * lifetime(maturity=10, coupon=0.07, amortizing=True)


@pytest.mark.parametrize("second", [30.0, 500.0])
def test_a_schedule_repays_in_steps_and_never_more_than_is_owed(second):
    terms = {"exposure": 112, "gross_amount": 102, "face_value": 100, "accrued_interest": 2}
    terms |= {"effective_interest_rate": 0.05, "remaining_years": 4, "is_matured": False}
    terms = {name: np.array([x]) for name, x in (terms | {"repayment": "scheduled"}).items()}
    profile = Profile.of(
        terms, Payments(np.zeros(2, int), np.array([0.5, 2]), np.array([40, second]))
    )
    found = profile.exposure_in_default(
        np.array([list(CURVE.values())]), np.array([4.0]), np.array(list(CURVE))
    )
    steps = slow_loss(lambda t: 112 - 40 * (t > 0.5) - min(second, 60) * (t > 2), 4, 0.05)
    assert found[0] == pytest.approx(steps, rel=1e-6)


def test_arrays_give_each_loans_own_loss():
    loans = {"maturity": [0.5, 4, 12], "coupon": [0, 0.05, 0.1], "amortizing": [False, True, False]}
    curves = {1: [0.01, 0.02, 0.3], 3: [0.05, 0.07, 0.5]}
    found = tailwatch.expected_credit_loss([1, 2, 3], curves, loss_given_default=0.4, **loans)
    for i in range(3):
        curve, own = ({name: x[i] for name, x in each.items()} for each in (curves, loans))
        alone = tailwatch.expected_credit_loss(i + 1, curve, loss_given_default=0.4, **own)
        assert alone == pytest.approx((found.ecl_12m[i], found.ecl_lifetime[i]))
    with pytest.raises(ValueError, match="one value for each loan"):
        tailwatch.expected_credit_loss([1, 2], curves, loss_given_default=0.4, maturity=1)


def test_the_lgd_follows_seniority_and_collateral():
    rows = [
        (np.nan, "Senior Unsecured", False, np.nan, "", 0.4),
        (np.nan, "senior", True, np.nan, "", 0.45),
        (np.nan, "Senior Subordinated", False, np.nan, "", 0.75),
        (np.nan, "", False, 100.0, "Commercial property", 0.5 * 0.4),
        (np.nan, "Sub", False, 50.0, "cash", 0.375),
        (np.nan, "", False, 900.0, "ships", 0.05),
        (np.nan, "", False, 100.0, "Aircraft", 0.25),
        (0.3, "junior", False, 900.0, "cash", 0.3),
    ]
    names = (
        "stated_lgd",
        "seniority",
        "is_financial",
        "collateral_value",
        "collateral_type",
        "lgd",
    )
    terms = {name: column.to_numpy() for name, column in pd.DataFrame(rows, columns=names).items()}
    found = Recoveries(0.5, {}, {"aircraft": 0.5}, 0.05).of(terms | {"exposure": np.full(8, 100.0)})
    assert found["loss_given_default"] == pytest.approx(terms["lgd"])


def test_the_examples_of_ifrs_9(real_data):
    rows = pd.read_csv(real_data / "standards/ifrs9_examples.csv").dropna(subset="exposure")
    curve, lgd = {1: rows["pd_12m"].fillna(rows["loss_rate"])}, rows["lgd"].fillna(1)
    found = tailwatch.expected_credit_loss(
        rows["exposure"], curve, loss_given_default=lgd, maturity=1
    )
    assert (len(rows), found.ecl_12m) == (8, pytest.approx(rows["ecl"]))


def test_the_scenarios_factor_model_gives_basels_risk_weights(real_data):
    for row in pd.read_csv(real_data / "standards/basel_cre99_corporate.csv").itertuples():
        pd_ = row.pd_pct / 100
        correlation = 0.24 - 0.12 * np.expm1(-50 * pd_) / np.expm1(-50)
        stressed = tailwatch.FactorModel(correlation, 0.0, 1.0, 0.0).conditional_pd(
            pd_, stats.norm.ppf(0.001), 0
        )
        for_maturity = 1 / (1 - 1.5 * (0.11852 - 0.05478 * np.log(pd_)) ** 2)
        weight = 1250 * row.lgd * (stressed - pd_) * for_maturity
        assert weight == pytest.approx(row.risk_weight_pct, abs=0.011)
