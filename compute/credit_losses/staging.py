"""The IFRS 9 stage of a position under the basic rules.

A position is in stage 3 if it is in default, in stage 2 if its risk has risen significantly since
origination, and otherwise in stage 1.
"""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns, Ints


@dataclass(frozen=True)
class StageRules:
    """The thresholds of the staging rules. Each has the name of its setting."""

    rise_multiple: float = 2.0
    min_rise: float = 0.002
    low_risk_pd: float = 0.003
    absolute_pd: float = 0.02
    backstop_days: int = 30
    default_days: int = 90


@np.errstate(invalid="ignore")
def assign_stages(risk: Columns, rules: StageRules) -> tuple[Ints, np.ndarray]:
    """Return each position's stage and the reason for it.

    `risk` must have `defaulted`, `days_past_due` and the one-year `pd`. It must also have the
    annualized PD over the remaining life twice: today's value in `yearly_pd`, and the value that
    was expected at origination in `expected_yearly_pd`.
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
