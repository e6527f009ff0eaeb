"""Why a fit has no result, and the rule that such a fit carries no numbers."""

from enum import IntEnum

import numpy as np

from compute.arrays import Columns, Ints


class Status(IntEnum):
    """The outcome of one fit. Its lower-case name is what users see."""

    OK = 0
    NO_PRICE = 1
    NO_FUNDAMENTALS = 2
    STALE_FUNDAMENTALS = 3
    INSUFFICIENT_DATA = 4
    STALE_PRICE = 5
    DEGENERATE = 6
    NOT_CONVERGED = 7


def flag(status: Ints, where: np.ndarray, reason: Status) -> Ints:
    """Give `reason` to the rows in `where` that are still fine: the first cause found stays."""
    return np.where(where & (status == Status.OK), int(reason), status)


def settle(status: Ints, required: Columns, optional: Columns | None = None) -> Columns:
    """Join results to their status, with NaN wherever the status is not OK.

    A row that claims to be OK with a `required` result that is not finite is degenerate.
    """
    for values in required.values():
        status = flag(status, ~np.isfinite(values), Status.DEGENERATE)
    ok = status == Status.OK
    results = required | (optional or {})
    return {name: np.where(ok, values, np.nan) for name, values in results.items()} | {
        "status": status
    }
