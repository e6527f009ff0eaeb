"""The ratios on which the accounts PD is based, and the axis of each. No ratio has a unit."""

import numpy as np

from compute.accounting import ratios
from compute.arrays import Columns, Floats
from compute.headline.inputs import FINANCIAL, book_leverage_axis
from compute.scorecards.pieces import AXIS_LIMIT

INPUTS = (
    "book_leverage",
    "return_on_assets",
    "cash_flow_to_assets",
    "cash_to_liabilities",
    "current_ratio",
    "interest_cover",
    "liquidity_to_assets",
    "liquidity_cover",
    FINANCIAL,
)
RIVALS = ("zmijewski", "altman_z_private")
"""Published scores that also use statements alone. They are stored for comparison."""

_HIGHEST_RATIO = 100.0


@np.errstate(all="ignore")
def account_ratios(accounts: Columns, is_financial: np.ndarray) -> Columns:
    """Return the `INPUTS` from balances and twelve months' flows, with NaN for a missing ratio.

    A bank or an insurer gets only its leverage and its return on assets, because its cash, interest
    and current items do not mean the same as another firm's.
    """

    def signed(name: str) -> Floats:
        return np.where(is_financial, np.nan, accounts[name])

    def balance(name: str) -> Floats:
        return np.where(accounts[name] < 0.0, np.nan, signed(name))

    def cover(amount: Floats, need: Floats) -> Floats:
        """Return the bounded ratio. If `need` is 0, it is the bound with the sign of `amount`."""
        return np.clip(amount / np.abs(need), -_HIGHEST_RATIO, _HIGHEST_RATIO)

    assets, liabilities = accounts["total_assets"], accounts["total_liabilities"]
    liquidity = balance("cash") + signed("operating_cash_flow")
    found = {
        "book_leverage": liabilities / assets,
        "return_on_assets": accounts["net_income"] / assets,
        "cash_flow_to_assets": signed("operating_cash_flow") / assets,
        "cash_to_liabilities": balance("cash") / liabilities,
        "current_ratio": cover(balance("current_assets"), balance("current_liabilities")),
        "interest_cover": np.maximum(cover(signed("ebit"), signed("interest_expense")), 0.0),
        "liquidity_to_assets": liquidity / assets,
        "liquidity_cover": cover(liquidity, balance("current_liabilities")),
        FINANCIAL: is_financial.astype(float),
    }
    return {name: np.where(np.isfinite(x), x, np.nan) for name, x in found.items()}


@np.errstate(all="ignore")
def axes(inputs: Columns) -> Columns:
    """Transform each of the `INPUTS` to its axis, on which a higher value is riskier."""
    found = {
        "book_leverage": book_leverage_axis(inputs["book_leverage"], inputs[FINANCIAL] > 0),
        "return_on_assets": -inputs["return_on_assets"],
        "cash_flow_to_assets": -inputs["cash_flow_to_assets"],
        "cash_to_liabilities": -np.log(0.01 + inputs["cash_to_liabilities"]),
        "current_ratio": -np.log(inputs["current_ratio"]),
        "interest_cover": -np.log1p(inputs["interest_cover"]),
        "liquidity_to_assets": -np.arcsinh(10.0 * inputs["liquidity_to_assets"]),
        "liquidity_cover": -np.arcsinh(2.0 * inputs["liquidity_cover"]),
        FINANCIAL: inputs[FINANCIAL],
    }
    return {name: np.clip(axis, -AXIS_LIMIT, AXIS_LIMIT) for name, axis in found.items()}


@np.errstate(all="ignore")
def rival_scores(accounts: Columns, is_financial: np.ndarray) -> Columns:
    """Return the `RIVALS`. Altman's Z'' ("Corporate Financial Distress") uses book equity."""
    x = ratios(accounts, accounts["total_assets"] - accounts["total_liabilities"])
    altman = 6.56 * x["x1"] + 3.26 * x["x2"] + 6.72 * x["x3"] + 1.05 * x["x4"]
    scores = zip(RIVALS, (x["zmijewski"], altman), strict=True)
    return {name: np.where(is_financial | np.isinf(score), np.nan, score) for name, score in scores}
