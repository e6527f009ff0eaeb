"""One day's rows of `expected_losses`, as a worker computes them."""

import numpy as np

from compute.arrays import Columns
from compute.credit_losses.allowance import Policy, measure_positions
from compute.status import Status, flag
from warehouse.registry.results import EXPECTED_LOSSES, STATUSES
from warehouse.registry.results.book import IN_DEFAULT

_WHY = [f"Not covered, as the issuer has no PD. {meaning}" for meaning in STATUSES.values()]
for _status in (Status.NO_EXCHANGE_RATE, Status.NO_MACRO, Status.STALE_MACRO):
    _WHY[_status] = f"Not covered. {STATUSES[_status.label]}"
_WHY[Status.NOT_LISTED] = "Not covered, as the issuer's prices have stopped."
_UNKNOWN = "Not covered, as the issuer is unknown: no price has that id."


@np.errstate(all="ignore")
def position_losses(
    date: np.datetime64, held: Columns, policy: Policy, of_factors: Status
) -> Columns:
    """The stage and loss of each position `held`, or why it is not covered.

    `of_factors` is the status of the macro factors, if the policy needs them.
    """
    drawn = held["face_value"] * held["exchange_rate"] / held["exposure"]
    amortizing = np.where(held["is_amortizing"], np.nan_to_num(drawn), 0.0)
    found = held | measure_positions(held | {"amortizing_share": amortizing}, policy)
    in_default = found["stage"] == 3
    of_pd = np.where(held["status"] < 0, Status.NOT_LISTED, held["status"])
    status = np.where(in_default, Status.OK, flag(of_pd, np.True_, of_factors))
    status = np.where(held["has_recent_rate"], status, Status.NO_EXCHANGE_RATE)
    status = flag(status, ~np.isfinite(found["ecl_lifetime"]), Status.DEGENERATE)
    status = np.where(held["is_usable"], status, Status.UNUSABLE_ROW)

    is_ok = status == Status.OK
    reason = np.where(is_ok, found["stage_reason"], np.array(_WHY, object)[status])
    is_unknown = held["first_price"] > date.astype(np.int64)
    reason[(status == Status.NOT_LISTED) & is_unknown] = _UNKNOWN
    faults = held["fault"][~held["is_usable"]]
    reason[~held["is_usable"]] = [f"Not covered, as its row was rejected: {why}." for why in faults]
    found |= {
        "date": np.full(status.size, date),
        "rating": np.where(in_default, IN_DEFAULT, held["rating"]),
        "currency": np.where(held["currency"] == "", np.nan, held["currency"]),
        "exposure": np.where(np.isfinite(held["exposure"]), held["exposure"], np.nan),
        "stage_reason": reason,
        "status": status,
    }
    for column in EXPECTED_LOSSES.columns:
        if column.type == "DATE":
            found[column.name] = found[column.name].astype("datetime64[D]")
        elif column.status:
            found[column.name] = np.where(is_ok, found[column.name], np.nan)
    return {name: found[name] for name in EXPECTED_LOSSES.names}
