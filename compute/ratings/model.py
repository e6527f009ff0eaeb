"""The implied rating of a listed issuer. It comes from a scorecard fitted to agency ratings.

The scorecard's total is a notch number, so one point is one notch.
"""

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.headline.inputs import FINANCIAL, leverage_axis
from compute.money import in_dollars_of_2014
from compute.ratings.grading import Grading
from compute.ratings.limits import SMALLEST_SIZE
from compute.ratings.scale import NOTCHES
from compute.scorecards.packaged import packaged_scorecard
from compute.scorecards.pieces import AXIS_LIMIT
from compute.scorecards.scorecard import Scorecard

FLAGS = (FINANCIAL, "utility")
SIZES = ("market_cap_usd", "revenue_usd")
"""The inputs that have a unit. They are missing unless the unit of the statements is known."""
RATING_ONLY_INPUTS = ("return_on_assets", "long_term_debt_to_assets", *SIZES, "utility")
"""The inputs that the rating model does not share with the headline PD."""
INPUTS = ("robust_volatility", "unchanged_share", "leverage", *RATING_ONLY_INPUTS, FINANCIAL)


def built_in_scorecard() -> Scorecard:
    """Return the rating model that comes with Tailwatch."""
    return packaged_scorecard(__package__).scorecard


@np.errstate(all="ignore")
def rating_only_inputs(today: Columns) -> Columns:
    """Return the inputs that the headline PD does not supply, with NaN for a missing one.

    `today` must have the market cap as `equity`, the statement fields, the `FLAGS` and `dollars`,
    which is the value in US dollars of one unit of the statements.
    """
    debt = np.where((today[FINANCIAL] > 0) | (today["long_term_debt"] < 0), np.nan, 1.0)
    found = {
        "return_on_assets": today["net_income"] / today["total_assets"],
        "long_term_debt_to_assets": debt * today["long_term_debt"] / today["total_assets"],
        "market_cap_usd": today["equity"] * today["dollars"],
        "revenue_usd": np.maximum(today["revenue"], 0.0) * today["dollars"],
        "utility": today["utility"],
    }
    return {name: np.where(np.isfinite(x), x, np.nan) for name, x in found.items()}


@np.errstate(all="ignore")
def axes(inputs: Columns, epoch_day: Ints) -> Columns:
    """Transform each of the `INPUTS` to its axis, on which a higher value is riskier."""
    found = {
        "robust_volatility": np.log(inputs["robust_volatility"]),
        "unchanged_share": inputs["unchanged_share"],
        "leverage": leverage_axis(inputs["leverage"], inputs[FINANCIAL] > 0),
        "return_on_assets": -inputs["return_on_assets"],
        "long_term_debt_to_assets": inputs["long_term_debt_to_assets"],
    }
    found |= {name: -np.log(in_dollars_of_2014(inputs[name], epoch_day) / 1e9) for name in SIZES}
    found |= {name: inputs[name] for name in FLAGS}
    return {name: np.clip(axis, -AXIS_LIMIT, AXIS_LIMIT) for name, axis in found.items()}


def rate_issuers(
    headline: Columns, today: Columns, grading: Grading, scorecard: Scorecard | None = None
) -> Columns:
    """Return the rating columns of `headline_pds`, given its other columns in `headline`.

    `today` must have the columns that `rating_only_inputs` reads, and the day as `epoch_day`.
    """
    scorecard, day = scorecard or built_in_scorecard(), today["epoch_day"]
    inputs = rating_only_inputs(today)
    points = scorecard.points(axes(headline | inputs, day))
    score = scorecard.total(points)
    size = np.fmin(today["equity"], today["total_assets"]) * today["dollars"]
    figures = {name: headline[name] for name in ("pd", "loss_to_assets", "unchanged_share")}
    figures["is_small"] = in_dollars_of_2014(size, day) < SMALLEST_SIZE
    numbers = inputs | {"rating_score": score} | {f"{n}_notches": x for n, x in points.items()}
    has_pd = ~np.isnan(headline["pd"])
    stored = {name: np.where(has_pd, values, np.nan) for name, values in numbers.items()}
    return stored | grading.columns(nearest_notch(score), headline, figures)


def nearest_notch(score: Floats) -> Ints:
    """Return the number of the notch that is nearest to each score."""
    return np.asarray(np.clip(np.rint(np.nan_to_num(score)), 1, len(NOTCHES)), np.int64)
