"""The stage of a position under the full rules, from events such as arrears and from its PD."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compute.arrays import Columns, Floats, Ints, Mask
from compute.credit_losses.measurement import hazard_until
from compute.credit_losses.staging import StageRules
from compute.credit_losses.wide_curves import WideCurves
from compute.ratings.scale import notch_number

FLAGS = ("forborne", "watch", "own_stage")
"""The portfolio's columns that can put a position in a worse stage."""
_WORST_INVESTMENT_GRADE = notch_number("BBB-")

Case = tuple[Mask, int, str]
"""The positions to which a rule applies, the stage that it gives, and the reason."""


@dataclass(frozen=True)
class FullStageRules(StageRules):
    """The thresholds and switches of the full rules. Each has the name of its setting."""

    low_risk_needs_investment_grade: bool = True
    absolute_rise: float = 0.03
    backstop_multiple: float = 3.0
    default_by_borrower: bool = True
    flags: Sequence[str] = FLAGS
    probation_months_stage_3: int = 3
    probation_months_stage_2: int = 3


def first_case(cases: Sequence[Case]) -> tuple[Ints, np.ndarray]:
    """Return the stage and the reason of the first rule that applies to each position."""
    applies, stages, reasons = zip(*cases, strict=True)
    first = np.argmax(applies, axis=0)
    return np.array(stages)[first], np.array(reasons, object)[first]


@np.errstate(invalid="ignore")
def stages_by_events(risk: Columns, rules: FullStageRules) -> Columns:
    """Return each position's minimum stage, `floor_stage`, whatever its PD is today, and why.

    `risk` must have the position's `issuer_id`, `days_past_due` and `FLAGS`. It must also have the
    events of the position and its borrower: `is_poci`, `defaulted`, `is_rated_default`,
    `parent_defaulted`, `in_default_probation`, `in_arrears_probation` and `had_risen`.
    """
    overdue, own_stage = risk["days_past_due"], risk["own_stage"] * ("own_stage" in rules.flags)
    is_late, is_marked = overdue >= rules.default_days, risk["is_rated_default"] | (own_stage == 3)

    def of_borrower(applies: Mask) -> Mask:
        others = pd.Series(applies).groupby(risk["issuer_id"]).transform("any").to_numpy(bool)
        return np.asarray(
            applies | (others & (risk["issuer_id"] != "") & rules.default_by_borrower)
        )

    months = rules.probation_months_stage_3, rules.probation_months_stage_2
    events: list[Case] = [
        (
            risk["is_poci"],
            3,
            "It was bought or lent credit-impaired, so only the change in its expected loss "
            "counts.",
        ),
        (risk["defaulted"], 3, "The issuer has defaulted."),
        (is_late, 3, f"It is {rules.default_days} days or more past due."),
        (is_marked, 3, "The portfolio file marks it as in default."),
        (of_borrower(is_late | is_marked), 3, "Another position of the borrower is in default."),
        (
            of_borrower(risk["in_default_probation"]),
            3,
            f"It is on probation for {months[0]} months after a default.",
        ),
        (overdue > rules.backstop_days, 2, f"It is more than {rules.backstop_days} days past due."),
        (risk["forborne"] & ("forborne" in rules.flags), 2, "It is forborne."),
        (risk["watch"] & ("watch" in rules.flags), 2, "The portfolio file has it on watch."),
        (own_stage == 2, 2, "The portfolio file puts it in stage 2."),
        (risk["parent_defaulted"], 2, "The borrower's parent has defaulted."),
    ]
    otherwise: list[Case] = [
        (
            risk["in_arrears_probation"],
            2,
            f"It is on probation for {months[1]} months after arrears, a flag or stage 3.",
        ),
        (
            risk["had_risen"],
            2,
            "It is on probation, since its PD was significantly higher at one of the last "
            f"{months[1]} month ends.",
        ),
        (np.ones(overdue.size, bool), 1, ""),
    ]
    stage, reason = first_case([*events, *otherwise])
    has_event = np.any([applies for applies, _, _ in events], axis=0)
    return {"floor_stage": stage, "floor_reason": reason, "is_only_probation": ~has_event}


@np.errstate(all="ignore")
def stages_by_pd(risk: Columns, rules: FullStageRules, curves: WideCurves) -> Columns:
    """Return the `stage` and `stage_reason` from the PD alone, and the lifetime PDs behind them.

    `risk` must have `staging_pd`, `staging_notch`, `origination_pd`, and the position's `age` and
    `remaining_years`. `staging_pd` is NaN if the borrower has only a fallback PD.
    """
    now, first, life = risk["staging_pd"], risk["origination_pd"], risk["remaining_years"]
    hazard, then = hazard_until(curves.without_grade(now), life), curves.without_grade(first)
    # The hazard that was expected at origination for the remaining years, conditional on the
    # borrower surviving until today.
    expected = hazard_until(then, risk["age"] + life) - hazard_until(then, risk["age"])
    yearly, expected_yearly = -np.expm1(-hazard / life), -np.expm1(-expected / life)
    is_low = now < rules.low_risk_pd
    if rules.low_risk_needs_investment_grade:
        is_low &= risk["staging_notch"] <= _WORST_INVESTMENT_GRADE
    limit = f"the absolute threshold of {100 * rules.absolute_pd:g}%"
    stage, reason = first_case(
        [
            (
                np.isnan(now),
                1,
                "The borrower has only a fallback PD, and nothing else shows a rise in risk.",
            ),
            (is_low, 1, f"The risk is low: the PD is below {100 * rules.low_risk_pd:g}%."),
            (
                np.isnan(first) & (now >= rules.absolute_pd),
                2,
                f"No origination PD is known, and the PD has reached {limit}.",
            ),
            (np.isnan(first), 1, f"No origination PD is known, and the PD is below {limit}."),
            (
                (now > first) & _has_risen(yearly, expected_yearly, rules.rise_multiple, rules),
                2,
                f"The yearly PD over the remaining life is at least {rules.rise_multiple:g} times "
                "what was expected at origination.",
            ),
            (
                now - first >= rules.absolute_rise,
                2,
                f"The one-year PD has risen by {100 * rules.absolute_rise:g} percentage points "
                "or more since origination.",
            ),
            (
                _has_risen(now, first, rules.backstop_multiple, rules),
                2,
                f"The one-year PD is at least {rules.backstop_multiple:g} times that at "
                "origination.",
            ),
            (np.ones(now.size, bool), 1, "The PD has not risen significantly since origination."),
        ]
    )
    lifetime = {
        "staging_pd_lifetime": -np.expm1(-hazard),
        "expected_pd_lifetime": -np.expm1(-expected),
    }
    return {"stage": stage, "stage_reason": reason} | lifetime


def _has_risen(now: Floats, before: Floats, multiple: float, rules: StageRules) -> Mask:
    return np.asarray((now >= multiple * before) & (now - before >= rules.min_rise))


def worse_stage(by_pd: Columns, by_events: Columns) -> Columns:
    """Return the result of `stages_by_pd`, raised to the stage of `stages_by_events`."""
    floor = by_events["floor_stage"]
    # If both give stage 2, arrears or a flag are reported as the reason in preference to today's
    # PD, and today's PD in preference to probation.
    is_by_events = (floor > by_pd["stage"]) | ((floor == 2) & ~by_events["is_only_probation"])
    reason = np.where(is_by_events, by_events["floor_reason"], by_pd["stage_reason"])
    return by_pd | {"stage": np.maximum(floor, by_pd["stage"]), "stage_reason": reason}
