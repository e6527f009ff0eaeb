"""The worker task for one day's rows of `expected_losses` under the basic rules."""

import numpy as np

from compute.arrays import Columns, Ints
from compute.credit_losses.allowance import Policy, measure_positions
from compute.status import Status, flag
from warehouse.registry.portfolio import AMORTIZING, ANNUITY
from warehouse.registry.results import EXPECTED_LOSSES, STATUSES
from warehouse.registry.results.book import BASIC, FULL_RULES_COLUMNS, IN_DEFAULT

WHY_NOT_COVERED = [
    f"Not covered, as the issuer has no PD. {meaning}" for meaning in STATUSES.values()
]
for _status in (Status.NO_EXCHANGE_RATE, Status.NO_MACRO, Status.STALE_MACRO):
    WHY_NOT_COVERED[_status] = f"Not covered. {STATUSES[_status.label]}"
WHY_NOT_COVERED[Status.NOT_LISTED] = "Not covered, as the issuer's prices have stopped."
_UNKNOWN = "Not covered, as the issuer is unknown: no price has that id."


@np.errstate(all="ignore")
def position_losses(
    date: np.datetime64, held: Columns, policy: Policy, factor_status: Status
) -> Columns:
    """Compute the stage and expected loss of each position in `held`, or why it is not covered.

    `factor_status` is the status of the macro factors, or OK if the policy does not need them.
    """
    drawn = held["face_value"] * held["exchange_rate"] / held["exposure"]
    amortizing = np.where(held["is_amortizing"], np.nan_to_num(drawn), 0.0)
    found = held | measure_positions(held | {"amortizing_share": amortizing}, policy)
    in_default = found["stage"] == 3
    of_pd = np.where(held["status"] < 0, Status.NOT_LISTED, held["status"])
    status = np.where(in_default, Status.OK, flag(of_pd, np.True_, factor_status))
    status = np.where(held["has_recent_rate"], status, Status.NO_EXCHANGE_RATE)
    status = flag(status, ~np.isfinite(found["ecl_lifetime"]), Status.DEGENERATE)
    status = np.where(held["is_usable"], status, Status.UNUSABLE_ROW)

    is_ok = status == Status.OK
    reason = np.where(is_ok, found["stage_reason"], np.array(WHY_NOT_COVERED, object)[status])
    is_unknown = held["first_price"] > date.astype(np.int64)
    reason[(status == Status.NOT_LISTED) & is_unknown] = _UNKNOWN
    found |= {
        "rating": np.where(in_default, IN_DEFAULT, held["rating"]),
        "repayment": np.where(held["repayment"] == ANNUITY, AMORTIZING, held["repayment"]),
        "rules": np.full(status.size, BASIC, object),
        "gross_amount": held["face_value"] * held["exchange_rate"],
        "pd_source": np.where(in_default, "default", "market").astype(object),
        "model_ecl": found["ecl"],
    }
    empty = {each.name: np.full(status.size, np.nan) for each in FULL_RULES_COLUMNS}
    return stored_rows(date, empty | found, status, reason)


def stored_rows(date: np.datetime64, found: Columns, status: Ints, reason: np.ndarray) -> Columns:
    """Return the columns of `expected_losses`, with empty results for positions not covered."""
    is_ok, is_rejected = status == Status.OK, ~found["is_usable"]
    faults = found["fault"][is_rejected]
    reason[is_rejected] = [f"Not covered, as its row was rejected: {why}." for why in faults]
    found = found | {
        "date": np.full(status.size, date),
        "currency": np.where(found["currency"] == "", np.nan, found["currency"]),
        "stage_reason": reason,
        "status": status,
    }
    for column in EXPECTED_LOSSES.columns:
        values = found[column.name]
        if column.name in ("exposure", "gross_amount"):
            values = np.where(np.isfinite(values), values, np.nan)
        elif column.status:
            values = np.where(is_ok, values, np.nan)
        found[column.name] = values.astype("datetime64[D]") if column.type == "DATE" else values
    return {name: found[name] for name in EXPECTED_LOSSES.names}
