"""The statuses that say why a fit has no result, and the rule that its figures are then NaN."""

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
    """Return the results with the codes in each status column replaced by their labels."""
    return results | {
        name: STATUS_NAMES[codes] for name, codes in results.items() if name.endswith("status")
    }


def flag(status: Ints, where: np.ndarray | np.bool_, reason: Status) -> Ints:
    """Return `status` with `reason` in the rows of `where` that are still OK.

    A row that has already failed keeps its status, so the first cause found is the one reported.
    """
    return np.where(where & (status == Status.OK), int(reason), status)


def mask_failed_fits(status: Ints, required: Columns, optional: Columns | None = None) -> Columns:
    """Return the results and a `status` column, with NaN in every row whose status is not OK.

    An OK row in which a `required` result is not finite gets the status DEGENERATE.
    """
    for values in required.values():
        status = flag(status, ~np.isfinite(values), Status.DEGENERATE)
    ok = status == Status.OK
    results = required | (optional or {})
    return {name: np.where(ok, values, np.nan) for name, values in results.items()} | {
        "status": status
    }


def require_ok(status: int, subject: str) -> None:
    """Raise ArgumentError unless the status is OK. Public functions have no status column."""
    if status != Status.OK:
        raise ArgumentError(f"the model cannot be fitted to {subject}: {Status(status).label}")
