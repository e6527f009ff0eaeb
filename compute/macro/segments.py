"""Computes the exposure, concentration and losses of each segment of a portfolio on one day."""

import math
from collections.abc import Mapping

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.macro.losses import LEVELS, LOSS_COLUMNS, loss_law
from compute.macro.model import FactorModel
from compute.macro.shortfall import TAIL, expected_shortfall, shortfall_contributions
from compute.status import Status, mask_failed_fits

AMOUNTS = (
    "positions",
    "uncovered_positions",
    "exposure",
    "uncovered_exposure",
    "defaulted_exposure",
    "ecl",
)
_STAND_ALONE_COLUMNS = (*LOSS_COLUMNS[1:], "expected_shortfall")


@np.errstate(all="ignore")
def score_segments(lots: Columns, groupings: Mapping[str, Ints], model: FactorModel) -> Columns:
    """Return a row for each segment of each grouping, in order.

    A lot is a group of positions with the same `issuer`, and issuers are numbered from 0. Each lot
    has the `AMOUNTS`, its `loss` if the issuer defaults, and the issuer's `pd`. A PD of NaN
    excludes the lot from the losses. Each grouping gives every lot a segment number, also counted
    from 0.
    """
    # The equivalent one-factor model has the same correlation between issuers, but leaves each
    # issuer's mean PD equal to its calibrated PD.
    model = FactorModel(min((model.shared_deviation / model.deviation) ** 2, 0.99), 0.0, 1.0, 0.0)
    at_risk = ~np.isnan(lots["pd"])
    loss, pd = np.where(at_risk, lots["loss"], 0.0), np.nan_to_num(lots["pd"])
    shares = {"expected_loss": loss * pd}
    shares["shortfall_contribution"], portfolio_risk = (
        np.zeros(loss.size),
        [np.nan] * len(_STAND_ALONE_COLUMNS),
    )
    if at_risk.any():
        issuer, amounts, pds = _by_issuer(lots, np.flatnonzero(at_risk))
        law = loss_law(amounts, pds, model)
        contribution_per_unit = np.nan_to_num(shortfall_contributions(law) / amounts)
        shares["shortfall_contribution"][at_risk] = contribution_per_unit[issuer] * loss[at_risk]
        portfolio_risk = [*law.losses.quantiles.values(), expected_shortfall(law)]
    parts, count = [], at_risk.sum()
    for name, segment in groupings.items():
        members = np.split(np.argsort(segment, kind="stable"), np.cumsum(np.bincount(segment))[:-1])
        segment_risk = np.full((len(members), len(_STAND_ALONE_COLUMNS)), np.nan)
        for number, rows in enumerate(members):
            if (rows := rows[at_risk[rows]]).size:
                segment_risk[number] = (
                    portfolio_risk if rows.size == count else _stand_alone_risk(lots, rows, model)
                )
        results = {key: _sums(values, members) for key, values in shares.items()}
        status = np.where(np.isnan(segment_risk[:, 0]), Status.NO_PD, Status.OK)
        parts.append(
            {"grouping": np.full(len(members), name, object)}
            | {key: _sums(lots[key], members) for key in AMOUNTS}
            | _concentrations(lots, segment)
            | mask_failed_fits(
                status, results | dict(zip(_STAND_ALONE_COLUMNS, segment_risk.T, strict=True))
            )
        )
    all_rows = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    return all_rows | {"exposure_share": all_rows["exposure"] / _total(lots["exposure"])}


def _total(values: Floats) -> float:
    return math.fsum(values) or math.nan


def _sums(values: Floats, members: list[Ints]) -> Floats:
    """Sum each segment's values with `math.fsum`, so that long sums are still right to the cent."""
    return np.array([math.fsum(values[rows].tolist()) for rows in members])


def _by_issuer(lots: Columns, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """Group some lots by issuer. Return each lot's group, and the groups' losses and PDs."""
    issuers, place = np.unique(lots["issuer"][rows], return_inverse=True)
    # Guarantees or overrides may give one issuer's lots different PDs. The highest PD is used.
    pds = np.zeros(issuers.size)
    np.maximum.at(pds, place, lots["pd"][rows])
    return place, np.bincount(place, lots["loss"][rows]).astype(float), pds


def _stand_alone_risk(lots: Columns, rows: Ints, model: FactorModel) -> list[float]:
    """Return the loss quantiles and expected shortfall of some lots as a stand-alone portfolio."""
    _, amounts, pds = _by_issuer(lots, rows)
    if amounts.size > 1:
        law = loss_law(amounts, pds, model)
        return [*law.losses.quantiles.values(), expected_shortfall(law)]
    loss, pd = float(amounts[0]), float(pds[0])
    return [*(loss * (pd > 1.0 - level) for level in LEVELS), loss * min(pd / TAIL, 1.0)]


def _concentrations(lots: Columns, segment: Ints) -> Columns:
    pairs, place = np.unique(segment << 32 | lots["issuer"], return_inverse=True)
    exposure, pair_segment = np.maximum(np.bincount(place, lots["exposure"]), 0.0), pairs >> 32
    share, largest = (
        exposure / np.bincount(pair_segment, exposure)[pair_segment],
        np.zeros(pair_segment[-1] + 1),
    )
    np.maximum.at(largest, pair_segment, share)
    return {
        "largest_issuer_share": largest,
        "effective_issuers": 1 / np.bincount(pair_segment, share**2),
    }
