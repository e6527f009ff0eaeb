"""The inputs of the headline PD, and the axis on which each input's curve is defined.

No input has a unit. Each axis is signed so that a higher value is riskier. No axis falls when
liabilities, debt or losses rise, or when the market cap, assets or cash fall.
"""

import numpy as np

from compute.arrays import Columns, Floats, Mask
from compute.scorecards.pieces import AXIS_LIMIT

FINANCIAL = "financial"
"""The input that is 1 for a bank or insurer, else 0. It has no curve, and its coefficient may be
negative.
"""
PRICE_INPUTS = (
    "recent_volatility",
    "robust_volatility",
    "downside_volatility",
    "drawdown",
    "year_drawdown",
)
LEVERAGE_INPUTS = ("leverage", "naive_distance")
"""An issuer that has these inputs is scored by the full form."""
OPTIONAL_INPUTS = (
    "simple_distance_to_default",
    "book_leverage",
    "loss_to_assets",
    "current_ratio",
    "long_term_debt_to_cap",
    "debt_due_to_cap",
    "cash_to_liabilities",
    "interest_cover",
)
INPUTS = (*PRICE_INPUTS, *LEVERAGE_INPUTS, *OPTIONAL_INPUTS, FINANCIAL)
ACCOUNTS = (
    "total_assets",
    "net_income",
    "ebit",
    "interest_expense",
    "current_assets",
    "current_liabilities",
    "short_term_debt",
    "long_term_debt",
    "cash",
)
"""The statement fields that the optional inputs need, besides the market cap and the liabilities.
"""

_FINANCIAL_LIABILITIES = 0.25
"""The share of a bank's or insurer's liabilities that counts, as most are deposits and reserves."""
_FINANCIAL_MOVES = 1.5
"""The factor on a bank's or insurer's price moves, since a fall makes lenders and depositors run.
"""


@np.errstate(all="ignore")
def account_inputs(today: Columns, volatility: Floats) -> Columns:
    """Return the inputs that come from financial statements, with NaN for a missing one.

    `today` must have the market cap as `equity`, the total liabilities as `debt`, `financial` and
    the `ACCOUNTS`.
    """
    cap, liabilities, is_financial = today["equity"], today["debt"], today["financial"] > 0
    cover = cap / (liabilities * np.where(is_financial, _FINANCIAL_LIABILITIES, 1.0))
    # The volatility of the debt, 0.05 + 0.25 times that of the equity, is Bharath and Shumway's.
    of_assets = (cover * volatility + 0.05 + 0.25 * volatility) / (1.0 + cover)
    found = {
        "leverage": 1.0 / (1.0 + cap / liabilities),
        "naive_distance": np.log1p(cover) / of_assets,
        "book_leverage": liabilities / today["total_assets"],
        "loss_to_assets": np.maximum(-today["net_income"], 0.0) / today["total_assets"],
    }

    def amount(name: str) -> Floats:
        return np.where(is_financial | (today[name] < 0.0), np.nan, today[name])

    # Vendors differ on the sign of an expense. A profit with no interest gets the highest cover.
    interest = np.where(is_financial, np.nan, np.abs(today["interest_expense"]))
    found |= {
        "current_ratio": amount("current_assets") / amount("current_liabilities"),
        "long_term_debt_to_cap": amount("long_term_debt") / cap,
        "debt_due_to_cap": amount("short_term_debt") / cap,
        "cash_to_liabilities": amount("cash") / liabilities,
        "interest_cover": np.minimum(np.maximum(today["ebit"], 0.0) / interest, 100.0),
    }
    return {name: np.where(np.isfinite(x), x, np.nan) for name, x in found.items()}


@np.errstate(all="ignore")
def axes(inputs: Columns) -> Columns:
    """Transform each input to its axis. A missing input stays NaN."""
    is_financial = inputs["financial"] > 0
    moves = np.where(is_financial, _FINANCIAL_MOVES, 1.0)
    found = {name: np.log(moves * inputs[name]) for name in PRICE_INPUTS[:3]}
    found |= {name: -moves * np.log1p(-inputs[name]) for name in PRICE_INPUTS[3:]}
    found |= {
        "leverage": leverage_axis(inputs["leverage"], is_financial),
        "naive_distance": -np.log(inputs["naive_distance"]),
        "simple_distance_to_default": -np.log1p(inputs["simple_distance_to_default"]),
        "book_leverage": book_leverage_axis(inputs["book_leverage"], is_financial),
        "loss_to_assets": inputs["loss_to_assets"],
        "current_ratio": -np.log(inputs["current_ratio"]),
        "long_term_debt_to_cap": np.log1p(inputs["long_term_debt_to_cap"]),
        "debt_due_to_cap": np.log1p(inputs["debt_due_to_cap"]),
        "cash_to_liabilities": -np.log(0.01 + inputs["cash_to_liabilities"]),
        "interest_cover": -np.log1p(inputs["interest_cover"]),
    }
    return {name: np.clip(x, -AXIS_LIMIT, AXIS_LIMIT) for name, x in found.items()}


def leverage_axis(leverage: Floats, is_financial: Mask) -> Floats:
    """Return ln(liabilities / market cap), counting only part of a financial firm's liabilities."""
    counted = np.where(is_financial, _FINANCIAL_LIABILITIES, 1.0)
    return np.asarray(np.log(counted * leverage / (1.0 - leverage)))


def book_leverage_axis(book_leverage: Floats, is_financial: Mask) -> Floats:
    """Return liabilities / assets, with a financial firm's uncounted liabilities taken off both."""
    counted = np.where(is_financial, _FINANCIAL_LIABILITIES, 1.0)
    return counted * book_leverage / (1.0 - (1.0 - counted) * np.minimum(book_leverage, 1.0))


def first_model_scores(inputs: Columns) -> Columns:
    """Return the four scores of a calibration without curves: the first release's model."""
    return {
        "recent_volatility": np.log(np.clip(inputs["recent_volatility"], 0.1, 3.0)),
        "drawdown": -np.log1p(-np.minimum(inputs["drawdown"], 0.99)),
        "leverage": inputs["leverage"],
        "simple_distance_to_default": -np.clip(inputs["simple_distance_to_default"], 0.0, 8.0),
    }
