"""The headline PD: an additive hazard model on share prices, leverage and financial statements."""

from compute.headline.features import FEATURE_WINDOW, FEWEST_RETURNS, MAX_ZERO_SHARE
from compute.headline.fit import FEWEST_DEFAULTS, Sample, at_default_rate, fit_calibration
from compute.headline.inputs import ACCOUNTS, INPUTS
from compute.headline.model import Calibration, built_in, built_in_calibration, score_headline
from compute.headline.outcomes import Outcomes

__all__ = [
    "ACCOUNTS",
    "FEATURE_WINDOW",
    "FEWEST_DEFAULTS",
    "FEWEST_RETURNS",
    "INPUTS",
    "MAX_ZERO_SHARE",
    "Calibration",
    "Outcomes",
    "Sample",
    "at_default_rate",
    "built_in",
    "built_in_calibration",
    "fit_calibration",
    "score_headline",
]
