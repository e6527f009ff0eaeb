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
"""Each input's coefficient at a lag of 12 months, and the bounds that it is held within.

The paper winsorizes at 5% and 95% of its sample. These bounds are those quantiles among 3,839 US
issuers at the quarter ends from March 2015 to March 2017, so a score depends on no other issuer.
"""


@issuer_model(
    title="Campbell-Hilscher-Szilagyi",
    results={
        "score": "The log odds of failure, less a constant. It ranks issuers, and is not a PD.",
        "profitability": "NIMTAAVG: four quarters' net income over market cap plus liabilities.",
        "leverage": "TLMTA: liabilities over market cap plus liabilities.",
        "excess_return": "EXRETAVG: twelve months' log returns over the market's.",
        "volatility": "SIGMA: root mean square of three months' log returns, per year.",
        "market_to_book": "MB: market cap over book equity moved a tenth of the way towards it.",
        "market_return": "The market's part of excess_return; NULL, and 0 there, without an index.",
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
) -> Columns:
    """One issuer's distress score on one day, with its inputs before they are bounded.

    The paper's size, share price and cash are held constant: the first two have units, and the
    input has no cash. The weight of a past month or quarter halves every three months.
    """
    market_assets = market_cap + total_liabilities
    book_equity = 0.9 * (total_assets - total_liabilities) + 0.1 * market_cap
    own, market = _monthly(returns), _monthly(market_returns)
    market_return = _recent_mean(np.where(np.isnan(own), np.nan, market), half_life=3)
    inputs = {
        "profitability": _recent_mean(quarterly_net_income, half_life=1) / market_assets,
        "leverage": total_liabilities / market_assets,
        "excess_return": _recent_mean(own - np.nan_to_num(market), half_life=3),
        "volatility": np.sqrt(
            252 * (returns[:, -3 * _MONTH :] ** 2).sum(axis=1) / (3 * _MONTH - 1)
        ),
        # Negative book equity is the limit of a very small one.
        "market_to_book": np.where(book_equity > 0.0, market_cap / book_equity, np.inf),
    }
    score = sum(
        weight * np.clip(inputs[name], low, high) for name, (weight, low, high) in _TERMS.items()
    )
    return inputs | {"score": np.asarray(score), "market_return": market_return}


def _monthly(daily: Floats) -> Floats:
    return np.asarray(daily.reshape(len(daily), _MONTHS, _MONTH).sum(axis=2))


def _recent_mean(values: Floats, half_life: int) -> Floats:
    """The mean of the columns that are known, with the most weight on the last."""
    weights = 0.5 ** (np.arange(values.shape[1])[::-1] / half_life) * ~np.isnan(values)
    return np.asarray((weights * np.nan_to_num(values)).sum(axis=1) / weights.sum(axis=1))
