"""The default point: the level of assets, derived from its debts, at which a firm defaults."""

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.status import Status, flag

DEFAULT_POINTS = {
    "liabilities": {"total_liabilities": 1.0},
    "liabilities_80pct": {"total_liabilities": 0.8},
    "short_plus_half_long_debt": {"short_term_debt": 1.0, "long_term_debt": 0.5},
}
"""For each definition of the default point, the weight of each account in it."""


def default_point(choice: str, accounts: Columns) -> Floats:
    """Return the weighted sum of the accounts, or NaN if any of them is missing."""
    terms = [weight * accounts[name] for name, weight in DEFAULT_POINTS[choice].items()]
    return np.asarray(np.sum(terms, axis=0))


def flag_missing_accounts(status: Ints, cap: Floats, point: Floats, period_ends: Columns) -> Ints:
    """Flag the rows that lack a market cap or a default point.

    The status is `NO_FUNDAMENTALS` if a required value was never filed or the default point is not
    positive, and `STALE_FUNDAMENTALS` if a value is too old. `period_ends` has the period end of
    the share count and of each account in the default point.
    """
    never_filed = np.zeros(status.size, bool)
    for name, ends in period_ends.items():
        never_filed |= np.isnan(ends) & (np.isnan(cap) if name == "shares_outstanding" else True)
    status = flag(status, never_filed | (point <= 0.0), Status.NO_FUNDAMENTALS)
    return flag(status, np.isnan(cap) | np.isnan(point), Status.STALE_FUNDAMENTALS)
