import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from compute.credit_losses.allowance import Policy, measure_positions
from compute.credit_losses.measurement import KNOTS
from compute.credit_losses.staging import StageRules, assign_stages
from compute.headline import built_in_calibration
from compute.macro import FactorModel
from tailwatch import expected_credit_loss
from tests.twins import slow_cumulative_pd, slow_expected_loss

CURVE = {1: 0.02, 2: 0.045, 3: 0.07, 5: 0.12}
CALIBRATION = built_in_calibration()


def test_a_one_year_loan_without_interest_loses_face_times_pd_times_lgd():
    found = expected_credit_loss(1e6, {0.5: 0.001, 1: 0.005}, loss_given_default=0.25, maturity=1)
    assert found == pytest.approx((1250, 1250), rel=1e-13)


@pytest.mark.parametrize(
    ("maturity", "coupon", "amortizing", "reference"),
    [(4, 0.06, False, 38083.225917), (8, 0.045, True, 37861.934176)],
)
def test_it_agrees_with_creditriskengine(maturity, coupon, amortizing, reference):
    """The references are from `ecl_lifetime` of its version 0.31.0, in daily periods. It discounts
    from the end of each, which is half a day later."""
    terms = {"maturity": maturity, "coupon": coupon, "amortizing": amortizing}
    found = expected_credit_loss(1e6, CURVE, loss_given_default=0.45, **terms)
    assert found.ecl_lifetime == pytest.approx(reference * (1 + coupon) ** (0.5 / 365), rel=1e-6)


@given(
    st.lists(st.floats(0, 0.5), min_size=6, max_size=6),
    st.floats(0.01, 40),
    st.floats(0, 0.3),
    st.booleans(),
)
def test_it_agrees_with_a_sum_over_short_steps(hazards, maturity, coupon, amortizing):
    curve = dict(zip(KNOTS, 1 - np.exp(-np.cumsum(hazards)), strict=True))
    terms = {"maturity": maturity, "coupon": coupon, "amortizing": amortizing}
    found = expected_credit_loss(1.0, curve, loss_given_default=1.0, **terms)
    slow = [slow_expected_loss(curve, until, **terms) for until in (min(maturity, 1), maturity)]
    assert found == pytest.approx(slow, rel=1e-5, abs=1e-12)
    assert 0 <= found.ecl_12m <= found.ecl_lifetime <= 1 + 1e-12


@pytest.mark.parametrize(
    "wrong",
    [{"maturity": 0}, {"loss_given_default": 45}, {"term_structure": {1: 0.2, 2: 0.1}}],
)
def test_a_bad_argument_is_named(wrong):
    sound = {"term_structure": CURVE, "loss_given_default": 0.4, "maturity": 2}
    with pytest.raises(ValueError, match=next(iter(wrong))):
        expected_credit_loss(1.0, **sound | wrong)


def curve_of(pd):
    return CALIBRATION.pds(np.log([pd / (1 - pd)]))


def measured(pd, policy=None, **own):
    usual = {"exposure": 100, "amortizing_share": 0, "loss_given_default": 0.5, "coupon": 0}
    usual |= {"remaining_years": 3, "days_past_due": np.nan, "origination_pd": np.nan, "age": 0}
    position = {name: np.array([value], float) for name, value in (usual | own).items()}
    position["defaulted"] = np.array([own.get("defaulted", False)])
    found = measure_positions(position | curve_of(pd), Policy(CALIBRATION, **policy or {}))
    return {name: values[0] for name, values in found.items()}


@pytest.mark.parametrize(
    ("pd", "own", "stage", "reason"),
    [
        (0.01, {"origination_pd": 0.008}, 1, "not risen"),
        (0.2, {"origination_pd": 0.2}, 1, "not risen"),
        (0.02, {"origination_pd": 0.002}, 2, "2 times"),
        (0.0029, {"origination_pd": 0.00001}, 1, "risk is low"),
        (0.019, {}, 1, "absolute threshold of 2%"),
        (0.021, {}, 2, "absolute threshold of 2%"),
        (0.001, {"days_past_due": 30}, 1, "risk is low"),
        (0.001, {"days_past_due": 31}, 2, "30 days past due"),
        (0.001, {"days_past_due": 89}, 2, "30 days past due"),
        (0.001, {"days_past_due": 90}, 3, "90 days"),
        (0.001, {"defaulted": True}, 3, "defaulted"),
        # A sound issuer's PD was expected to rise as the years went by.
        (0.005, {"origination_pd": 0.0005}, 2, "2 times"),
        (0.005, {"origination_pd": 0.0005, "age": 4}, 1, "not risen"),
    ],
)
def test_the_stage_and_the_loss_that_goes_with_it(pd, own, stage, reason):
    found = measured(pd, **own)
    assert (found["stage"], reason in found["stage_reason"]) == (stage, True)
    assert found["ecl"] == pytest.approx(50 * [pd, curve_of(pd)["pd_3y"][0], 1][stage - 1])


def test_what_was_expected_is_the_pd_of_the_remaining_years_given_survival():
    first = dict(zip(KNOTS, np.concatenate(list(curve_of(0.004).values())), strict=True))
    alive, later = (1 - slow_cumulative_pd(first, years) for years in (2.5, 8.5))
    found = measured(0.01, origination_pd=0.004, age=2.5, remaining_years=6)
    assert found["expected_pd_lifetime"] == pytest.approx(1 - later / alive)


@pytest.mark.parametrize(("yearly_pd", "stage"), [(0.0029, 1), (0.0031, 2)])
def test_a_pd_that_has_doubled_must_also_have_risen_by_the_least_amount(yearly_pd, stage):
    risk = {"pd": 0.004, "yearly_pd": yearly_pd, "expected_yearly_pd": 0.001, "days_past_due": 0}
    columns = {name: np.array([value]) for name, value in (risk | {"defaulted": False}).items()}
    assert assign_stages(columns, StageRules())[0] == [stage]


def test_the_policy_is_the_users():
    no_exemption = {"rules": StageRules(low_risk_pd=0)}
    assert measured(0.0029, no_exemption, origination_pd=0.00001)["stage"] == 2
    cecl = measured(0.001, {"lifetime_for_all": True})
    assert (cecl["stage"], cecl["ecl"]) == (1, cecl["ecl_lifetime"])
    weighted = measured(0.01, {"scenarios": [(0.7, None), (0.3, (-2, -3))]})
    mixed = 0.7 * 0.01 + 0.3 * FactorModel().conditional_pd(0.01, -2, -3)
    assert (weighted["stage"], weighted["ecl"]) == (1, pytest.approx(50 * mixed))


@pytest.mark.parametrize("amortizing", [False, True])
@pytest.mark.parametrize("coupon", [-0.05, -0.002, -0.0009])
def test_a_negative_coupon_discounts_as_the_integral_does(coupon, amortizing):
    hazard, years = 0.001, 7.0
    curve = {1: -math.expm1(-hazard), 2: -math.expm1(-2 * hazard)}

    def loss(t):
        return hazard * math.exp(-hazard * t) * (1 - amortizing * t / years) / (1 + coupon) ** t

    found = expected_credit_loss(
        1, curve, loss_given_default=1, maturity=years, coupon=coupon, amortizing=amortizing
    )
    assert found == pytest.approx([quad(loss, 0, until)[0] for until in (1, years)], rel=1e-9)
