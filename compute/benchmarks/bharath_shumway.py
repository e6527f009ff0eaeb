"""From Bharath and Shumway, "Forecasting default with the Merton distance to default model"."""

import numpy as np
from scipy.special import ndtr

from compute.arrays import DAYS_PER_YEAR, Columns, Floats
from compute.declared import issuer_model


@issuer_model(
    title="Bharath-Shumway naive distance",
    results={
        "pd": "The normal tail probability beyond distance_to_default. It is not calibrated.",
        "distance_to_default": "The naive distance to default over one year.",
        "asset_volatility": "The naive annual volatility of the firm's value.",
        "stock_return": "The share's return over the last 250 trading days.",
    },
)
def bharath_shumway(
    returns: Floats, market_cap: Floats, short_term_debt: Floats, long_term_debt: Floats
) -> Columns:
    """One issuer's naive distance to default on one day: Merton's formula with approximate inputs.

    No equation is solved. The distance is (ln((E + F) / F) + r - s^2 / 2) / s. E is the market cap,
    F is the short-term debt plus half of the long-term debt, and r is last year's return. s is the
    mean of the equity volatility sE and the debt volatility 0.05 + 0.25 sE, weighted by E and F.
    """
    debt = short_term_debt + 0.5 * long_term_debt
    equity_share = market_cap / (market_cap + debt)
    of_equity = np.sqrt(DAYS_PER_YEAR) * returns.std(axis=1, ddof=1)
    volatility = equity_share * of_equity + (1.0 - equity_share) * (0.05 + 0.25 * of_equity)
    stock_return = np.expm1(returns.sum(axis=1))
    distance = (np.log1p(market_cap / debt) + stock_return - 0.5 * volatility**2) / volatility
    return {
        "pd": np.where(np.isfinite(distance), ndtr(-distance), np.nan),
        "distance_to_default": distance,
        "asset_volatility": volatility,
        "stock_return": stock_return,
        # As in the other structural models, a firm without debt has no default point.
        "status": np.where(debt > 0.0, "ok", "no_fundamentals"),
    }
