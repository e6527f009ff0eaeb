"""The stage and the allowance of many positions on one day, under the basic rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from scipy.special import logit

from compute.arrays import Columns, Floats
from compute.credit_losses.measurement import PD_COLUMNS, curves_of, hazard_until, loss_share
from compute.credit_losses.staging import StageRules, assign_stages
from compute.headline import Calibration
from compute.macro import FactorModel

HEADLINE_SCENARIO = "headline"
"""The scenario name under which the unadjusted headline PD can be given a weight."""

Economy = tuple[FactorModel, tuple[float, float]]
"""The factor model, and the current values of its macro and market factors."""
Weighted = tuple[float, tuple[float, float] | None]
"""A scenario's weight and its factors. The factors are None for the unadjusted PD."""


def scenario_factors(
    settings: Mapping[str, Any], current: tuple[float, float]
) -> dict[str, tuple[float, float] | None]:
    """Return the factors of each scenario that can have a weight, or None for the unadjusted PD."""
    named = settings["macro"]["scenarios"].items()
    stresses = {name: (each["macro"], each["market"]) for name, each in named}
    return {HEADLINE_SCENARIO: None, "current": current, **stresses}


@dataclass(frozen=True)
class Policy:
    """Everything besides the positions that a day's losses depend on under the basic rules."""

    calibration: Calibration
    rules: StageRules = field(default_factory=StageRules)
    lifetime_for_all: bool = False
    scenarios: Sequence[Weighted] = ()
    economy: FactorModel = field(default_factory=FactorModel)

    @staticmethod
    def of(settings: Mapping[str, Any], calibration: Calibration, economy: Economy) -> "Policy":
        """Build the policy from the sections `expected_losses` and `macro` of the settings."""
        section, (model, current) = settings["expected_losses"], economy
        factors = scenario_factors(settings, current)
        rules = StageRules(**{each.name: section[each.name] for each in fields(StageRules)})
        weighted = [
            (weight, factors[name]) for name, weight in sorted(section["scenario_weights"].items())
        ]
        return Policy(calibration, rules, section["standard"] == "cecl", weighted, model)


@np.errstate(all="ignore")
def measure_positions(positions: Columns, policy: Policy) -> Columns:
    """Return the computed columns of `expected_losses`.

    The figures of a position without a PD are meaningless, unless it is in stage 3.

    `positions` must have the issuer's `PD_COLUMNS`, the `exposure` and its `amortizing_share`,
    `loss_given_default`, `coupon`, `remaining_years`, `days_past_due`, `defaulted`,
    `origination_pd` and the position's `age` in years.
    """
    curves, life, age = curves_of(positions), positions["remaining_years"], positions["age"]
    at_origination = _term_structures(positions["origination_pd"], policy.calibration)
    hazard = hazard_until(curves, life)
    # The hazard that was expected at origination for the remaining years, conditional on the issuer
    # surviving until today.
    expected = hazard_until(at_origination, age + life) - hazard_until(at_origination, age)
    yearly = {
        "yearly_pd": -np.expm1(-hazard / life),
        "expected_yearly_pd": -np.expm1(-expected / life),
    }
    stage, reason = assign_stages(positions | yearly, policy.rules)
    if policy.scenarios:
        curves = _weighted(curves, positions["pd"], policy)
    loss_in_default, in_default = (
        positions["exposure"] * positions["loss_given_default"],
        stage == 3,
    )
    terms = positions["coupon"], positions["amortizing_share"] / life
    within_a_year, lifetime = (
        loss_in_default * np.where(in_default, 1.0, loss_share(curves, until, *terms))
        for until in (np.minimum(life, 1.0), life)
    )
    is_lifetime = (stage > 1) | policy.lifetime_for_all
    return {
        "stage": stage,
        "stage_reason": reason,
        "ecl_12m": within_a_year,
        "ecl_lifetime": lifetime,
        "ecl": np.where(is_lifetime, lifetime, within_a_year),
        "is_lifetime": is_lifetime,
        "pd_lifetime": np.where(in_default, 1.0, -np.expm1(-hazard)),
        "expected_pd_lifetime": -np.expm1(-expected),
    } | dict(zip(PD_COLUMNS, np.where(in_default, 1.0, curves.T), strict=True))


def _term_structures(pd: Floats, calibration: Calibration) -> Floats:
    """Return the term structure that the calibration gives each one-year PD."""
    return curves_of(calibration.pds(logit(np.clip(pd, 1e-12, 1.0 - 1e-12))))


def _weighted(curves: Floats, pd: Floats, policy: Policy) -> Floats:
    """Return the weighted mean of the scenarios' term structures.

    A scenario sets the first year's PD, and the hazard rate then reverts as usual.
    """
    total, known = np.zeros_like(curves), np.nan_to_num(pd)
    for weight, factors in policy.scenarios:
        if factors is None:
            total += weight * curves
        else:
            moved = policy.economy.conditional_pd(known, *factors)
            total += weight * _term_structures(moved, policy.calibration)
    return np.minimum(total, 1.0)
