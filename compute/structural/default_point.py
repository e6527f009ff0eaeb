"""The default point: the part of its debts at which a firm's assets are taken to run out."""

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.status import Status, flag

DEFAULT_POINTS = {
    "liabilities": {"total_liabilities": 1.0},
    "liabilities_80pct": {"total_liabilities": 0.8},
    "short_plus_half_long_debt": {"short_term_debt": 1.0, "long_term_debt": 0.5},
}
"""For each choice, the weights of the accounts in it."""


def default_point(choice: str, accounts: Columns) -> Floats:
    """The weighted sum of the accounts; NaN if any is unknown."""
    terms = [weight * accounts[name] for name, weight in DEFAULT_POINTS[choice].items()]
    return np.asarray(np.sum(terms, axis=0))


def flag_missing_accounts(status: Ints, cap: Floats, point: Floats, period_ends: Columns) -> Ints:
    """Flag the rows without a market cap or a default point, as never filed or as too old.

    `period_ends` has the period of the share count and of each account in the default point.
    """
    never_filed = np.zeros(status.size, bool)
    for name, ends in period_ends.items():
        never_filed |= np.isnan(ends) & (np.isnan(cap) if name == "shares_outstanding" else True)
    status = flag(status, never_filed | (point <= 0.0), Status.NO_FUNDAMENTALS)
    return flag(status, np.isnan(cap) | np.isnan(point), Status.STALE_FUNDAMENTALS)
