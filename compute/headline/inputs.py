"""The headline's inputs, and the axis along which each one's curve is drawn.

No input has a unit. Each axis is signed so that higher is riskier, and so that more liabilities,
debts or losses, or less market cap, assets or cash, never lower any of them.
"""

import numpy as np

from compute.arrays import Columns, Floats, Mask
from compute.scorecards.pieces import FAR

FINANCIAL = "financial"
"""It is 1 or 0, has no curve, and may have a coefficient of either sign."""
PRICE_INPUTS = (
    "recent_volatility",
    "robust_volatility",
    "downside_volatility",
    "drawdown",
    "year_drawdown",
)
LEVERAGE_INPUTS = ("leverage", "naive_distance")
"""With these an issuer goes by the full form."""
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
"""What the optional inputs are made from, beside the market cap and the liabilities."""

_FINANCIAL_LIABILITIES = 0.25
"""The share of a bank's or insurer's liabilities that counts. Most are deposits and reserves."""
_FINANCIAL_MOVES = 1.5
"""How much more the moves of its share count, since lenders and depositors run from them."""


@np.errstate(all="ignore")
def account_inputs(today: Columns, volatility: Floats) -> Columns:
    """From the `equity`, the `debt`, `financial` and the `ACCOUNTS`. NaN for what is missing."""
    cap, liabilities, is_financial = today["equity"], today["debt"], today["financial"] > 0
    cover = cap / (liabilities * np.where(is_financial, _FINANCIAL_LIABILITIES, 1.0))
    # The volatility of the debt is Bharath and Shumway's.
    of_assets = (cover * volatility + 0.05 + 0.25 * volatility) / (1.0 + cover)
    found = {
        "leverage": 1.0 / (1.0 + cap / liabilities),
        "naive_distance": np.log1p(cover) / of_assets,
        "book_leverage": liabilities / today["total_assets"],
        "loss_to_assets": np.maximum(-today["net_income"], 0.0) / today["total_assets"],
    }

    def amount(name: str) -> Floats:
        return np.where(is_financial | (today[name] < 0.0), np.nan, today[name])

    # Vendors differ on the sign of an expense. Without any interest, the cover is the highest.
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
    """By input, where each row lies on its axis; NaN for one that is missing."""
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
    return {name: np.clip(x, -FAR, FAR) for name, x in found.items()}


def leverage_axis(leverage: Floats, is_financial: Mask) -> Floats:
    """The logarithm of the liabilities that count over the market cap."""
    counted = np.where(is_financial, _FINANCIAL_LIABILITIES, 1.0)
    return np.asarray(np.log(counted * leverage / (1.0 - leverage)))


def book_leverage_axis(book_leverage: Floats, is_financial: Mask) -> Floats:
    """The liabilities that count, over the assets less the liabilities that do not."""
    counted = np.where(is_financial, _FINANCIAL_LIABILITIES, 1.0)
    return counted * book_leverage / (1.0 - (1.0 - counted) * np.minimum(book_leverage, 1.0))


def first_model_scores(inputs: Columns) -> Columns:
    """The scores of a calibration without curves, as the first release made them. It has four."""
    return {
        "recent_volatility": np.log(np.clip(inputs["recent_volatility"], 0.1, 3.0)),
        "drawdown": -np.log1p(-np.minimum(inputs["drawdown"], 0.99)),
        "leverage": inputs["leverage"],
        "simple_distance_to_default": -np.clip(inputs["simple_distance_to_default"], 0.0, 8.0),
    }
