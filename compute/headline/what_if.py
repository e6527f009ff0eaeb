"""Recomputes the headline PD of a stored day for a different closing price or more debt."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Columns
from compute.headline.model import Calibration, score_headline
from compute.ratings.grading import Grading
from compute.ratings.model import rate_issuers
from compute.structural.default_point import DEFAULT_POINTS
from compute.windows import Windows


class Shock(NamedTuple):
    """The change to apply to a stored day: a factor on the close, and additional debt."""

    price_factor: float
    new_debt: float
    """Long-term debt whose proceeds have left the firm, so assets and cash do not change."""


@np.errstate(all="ignore")
def shocked_headline(
    window: Windows,
    stored: Mapping[str, float],
    structural: Mapping[str, Any],
    calibration: Calibration,
    shock: Shock,
    grading: Grading,
) -> Columns:
    """Return one row of `headline_pds` after `shock`, from that day's `window` of closes.

    `stored` must have the day's market_cap, total_liabilities and total_assets, the headline's
    inputs and the direct structural fit, with NaN for NULL. `structural` has the settings of the
    structural model.
    """
    cap, liabilities, assets = (
        stored[n] for n in ("market_cap", "total_liabilities", "total_assets")
    )
    close = window.returns["close"].copy()
    close[window.stop[0] - 1] *= shock.price_factor
    last_move = close[window.stop[0] - 1] / window.returns["previous_close"][window.stop[0] - 1]
    # The model reads only ratios, so any figures that reproduce the stored ratios will do.
    today = {
        "close": window.today["close"][0] * shock.price_factor,
        "equity": cap * shock.price_factor,
        "debt": liabilities + shock.new_debt,
        "total_assets": assets,
        "net_income": -stored["loss_to_assets"] * assets,
        "ebit": stored["interest_cover"],
        "interest_expense": 1.0,
        "current_assets": stored["current_ratio"],
        "current_liabilities": 1.0,
        "short_term_debt": stored["debt_due_to_cap"] * cap,
        "long_term_debt": stored["long_term_debt_to_cap"] * cap + shock.new_debt,
        "cash": stored["cash_to_liabilities"] * liabilities,
        "financial": stored["financial"],
        "distance": _distance(stored, structural, shock, last_move),
        "calibration": 0,
        "hindsight": 0,
    }
    today |= _for_the_rating(stored)
    returns, rows = window.returns | {"close": close}, {k: np.array([v]) for k, v in today.items()}
    found = score_headline(replace(window, returns=returns, today=rows), {0: calibration})
    return found | rate_issuers(found, rows, grading)


def _for_the_rating(stored: Mapping[str, float]) -> dict[str, float]:
    """Return the inputs that only the rating reads. Days stored by earlier releases lack them."""
    dollars = stored["market_cap_usd"] / stored["market_cap"]
    found = {
        "dollars": dollars,
        "revenue": stored["revenue_usd"] / dollars,
        "utility": np.nan_to_num(stored["utility"]),
        "epoch_day": stored["epoch_day"],
    }
    if not np.isnan(stored["return_on_assets"]):
        found["net_income"] = stored["return_on_assets"] * stored["total_assets"]
    return found


def _distance(
    stored: Mapping[str, float], structural: Mapping[str, Any], shock: Shock, last_move: float
) -> float:
    """Return the simple distance to default after `shock`. Only the last asset return changes."""
    weights, count = DEFAULT_POINTS[structural["default_point"]], structural["window"]
    counted = weights.get("total_liabilities", 0.0) + weights.get("long_term_debt", 0.0)
    old_cover = stored["market_cap"] / stored["default_point"]
    cover = stored["market_cap"] * shock.price_factor
    cover /= stored["default_point"] + counted * shock.new_debt
    old = np.log1p(old_cover) - np.log1p(old_cover * shock.price_factor / last_move)
    new = np.log1p(cover) - np.log1p(cover / last_move)
    mean, step = stored["asset_drift"] / DAYS_PER_YEAR, new - old
    squares = step * (new + old - 2.0 * mean - step / count)
    variance = stored["asset_volatility"] ** 2 + DAYS_PER_YEAR * squares / (count - 1)
    return float(np.log1p(cover) / np.sqrt(variance))
