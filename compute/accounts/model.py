"""The accounts PD: ln(PD / (1 - PD)) = intercept + the sum of each input's weight times its points.

The points come from the built-in scorecard. A calibration sets the intercept, the weights and the
term structure. In the built-in calibration, every weight is 1.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compute.accounts.inputs import INPUTS, account_ratios, axes, rival_scores
from compute.accounts.rating import rate_accounts
from compute.arguments import ArgumentError
from compute.arrays import Columns, Floats
from compute.headline.inputs import FINANCIAL
from compute.headline.model import INTERCEPT, check_term
from compute.headline.term_structure import pds_by_horizon
from compute.horizons import Horizon
from compute.ratings.grading import Grading
from compute.scorecards.packaged import packaged_scorecard
from compute.scorecards.scorecard import Scorecard
from compute.status import mask_failed_fits

TERMS = (INTERCEPT, *INPUTS, "level", "reversion")


@dataclass(frozen=True)
class AccountsModel:
    """A scorecard with a value for each of `TERMS`."""

    scorecard: Scorecard
    terms: Mapping[str, float]

    def __post_init__(self) -> None:
        if set(self.terms) != set(TERMS):
            raise ArgumentError(f"the form accounts must have {', '.join(TERMS)}")
        for term, value in self.terms.items():
            check_term("accounts", term, value)

    @staticmethod
    def unweighted(scorecard: Scorecard, term: Mapping[str, float]) -> "AccountsModel":
        """Return the model with every weight at 1, and the `level` and `reversion` of `term`."""
        weights = dict.fromkeys(INPUTS, 1.0)
        return AccountsModel(scorecard, {INTERCEPT: scorecard.intercept, **weights, **term})

    @staticmethod
    def calibrated(terms: Mapping[str, float]) -> "AccountsModel":
        """Return the built-in scorecard with `terms`, or with its built-in terms if empty."""
        packaged = packaged_scorecard(__package__)
        if terms:
            return AccountsModel(packaged.scorecard, terms)
        return AccountsModel.unweighted(packaged.scorecard, packaged.facts["term"])

    @property
    def term_structure(self) -> dict[str, float]:
        """The long-run level of the hazard rate, and the speed of reversion to that level."""
        return {name: self.terms[name] for name in ("level", "reversion")}

    def parts(self, inputs: Columns) -> Columns:
        """Return each input's contribution to the log odds."""
        points = self.scorecard.points(axes(inputs))
        return {name: self.terms[name] * points[name] for name in INPUTS}

    def log_odds(self, parts: Columns) -> Floats:
        """Return the log odds of a default within a year, summed in a fixed order."""
        return np.asarray(sum((parts[name] for name in INPUTS), np.array(self.terms[INTERCEPT])))

    def pds(self, parts: Columns) -> Columns:
        """Return the PD at each horizon, keyed by its column name."""
        return pds_by_horizon(self.log_odds(parts), **self.term_structure)


def built_in_hindsight() -> dt.date:
    """Return the last day of the defaults to which the built-in scorecard was fitted."""
    return dt.date.fromisoformat(packaged_scorecard(__package__).facts["known_on"])


@np.errstate(all="ignore")
def score_accounts(
    today: Columns, models: Mapping[int, AccountsModel], grading: Grading
) -> Columns:
    """Return the computed columns and the status of `accounts_pds`.

    `today` must have the statement fields, the `status` so far, `financial`, `utility`, the version
    of the `calibration` to use, and the day as `epoch_day`. Its `dollars` is the value in US
    dollars of one unit of the statements.
    """
    is_financial, count = today[FINANCIAL] > 0, today[FINANCIAL].size
    inputs = account_ratios(today, is_financial)
    pds = {f"pd{horizon.suffix}": np.empty(count) for horizon in Horizon}
    parts = {name: np.empty(count) for name in INPUTS}
    for version in np.unique(today["calibration"]):
        rows, model = today["calibration"] == version, models[version]
        model_parts = model.parts({name: values[rows] for name, values in inputs.items()})
        for name, values in (model_parts | model.pds(model_parts)).items():
            (parts | pds)[name][rows] = values
    assets = today["total_assets"] * today["dollars"]
    optional = inputs | rival_scores(today, is_financial) | {"total_assets_usd": assets}
    optional |= {f"{name}_log_odds": values for name, values in parts.items()}
    required = pds | {"book_leverage": inputs["book_leverage"]}
    found = mask_failed_fits(today["status"], required, optional)
    built_in = AccountsModel.calibrated({})
    is_built_in = all(model == built_in for model in models.values())
    log_odds = built_in.log_odds(parts if is_built_in else built_in.parts(inputs))
    return found | rate_accounts(found, today, log_odds, grading)
