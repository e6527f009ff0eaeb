"""The headline PD: an additive hazard model on market features, leverage and accounts."""

from compute.headline.features import FEATURE_WINDOW, FEWEST_RETURNS, MOST_ZEROS
from compute.headline.fit import FEWEST_DEFAULTS, Sample, at_default_rate, fit_calibration
from compute.headline.inputs import ACCOUNTS, INPUTS
from compute.headline.model import Calibration, built_in, built_in_calibration, score_headline
from compute.headline.outcomes import Outcomes
from compute.headline.ratings import RATINGS, implied_ratings

__all__ = [
    "ACCOUNTS",
    "FEATURE_WINDOW",
    "FEWEST_DEFAULTS",
    "FEWEST_RETURNS",
    "INPUTS",
    "MOST_ZEROS",
    "RATINGS",
    "Calibration",
    "Outcomes",
    "Sample",
    "at_default_rate",
    "built_in",
    "built_in_calibration",
    "fit_calibration",
    "implied_ratings",
    "score_headline",
]
