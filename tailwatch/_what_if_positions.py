"""Recomputes the stages and losses of stored positions after a change in one issuer's PD."""

import datetime as dt
from typing import Any

import numpy as np
from pandas import DataFrame

from compute.arrays import Columns
from compute.credit_losses.allowance import Economy, Policy, measure_positions
from compute.credit_losses.full_losses import FullPolicy, staged_losses
from compute.credit_losses.full_staging import stages_by_pd
from compute.credit_losses.measurement import PD_COLUMNS
from compute.credit_losses.profiles import Profile, payments_due
from compute.headline import Calibration
from compute.macro import FactorModel
from compute.ratings.scale import notch_number
from warehouse.read.inputs import Reader
from warehouse.registry.results.book import FULL

MEASURED = ("stage", "stage_reason", "ecl_12m", "ecl_lifetime", "ecl")
_FROM_THE_MARKET = ("market", "guarantor", "parent")


def remeasure_positions(
    positions: DataFrame,
    issuer: str,
    pds: tuple[Columns, Columns],
    read: Reader,
    day: dt.date,
    settings: dict[str, Any],
    calibration: Calibration,
) -> DataFrame:
    """Return the `MEASURED` columns of the positions that depend on the issuer's market PD.

    `positions` are the stored rows. `pds` is the issuer's row of `headline_pds` before and after
    the what-if's change.
    """
    positions, terms = (
        positions[positions["status"] == "ok"],
        (settings, calibration, _economy(read, day, settings)),
    )
    if not (positions["rules"] == FULL).any():
        found = _columns(positions) | {
            name: pds[1][name].repeat(len(positions)) for name in PD_COLUMNS
        }
        found["defaulted"] = np.zeros(len(positions), bool)
        found = measure_positions(found, Policy.of(*terms)) if len(positions) else found
    else:
        positions = positions[
            (positions["pd_issuer_id"] == issuer) & positions["pd_source"].isin(_FROM_THE_MARKET)
        ]
        # If the portfolio file states a PD or rating for a guarantor or parent, that is used
        # instead of its market PD.
        stated = read.credit.has_own_pd(issuer, day)
        positions = positions[(positions["pd_source"] == "market") | (not stated)]
        found = (
            _under_full_rules(positions, pds, read, day, FullPolicy.of(*terms))
            if len(positions)
            else _columns(positions)
        )
    return DataFrame({name: found[name] for name in MEASURED}, positions.index)


def _columns(positions: DataFrame) -> Columns:
    return {
        str(name): column.to_numpy(float, na_value=np.nan)
        if column.dtype.kind in "iu"
        else column.to_numpy()
        for name, column in positions.items()
    }


def _economy(read: Reader, day: dt.date, settings: dict[str, Any]) -> Economy:
    factors = {
        name: float(np.nan_to_num(x[0])) for name, x in read.results.factors(day, day).items()
    }
    weights = (settings["macro"][name] for name in ("macro_weight", "market_weight"))
    model = FactorModel(factors["asset_correlation"], factors["covariance"], *weights)
    return model, (factors["macro_factor"], factors["market_factor"])


def _under_full_rules(
    positions: DataFrame,
    pds: tuple[Columns, Columns],
    read: Reader,
    day: dt.date,
    policy: FullPolicy,
) -> Columns:
    """Recompute stages and losses under the full rules.

    Guarantees, overrides and the amounts of overlays stay as they were stored.
    """
    (baseline, shocked), found, count = pds, _columns(positions), len(positions)
    notch = np.full(count, float(notch_number(shocked["notch"][0])))
    found |= {name: shocked[f"wide_{name}"].repeat(count) for name in PD_COLUMNS}
    # A guarantor's PD decides the stage only if the borrower has no PD.
    decides_stage = np.isclose(found["staging_pd"], baseline["wide_pd"][0], rtol=1e-6, atol=0)
    risk = found | {"staging_pd": found["pd"], "staging_notch": notch}
    by_pd = stages_by_pd(risk, policy.rules, policy.curves)
    is_open = decides_stage & ~np.isnan(found["floor_stage"])
    stage = np.where(is_open, np.fmax(by_pd["stage"], found["floor_stage"]), found["stage"])
    is_by_pd = is_open & (by_pd["stage"] > found["floor_stage"]) | (stage != found["stage"])
    reason = np.where(stage > by_pd["stage"], "It is on probation.", by_pd["stage_reason"])
    today, rate = (day - dt.date(1970, 1, 1)).days, found["exchange_rate"]
    payments = payments_due(read.credit.schedules(day, day), found["position_id"], today)[0]
    payments = payments._replace(amount=payments.amount * rate[payments.position])
    profile = Profile.of(found | {"face_value": found["face_value"] * rate}, payments)
    staged = {"stage": stage, "curve_notch": notch, "initial_loss": np.zeros(count)}
    losses = staged_losses(found | staged, profile, policy)[0]
    is_ecl_overridden = found["adjustment"] != found["overlay"]
    return losses | {
        "stage": stage.astype(np.int64),
        "stage_reason": np.where(is_by_pd, reason, found["stage_reason"]),
        "ecl": np.where(is_ecl_overridden, found["ecl"], losses["ecl"] + found["overlay"]),
    }
