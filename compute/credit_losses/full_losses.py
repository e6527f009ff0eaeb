"""The losses of staged positions under the full rules: for each scenario, and weighted."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from compute.arrays import Columns, Floats
from compute.credit_losses.allowance import HEADLINE_SCENARIO, Economy, scenario_factors
from compute.credit_losses.full_staging import FullStageRules
from compute.credit_losses.measurement import PD_COLUMNS, curves_of
from compute.credit_losses.profiles import Profile
from compute.credit_losses.recoveries import Recoveries
from compute.credit_losses.wide_curves import WideCurves, notch_of
from compute.headline import Calibration
from compute.macro import FactorModel
from compute.ratings.grading import Grading


@dataclass(frozen=True)
class FullPolicy:
    """Everything besides the positions that a day's losses depend on."""

    rules: FullStageRules
    curves: WideCurves
    recoveries: Recoveries
    lifetime_for_all: bool
    weights: Mapping[str, float]
    factors: Mapping[str, tuple[float, float] | None]
    """Each scenario's factors, or None for the unadjusted PD."""
    economy: FactorModel

    @staticmethod
    def of(settings: Mapping[str, Any], calibration: Calibration, economy: Economy) -> "FullPolicy":
        """Build the policy from the settings in expected_losses, portfolio, ratings and macro."""
        section = settings["expected_losses"] | settings["portfolio"]
        return FullPolicy(
            FullStageRules(**{each.name: section[each.name] for each in fields(FullStageRules)}),
            WideCurves(calibration, Grading.of(**settings["ratings"])),
            Recoveries(**{each.name: section[each.name] for each in fields(Recoveries)}),
            section["standard"] == "cecl",
            dict(sorted(section["scenario_weights"].items())) or {HEADLINE_SCENARIO: 1.0},
            scenario_factors(settings, economy[1]),
            economy[0],
        )


@np.errstate(all="ignore")
def staged_losses(
    positions: Columns, profile: Profile, policy: FullPolicy
) -> tuple[Columns, dict[str, Floats]]:
    """Return the scenario-weighted PDs and losses, and each scenario's allowance.

    `positions` must have these columns:

    - `stage`, `exposure` and `loss_given_default`;
    - `initial_loss`, the loss that was already expected at origination;
    - `pd`, and its `curve_notch`, which may be NaN;
    - the other `PD_COLUMNS`, which are derived from `pd` where they are NaN.
    """
    in_default, life = positions["stage"] == 3, profile.life
    is_lifetime = (positions["stage"] > 1) | policy.lifetime_for_all
    lgd, by_scenario = positions["loss_given_default"], {}
    lost = lgd * positions["exposure"] - positions["initial_loss"]
    total: Columns = {}
    for name, weight in policy.weights.items():
        curves = _scenario_curves(positions, policy, name)
        found = {
            column: np.where(in_default, lost, lgd * profile.exposure_in_default(curves, until))
            for column, until in (("ecl_12m", np.minimum(life, 1.0)), ("ecl_lifetime", life))
        }
        by_scenario[name] = np.where(is_lifetime, found["ecl_lifetime"], found["ecl_12m"])
        found |= dict(zip(PD_COLUMNS, curves.T, strict=True))
        total = {column: total.get(column, 0.0) + weight * x for column, x in found.items()}
    total |= {name: np.where(in_default, 1.0, np.minimum(total[name], 1.0)) for name in PD_COLUMNS}
    ecl = np.where(is_lifetime, total["ecl_lifetime"], total["ecl_12m"])
    return total | {"ecl": ecl, "is_lifetime": is_lifetime}, by_scenario


def _scenario_curves(positions: Columns, policy: FullPolicy, scenario: str) -> Floats:
    """Return the positions' term structures in one scenario.

    A scenario sets the first year's PD, and the hazard rate then reverts as usual.
    """
    pd, notch = positions["pd"], notch_of(positions["pd"], positions["curve_notch"])
    if (factors := policy.factors[scenario]) is not None:
        return policy.curves.of(policy.economy.conditional_pd(np.nan_to_num(pd), *factors), notch)
    curves = curves_of(positions)
    if (lacking := np.isnan(curves).any(axis=1)).any():
        curves[lacking] = policy.curves.of(pd[lacking], notch[lacking])
    return curves
