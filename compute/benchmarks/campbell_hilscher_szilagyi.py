"""From Campbell, Hilscher and Szilagyi, "In search of distress risk"."""

import numpy as np

from compute.arrays import Columns, Floats
from compute.declared import issuer_model

_MONTH, _MONTHS = 21, 12
_TERMS = {
    "profitability": (-20.264, -0.099, 0.016),
    "leverage": (1.416, 0.046, 0.894),
    "excess_return": (-7.129, -0.102, 0.056),
    "volatility": (1.411, 0.164, 1.046),
    "market_to_book": (0.075, 0.593, 11.56),
}
"""Each input's coefficient at a lag of 12 months, and its lower and upper bounds.

The paper winsorizes at the 5% and 95% quantiles of its sample. These bounds are those quantiles
among 3,839 US issuers at the quarter ends from March 2015 to March 2017. They are fixed so that a
score does not depend on any other issuer.
"""
_OPTIONAL_TERMS = {
    "cash_ratio": (-2.132, 0.0027, 0.307, 0.042),
    "log_size": (-0.045, 16.73, 23.89, 20.40),
    "log_price": (-0.058, 0.345, np.log(15.0), np.log(15.0)),
}
"""The coefficient, bounds and median among those issuers of each input that may be missing. Each
enters the score as its distance from the median, so a missing input adds nothing.
"""


@issuer_model(
    title="Campbell-Hilscher-Szilagyi",
    results={
        "score": "The log odds of failure, minus a constant. It ranks issuers, and is not a PD.",
        "profitability": "NIMTAAVG: the weighted mean of the last four quarters' net income, "
        "divided by the sum of market cap and liabilities.",
        "leverage": "TLMTA: liabilities, divided by the sum of market cap and liabilities.",
        "excess_return": "EXRETAVG: the weighted mean of the last twelve monthly log returns, in "
        "excess of the market's.",
        "volatility": "SIGMA: the annualized root mean square of three months' daily log returns.",
        "market_to_book": "MB: market cap divided by adjusted book equity, which is 90% of book "
        "equity plus 10% of the market cap.",
        "market_return": "The market's return that is subtracted in excess_return. Without a "
        "market index it is NULL, and nothing is subtracted.",
        "cash_ratio": "CASHMTA: cash, divided by the sum of market cap and liabilities. It is "
        "NULL if cash is not reported.",
        "log_size": "The logarithm of the market cap in US dollars of 2014, which replaces the "
        "paper's RSIZE. It is NULL without the setting inputs.money_unit.",
        "log_price": "PRICE: the logarithm of the close, which is capped at 15 US dollars. It is "
        "NULL unless the close is known to be in US dollars.",
    },
    window=_MONTHS * _MONTH,
    min_returns=3 * _MONTH,
)
def campbell_hilscher_szilagyi(
    returns: Floats,
    market_returns: Floats,
    market_cap: Floats,
    total_assets: Floats,
    total_liabilities: Floats,
    quarterly_net_income: Floats,
    cash: Floats | float = np.nan,
    size: Floats | float = np.nan,
    close_usd: Floats | float = np.nan,
) -> Columns:
    """One issuer's distress score on one day, with its inputs before they are winsorized.

    The weight of a past month or quarter halves every three months.
    """
    market_assets = market_cap + total_liabilities
    book_equity = 0.9 * (total_assets - total_liabilities) + 0.1 * market_cap
    stock, market = _monthly(returns), _monthly(market_returns)
    market_return = _recent_mean(np.where(np.isnan(stock), np.nan, market), half_life=3)
    inputs = {
        "profitability": _recent_mean(quarterly_net_income, half_life=1) / market_assets,
        "leverage": total_liabilities / market_assets,
        "excess_return": _recent_mean(stock - np.nan_to_num(market), half_life=3),
        "volatility": np.sqrt(
            252 * (returns[:, -3 * _MONTH :] ** 2).sum(axis=1) / (3 * _MONTH - 1)
        ),
        # Negative book equity is the limit of a very small one.
        "market_to_book": np.where(book_equity > 0.0, market_cap / book_equity, np.inf),
    }
    score = sum(
        weight * np.clip(inputs[name], low, high) for name, (weight, low, high) in _TERMS.items()
    )
    optional = {
        "cash_ratio": cash / market_assets,
        "log_size": np.log(size),
        "log_price": np.log(np.minimum(close_usd, 15.0)),
    }
    for name, (weight, low, high, median) in _OPTIONAL_TERMS.items():
        score += weight * np.nan_to_num(np.clip(optional[name], low, high) - median)
    return inputs | optional | {"score": np.asarray(score), "market_return": market_return}


def _monthly(daily: Floats) -> Floats:
    return np.asarray(daily.reshape(len(daily), _MONTHS, _MONTH).sum(axis=2))


def _recent_mean(values: Floats, half_life: int) -> Floats:
    """Return the exponentially weighted mean of each row's known values, favouring the last."""
    weights = 0.5 ** (np.arange(values.shape[1])[::-1] / half_life) * ~np.isnan(values)
    return np.asarray((weights * np.nan_to_num(values)).sum(axis=1) / weights.sum(axis=1))
