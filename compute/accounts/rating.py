"""The rating that accompanies the accounts PD. It comes from a scorecard fitted to agency ratings.

The scorecard reads the built-in model's log odds of default, not the calibrated ones. A calibration
therefore changes a rating only through the caps that apply at a high PD.
"""

import numpy as np

from compute.arrays import Columns, Floats
from compute.money import in_dollars_of_2014
from compute.ratings.grading import Grading
from compute.ratings.limits import SMALLEST_SIZE
from compute.ratings.model import FLAGS, nearest_notch, rating_only_inputs
from compute.scorecards.packaged import packaged_scorecard
from compute.scorecards.pieces import AXIS_LIMIT
from compute.scorecards.scorecard import Scorecard

FILE_NAME = "rating_scorecard.json"


@np.errstate(all="ignore")
def rating_axes(today: Columns, log_odds: Floats) -> Columns:
    """Return each input of the scorecard on its axis, on which a higher value is riskier.

    `today` must have the statement fields, the `FLAGS`, `epoch_day` and `dollars`, which is the
    value in US dollars of one unit of the statements.
    """
    inputs = rating_only_inputs(today | {"equity": np.nan * log_odds})
    sizes = {"assets": today["total_assets"] * today["dollars"], "revenue": inputs["revenue_usd"]}
    found = {
        "log_odds": log_odds,
        "return_on_assets": -inputs["return_on_assets"],
        "long_term_debt_to_assets": inputs["long_term_debt_to_assets"],
        **{n: -np.log(in_dollars_of_2014(x, today["epoch_day"]) / 1e9) for n, x in sizes.items()},
        **{name: today[name] for name in FLAGS},
    }
    return {name: np.clip(axis, -AXIS_LIMIT, AXIS_LIMIT) for name, axis in found.items()}


def rate_accounts(
    pds: Columns,
    today: Columns,
    log_odds: Floats,
    grading: Grading,
    scorecard: Scorecard | None = None,
) -> Columns:
    """Return the rating columns of `accounts_pds`. `today` is as `rating_axes` needs it."""
    scorecard = scorecard or packaged_scorecard(__package__, FILE_NAME).scorecard
    on_axes = rating_axes(today, log_odds)
    score = np.where(np.isnan(pds["pd"]), np.nan, scorecard.total(scorecard.points(on_axes)))
    size = in_dollars_of_2014(today["total_assets"] * today["dollars"], today["epoch_day"])
    figures = {
        "pd": pds["pd"],
        "loss_to_assets": on_axes["return_on_assets"],
        "is_small": size < SMALLEST_SIZE,
        "may_be_small": np.isnan(size),
    }
    return {"rating_score": score} | grading.columns(nearest_notch(score), pds, figures)
