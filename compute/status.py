"""Why a fit has no result, and the rule that such a fit carries no numbers."""

from enum import IntEnum

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Columns, Ints


class Status(IntEnum):
    """The outcome of one fit."""

    OK = 0
    NO_PRICE = 1
    NO_FUNDAMENTALS = 2
    STALE_FUNDAMENTALS = 3
    INSUFFICIENT_DATA = 4
    STALE_PRICE = 5
    DEGENERATE = 6
    NOT_CONVERGED = 7
    FINANCIAL = 8
    NO_ALTMAN_Z = 9
    NO_MACRO = 10
    STALE_MACRO = 11
    NO_PD = 12
    NO_PORTFOLIO = 13
    NOT_LISTED = 14
    SUSPECT_PRICE = 15
    SUSPECT_MARKET_CAP = 16
    SPARSE_PRICES = 17
    NO_EXCHANGE_RATE = 18
    UNUSABLE_ROW = 19

    @property
    def label(self) -> str:
        """The status's name as users see it."""
        return self.name.lower()


STATUS_NAMES = np.array([status.label for status in Status], dtype=object)


def named_statuses(results: Columns) -> Columns:
    """The results, with each column of statuses as users see it."""
    return results | {
        name: STATUS_NAMES[codes] for name, codes in results.items() if name.endswith("status")
    }


def flag(status: Ints, where: np.ndarray | np.bool_, reason: Status) -> Ints:
    """Give `reason` to the rows in `where` that are still fine: the first cause found stays."""
    return np.where(where & (status == Status.OK), int(reason), status)


def mask_failed_fits(status: Ints, required: Columns, optional: Columns | None = None) -> Columns:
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


def require_ok(status: int, subject: str) -> None:
    """For a public function, which has no column in which to give a status."""
    if status != Status.OK:
        raise ArgumentError(f"{subject} has no fit: {Status(status).label}")
