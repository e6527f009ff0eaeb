"""The eight ratios and two scores of Podobnik and others (eq. 3 and 4)."""

import numpy as np

from compute.arrays import Columns, Floats

SCORES = ("altman_z", "zmijewski")
VARIABLES = (*(f"x{i}" for i in range(1, 9)), *SCORES)


@np.errstate(all="ignore")
def ratios(fields: Columns, market_cap: Floats) -> Columns:
    """Return `VARIABLES` from balances and trailing flows. A ratio is NaN if it lacks an input."""
    assets, liabilities = fields["total_assets"], fields["total_liabilities"]
    current_assets, current_liabilities = fields["current_assets"], fields["current_liabilities"]
    x1 = (current_assets - current_liabilities) / assets
    x2 = fields["retained_earnings"] / assets
    x3 = fields["ebit"] / assets
    x4 = market_cap / liabilities
    x5 = fields["revenue"] / assets
    x6 = fields["net_income"] / assets
    x7 = liabilities / assets
    x8 = np.where(current_liabilities > 0.0, current_assets / current_liabilities, np.nan)
    altman_z = 1.2 * x1 + 1.4 * x2 + 3.3 * x3 + 0.6 * x4 + 1.0 * x5
    zmijewski = -4.336 - 4.513 * x6 + 5.679 * x7 + 0.004 * x8
    values = (x1, x2, x3, x4, x5, x6, x7, x8, altman_z, zmijewski)
    return {
        name: np.where(np.isfinite(value), value, np.nan)
        for name, value in zip(VARIABLES, values, strict=True)
    }


@np.errstate(over="ignore")
def market_cap(given: Floats, close: Floats, shares: Floats) -> Floats:
    """Return the given market cap where there is one, and otherwise the close times the shares."""
    cap = np.where(given > 0.0, given, close * shares)
    return np.where(np.isfinite(cap), cap, np.nan)
