"""The worker task for one day's rows of `expected_losses` under the full rules."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assets.portfolio.position_losses import WHY_NOT_COVERED, stored_rows
from compute.arrays import Columns, Floats, Mask
from compute.credit_losses.full_allowance import Measured, measure_in_full
from compute.credit_losses.full_losses import FullPolicy
from compute.credit_losses.judgements import Judgement
from compute.credit_losses.profiles import SCHEDULED, carrying_terms, payments_due
from compute.status import Status, flag
from warehouse.registry.results.book import FULL

_AMOUNTS = ("face_value", "gross_amount", "accrued_interest", "collateral_value", "initial_ecl")
_COST_RANGE = (0.01, 3.0)
"""An amortized cost outside these multiples of the face value is assumed to be in another unit."""


@np.errstate(all="ignore")
def full_position_losses(
    date: np.datetime64,
    held: Columns,
    policy: FullPolicy,
    factor_status: Status,
    schedules: pd.DataFrame,
    judgements: tuple[Sequence[Judgement], Sequence[Judgement]],
) -> Measured:
    """Compute the stage and expected loss of each position in `held`.

    `held` must already have its PDs and exchange rates. `judgements` are the overrides and the
    overlays in force.
    """
    terms, cautions = _plausible_terms(held)
    payments, has_schedule = payments_due(schedules, held["position_id"], held["epoch_day"][0])
    terms["repayment"] = np.where(has_schedule, SCHEDULED, held["repayment"]).astype(object)
    terms["gross_amount"], terms["effective_interest_rate"] = carrying_terms(terms)
    rate = held["exchange_rate"]
    terms |= {name: terms[name] * rate for name in _AMOUNTS}
    terms["exposure"] = held["exposure"] + (terms["gross_amount"] - terms["face_value"])
    terms |= policy.recoveries.of(terms)
    first_lgd = np.where(held["has_first_extract"], held["first_stated_lgd"], np.nan)
    terms["first_lgd"] = np.where(np.isnan(first_lgd), terms["loss_given_default"], first_lgd)
    status = np.where(held["has_recent_rate"], factor_status, Status.NO_EXCHANGE_RATE)
    status = flag(status, ~np.isfinite(terms["exposure"]), Status.DEGENERATE)
    status = np.where(held["is_usable"], status, Status.UNUSABLE_ROW)
    terms["is_covered"] = status == Status.OK
    payments = payments._replace(amount=payments.amount * rate[payments.position])
    found, applied = measure_in_full(terms, payments, policy, *judgements)
    status = flag(status, ~np.isfinite(found["ecl"] + found["ecl_lifetime"]), Status.DEGENERATE)
    why_not = np.array(WHY_NOT_COVERED, object)[status]
    found |= {
        "face_value": held["face_value"],
        "issuer_id": np.where(held["issuer_id"] == "", np.nan, held["issuer_id"]),
        "rules": np.full(status.size, FULL, object),
        "caution": _joined([*_cautions(found), *cautions], status.size),
    }
    reason = np.where(status == Status.OK, found["stage_reason"], why_not)
    return Measured(stored_rows(date, found, status, reason), applied)


def _plausible_terms(held: Columns) -> tuple[Columns, list[tuple[Mask, str]]]:
    """Return the terms with out-of-range values set to NaN, and a caution for each such column."""
    face = held["face_value"]
    ranges: dict[str, tuple[Floats | float, Floats | float]] = {
        "own_pd": (1e-12, 1.0),
        "effective_interest_rate": (-0.1, 1.0),
        "amortized_cost": (_COST_RANGE[0] * face, _COST_RANGE[1] * face),
        "accrued_interest": (-face, face),
        "collateral_value": (0.0, np.inf),
        "initial_ecl": (0.0, _COST_RANGE[1] * face),
    }
    terms, cautions = dict(held), []
    for name, (low, high) in ranges.items():
        is_odd = (held[name] < low) | (held[name] > high)
        terms[name] = np.where(is_odd, np.nan, held[name])
        cautions.append((is_odd, f"Its {name} is out of range, and is not used."))
    return terms, cautions


def _cautions(found: Columns) -> list[tuple[Mask, str]]:
    is_performing = found["stage"] < 3
    is_carried = ~np.isnan(found["carried_since"]) & (found["pd_source"] != "override")
    return [
        (
            is_performing & is_carried,
            "The market PD is carried forward from the last usable share price, so it may be "
            "outdated.",
        ),
        (
            found["is_poci"] & ~found["is_stated_poci"],
            "It counts as credit-impaired from the start, because originated_on is after the "
            "issuer's default.",
        ),
        (
            found["is_fresh_start"],
            "The issuer's earlier default is taken to have ended before this was lent.",
        ),
        (is_performing & found["lacks_guarantor"], "The guarantor has no PD or is in default."),
        (found["has_odd_rating"], "Its own_rating is on no known scale, and is not used."),
        (found["has_odd_seniority"], "Its seniority is not known, and is not used."),
    ]


def _joined(cautions: list[tuple[Mask, str]], count: int) -> np.ndarray:
    texts = np.full(count, "", object)
    for rows, text in cautions:
        texts[rows] += f"{text} "
    return np.array([text.rstrip() or None for text in texts], object)
