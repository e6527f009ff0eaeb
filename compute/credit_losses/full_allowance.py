"""The stage and the allowance of many positions on one day, under the full rules."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from compute.arrays import Columns, Floats, Mask
from compute.credit_losses.allowance import HEADLINE_SCENARIO
from compute.credit_losses.full_losses import FullPolicy, staged_losses
from compute.credit_losses.full_staging import stages_by_events, stages_by_pd, worse_stage
from compute.credit_losses.judgements import (
    OVERRIDDEN,
    Applied,
    Judgement,
    describe_judgements,
    overlay_amounts,
    override_values,
)
from compute.credit_losses.measurement import PD_COLUMNS, curves_of, hazard_until
from compute.credit_losses.profiles import Payments, Profile
from compute.credit_losses.wide_curves import notch_of
from compute.ratings.scale import NOTCHES, RATINGS, letter_of

IN_DEFAULT, NO_RATING = "D", "No rating"


class Measured(NamedTuple):
    """The computed columns of `expected_losses`, and what each override and overlay changed."""

    columns: Columns
    applied: list[Applied]


@np.errstate(all="ignore")
def measure_in_full(
    positions: Columns,
    payments: Payments,
    policy: FullPolicy,
    overrides: Sequence[Judgement],
    overlays: Sequence[Judgement],
) -> Measured:
    """Measure each position by the model alone, and then again with the overrides and overlays.

    `positions` must have the columns that the staging rules, `Profile.of` and `staged_losses` read,
    with every amount in the reporting currency. Overrides and overlays apply only to the positions
    for which `is_covered` is true.
    """
    profile = Profile.of(positions, payments)
    positions = positions | {"had_risen": _had_risen(positions, policy)}
    positions |= stages_by_events(positions, policy.rules)
    given, applied = _overrides(positions, overrides)
    model = adjusted = _measure(positions, profile, policy, np.nan * given["stage"])
    if applied:
        adjusted = _measure(_overridden(positions, given), profile, policy, given["stage"])
    is_ecl_overridden, overlay = ~np.isnan(given["ecl"]), np.zeros(given["ecl"].size)
    open_to_overlays = {"takes_overlays": positions["is_covered"] & ~is_ecl_overridden}
    for one, added in overlay_amounts(overlays, adjusted | open_to_overlays):
        overlay[one.positions] += added
        applied.append(one)
    overlay = np.maximum(overlay, -np.maximum(adjusted["ecl"], 0.0))
    ecl = np.where(is_ecl_overridden, given["ecl"], adjusted["ecl"] + overlay)
    judged = {
        "ecl": ecl,
        "adjustment": np.where(is_ecl_overridden, ecl - adjusted["ecl"], overlay),
        "overlay": overlay,
        "judgement": describe_judgements(applied, ecl.size),
        "floor_stage": np.where(np.isnan(given["stage"]), positions["floor_stage"], np.nan),
    }
    model_figures = {f"model_{name}": model[name] for name in OVERRIDDEN}
    return Measured(adjusted | judged | model_figures, applied)


def _had_risen(positions: Columns, policy: FullPolicy) -> Mask:
    """Return whether the PD alone would have given stage 2 at one of the last month ends."""
    found = np.zeros(positions["pd"].size, bool)
    for pd, years_ago in zip(positions["past_pds"].T, positions["past_years"].T, strict=True):
        then = {
            "staging_pd": pd,
            "age": np.maximum(positions["age"] - years_ago, 0.0),
            "remaining_years": positions["remaining_years"] + years_ago,
        }
        found |= stages_by_pd(positions | then, policy.rules, policy.curves)["stage"] == 2
    return found


def _overrides(positions: Columns, overrides: Sequence[Judgement]) -> tuple[Columns, list[Applied]]:
    """Return the overridden values of each figure, or NaN, and what each override changed.

    An override of an issuer's PD also applies where that issuer is the guarantor or the parent.
    """

    def key(name: str) -> np.ndarray:
        return np.where(positions["is_covered"], positions[name], "")

    keys = [("position_id", key("position_id")), ("issuer_id", key("issuer_id"))]
    keys.append(("issuer_id", key("given_id")))
    given, applied = {}, []
    for figure in OVERRIDDEN:
        more = [("issuer_id", key("pd_issuer_id"))] if figure == "pd" else []
        given[figure], changes = override_values(overrides, figure, [*keys, *more])
        applied += changes
    return given, applied


def _overridden(positions: Columns, given: Columns) -> Columns:
    has_pd, has_lgd = ~np.isnan(given["pd"]), ~np.isnan(given["loss_given_default"])
    of_pd = dict.fromkeys((*PD_COLUMNS, "curve_notch", "notch_number", "pd_date"), np.nan)
    changes: list[tuple[Mask, Mapping[str, Any]]] = [
        (has_pd, of_pd | {"pd": given["pd"], "pd_source": "override"}),
        (
            has_pd,
            {"staging_pd": given["pd"], "staging_notch": notch_of(given["pd"], np.nan * has_pd)},
        ),
        (has_lgd, {"loss_given_default": given["loss_given_default"], "lgd_source": "override"}),
    ]
    return positions | {
        name: np.where(where, value, positions[name])
        for where, values in changes
        for name, value in values.items()
    }


def _measure(positions: Columns, profile: Profile, policy: FullPolicy, stage: Floats) -> Columns:
    """Stage and measure the positions. `stage` is the overridden stage, or NaN if there is none."""
    found = positions | worse_stage(stages_by_pd(positions, policy.rules, policy.curves), positions)
    is_set = ~np.isnan(stage)
    found["stage"] = np.where(is_set, stage, found["stage"]).astype(np.int64)
    found["stage_reason"] = np.where(is_set, "The stage is overridden.", found["stage_reason"])
    in_default = found["stage"] == 3
    found["is_poci"] = positions["is_poci"] & in_default
    found["initial_loss"] = np.where(found["is_poci"], _initial_loss(found), 0.0)
    losses, by_scenario = staged_losses(found, profile, policy)
    notch = notch_of(positions["pd"], positions["notch_number"])
    # A fallback PD says nothing of the borrower, so it must not be disclosed as a rating.
    is_rated = positions["pd_source"] != "fallback"
    hazard = hazard_until(curves_of(losses), profile.life)
    of_the_pd: dict[str, tuple[Any, np.ndarray]] = {
        "rating": (
            IN_DEFAULT,
            np.where(is_rated, np.array(RATINGS, object)[letter_of(notch)], NO_RATING),
        ),
        "notch": (IN_DEFAULT, np.where(is_rated, np.array(NOTCHES, object)[notch - 1], NO_RATING)),
        "pd_source": ("default", positions["pd_source"]),
        "pd_issuer_id": (None, positions["pd_issuer_id"]),
        "pd_date": (np.nan, positions["pd_date"]),
        "pd_lifetime": (1.0, -np.expm1(-hazard)),
    }
    found |= {name: np.where(in_default, *either) for name, either in of_the_pd.items()}
    return found | losses | {"scenario_ecls": _as_json(by_scenario, policy)}


def _initial_loss(positions: Columns) -> Floats:
    """Return the amount that `staged_losses` must deduct from the loss of a POCI position.

    A POCI position was purchased or originated credit-impaired, and its loss is measured on the
    contractual claim. If the portfolio file does not state the loss that was expected initially,
    the LGD in the first extract gives it, and no gain is recognized.
    """
    lgd, first_lgd = positions["loss_given_default"], positions["first_lgd"]
    claim = positions["face_value"] + np.nan_to_num(positions["accrued_interest"])
    estimated = np.maximum(lgd - first_lgd, 0.0) * claim
    stated = positions["initial_ecl"]
    allowance = np.where(np.isnan(stated), estimated, lgd * claim - stated)
    return np.asarray(lgd * positions["exposure"] - allowance)


def _as_json(by_scenario: dict[str, Floats], policy: FullPolicy) -> np.ndarray:
    count = next(iter(by_scenario.values())).size
    if list(policy.weights) == [HEADLINE_SCENARIO]:
        return np.full(count, None)
    columns = [
        [f'{{"scenario":{label},"weight":{policy.weights[name]},"ecl":{ecl}}}' for ecl in ecls]
        for name, values in by_scenario.items()
        for label, ecls in [(json.dumps(name), np.nan_to_num(values).tolist())]
    ]
    return np.array([f"[{','.join(row)}]" for row in zip(*columns, strict=True)], object)
