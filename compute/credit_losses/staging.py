"""The stage of a position: 1 as it was lent, 2 after a significant rise in risk, 3 in default."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns, Ints


@dataclass(frozen=True)
class StageRules:
    """The thresholds, named as the settings are."""

    rise_multiple: float = 2.0
    min_rise: float = 0.002
    low_risk_pd: float = 0.003
    absolute_pd: float = 0.02
    backstop_days: int = 30
    default_days: int = 90


@np.errstate(invalid="ignore")
def assign_stages(risk: Columns, rules: StageRules) -> tuple[Ints, np.ndarray]:
    """Each position's stage and its reason.

    `risk` has `defaulted`, `days_past_due`, the one-year `pd`, and the PD per year of the remaining
    life: as it is now in `yearly_pd`, and as it was expected to be in `expected_yearly_pd`.
    """
    now, expected, overdue = risk["yearly_pd"], risk["expected_yearly_pd"], risk["days_past_due"]
    unknown, limit = np.isnan(expected), f"{100 * rules.absolute_pd:g}%"
    has_risen = (now >= rules.rise_multiple * expected) & (now - expected >= rules.min_rise)
    cases = [
        (risk["defaulted"], 3, "The issuer has defaulted."),
        (overdue >= rules.default_days, 3, f"It is {rules.default_days} days or more past due."),
        (overdue > rules.backstop_days, 2, f"It is more than {rules.backstop_days} days past due."),
        (
            risk["pd"] < rules.low_risk_pd,
            1,
            f"The risk is low: the PD is below {100 * rules.low_risk_pd:g}%.",
        ),
        (
            unknown & (risk["pd"] >= rules.absolute_pd),
            2,
            "No origination PD is known, and the PD has reached the absolute threshold of "
            f"{limit}.",
        ),
        (
            unknown,
            1,
            f"No origination PD is known, and the PD is below the absolute threshold of {limit}.",
        ),
        (
            has_risen,
            2,
            f"The PD over the remaining life is at least {rules.rise_multiple:g} times what was "
            "expected at origination.",
        ),
        (np.ones(now.size, bool), 1, "The PD has not risen significantly since origination."),
    ]
    applies, stages, reasons = zip(*cases, strict=True)
    first = np.argmax(applies, axis=0)
    return np.array(stages)[first], np.array(reasons, object)[first]
