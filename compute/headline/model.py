"""The headline PD: ln(PD / (1 - PD)) = intercept + the sum of coefficient times score.

A score is an input passed through its rising curve, and is 0 for a typical issuer. If an optional
input is missing, its score is replaced by the expected value given the issuer's other scores.

A form is one named set of coefficients. The `prices` form uses share prices alone, and the `full`
form also uses leverage and financial statements.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.special import expit

from compute.arguments import ArgumentError
from compute.arrays import Columns, Floats, Mask
from compute.headline.features import market_features
from compute.headline.inputs import (
    FINANCIAL,
    INPUTS,
    LEVERAGE_INPUTS,
    OPTIONAL_INPUTS,
    PRICE_INPUTS,
    account_inputs,
    axes,
    first_model_scores,
)
from compute.headline.pd_bands import BY_DEFAULT_RATES
from compute.headline.term_structure import pds_by_horizon
from compute.horizons import Horizon
from compute.scorecards.pieces import Curve
from compute.status import Status, mask_failed_fits
from compute.windows import Windows

PRICES, FULL, TERM, RATING, INTERCEPT = "prices", "full", "term", "rating", "intercept"
FORMS = {PRICES: (*PRICE_INPUTS, FINANCIAL), FULL: INPUTS}
PREDICTORS = (*PRICE_INPUTS, *LEVERAGE_INPUTS)
"""The inputs from whose scores a missing one is estimated."""

_FIRST_FORMS: dict[str, tuple[str, ...]] = {PRICES: ("recent_volatility", "drawdown")}
_FIRST_FORMS[FULL] = (*_FIRST_FORMS[PRICES], "leverage", "simple_distance_to_default")
_LIMITS = {"level": (-9.0, -1.0), "reversion": (0.01, 2.001)}
_LIMITS |= dict.fromkeys((INTERCEPT, FINANCIAL), (-100.0, 100.0))
_LIMITS |= dict.fromkeys(BY_DEFAULT_RATES, (0.0, 1.0))


def check_term(form: str, term: str, value: float) -> None:
    """Raise ArgumentError if a coefficient is outside the range that a fit could give."""
    low, high = _LIMITS.get(term, (0, 100))
    if not low <= value <= high:
        raise ArgumentError(f"{form}.{term} must be from {low:g} to {high:g}")


def estimate_of(name: str) -> str:
    """Return the name of the form that estimates an optional input's score when it is missing."""
    return f"missing_{name}"


@dataclass(frozen=True)
class Calibration:
    """Coefficients by form and term, and a curve for each input.

    A calibration without curves belongs to the first release's model. If it also lacks the `full`
    form, every issuer is scored from its prices alone.
    """

    coefficients: Mapping[str, Mapping[str, float]]
    curves: Mapping[str, Curve] = field(default_factory=dict)

    def __post_init__(self) -> None:
        expected = self._expected_terms()
        if not set(expected) - (set() if self.curves else {FULL}) <= set(self.coefficients):
            raise ArgumentError(f"the forms must be {', '.join(expected)}")
        for form, terms in self.coefficients.items():
            if form not in expected:
                raise ArgumentError(f"there is no form {form}")
            if set(terms) != set(expected[form]):
                raise ArgumentError(f"the form {form} must have {', '.join(expected[form])}")
            for term, value in terms.items():
                check_term(form, term, value)
        if self.curves:
            self._check_curves()

    def _expected_terms(self) -> dict[str, tuple[str, ...]]:
        forms = FORMS if self.curves else _FIRST_FORMS
        expected = {form: (INTERCEPT, *names) for form, names in forms.items()}
        expected[TERM] = ("level", "reversion")
        if self.curves:
            expected[RATING] = tuple(BY_DEFAULT_RATES)
            expected |= {estimate_of(name): (INTERCEPT, *PREDICTORS) for name in OPTIONAL_INPUTS}
        return expected

    def _check_curves(self) -> None:
        if set(self.curves) != {*PREDICTORS, *OPTIONAL_INPUTS}:
            raise ArgumentError(f"the curves must be {', '.join((*PREDICTORS, *OPTIONAL_INPUTS))}")
        for name, points in self.curves.items():
            if len(points) < 2 or not (np.diff(points, axis=0) > 0.0).all():
                raise ArgumentError(f"the curve of {name} must rise from each point to the next")
        if (np.diff([self.coefficients[RATING][grade] for grade in BY_DEFAULT_RATES]) < 0).any():
            raise ArgumentError("each rating's highest PD must be above the previous rating's")

    def scores(self, inputs: Columns) -> Columns:
        """Return each input's score. If only the prices form applies, the other scores are NaN."""
        if not self.curves:
            absent = np.full(inputs["drawdown"].size, np.nan)
            return dict.fromkeys(INPUTS, absent) | first_model_scores(inputs)
        found = given_scores(self.curves, inputs)
        for name in OPTIONAL_INPUTS:
            estimate = linear(self.coefficients[estimate_of(name)], found)
            found[name] = np.where(np.isnan(found[name] + estimate), estimate, found[name])
        return found

    def log_odds(self, scored: Columns) -> tuple[Floats, Mask]:
        """Return the log odds of a default within a year, and which rows use the full form."""
        by_prices = linear(self.coefficients[PRICES], scored)
        by_all = linear(self.coefficients.get(FULL, {INTERCEPT: np.nan}), scored)
        return np.where(np.isnan(by_all), by_prices, by_all), ~np.isnan(by_all)

    def pds(self, log_odds: Floats) -> Columns:
        """Return the PD at each horizon, keyed by its column name."""
        return pds_by_horizon(log_odds, **self.coefficients[TERM])


def given_scores(curves: Mapping[str, Curve], inputs: Columns) -> Columns:
    """Return the scores of `financial` and of each input with a curve, or NaN if it is missing."""
    on_axes = axes(inputs)
    found = {name: np.interp(on_axes[name], *np.transpose(curves[name])) for name in curves}
    return found | {FINANCIAL: inputs[FINANCIAL]}


def linear(terms: Mapping[str, float], scored: Columns) -> Floats:
    """Return a form's intercept plus its coefficients times the scores, summed in a fixed order."""
    total = np.full(scored["drawdown"].size, terms[INTERCEPT], float)
    for name in INPUTS:
        if name in terms:
            total += terms[name] * scored[name]
    return total


@cache
def built_in() -> dict[str, Any]:
    """Return the built-in calibration as a dict, in the format of `tailwatch calibrate --out`."""
    return dict(json.loads((files(__package__) / "built_in.json").read_text(encoding="utf-8")))


@cache
def built_in_calibration() -> Calibration:
    """Return the calibration that comes with Tailwatch."""
    return Calibration(built_in()["coefficients"], built_in()["curves"])


@np.errstate(all="ignore")
def score_headline(windows: Windows, calibrations: Mapping[int, Calibration]) -> Columns:
    """Return the PDs of `headline_pds`, with their inputs and scores.

    `windows.today` must have the columns that `account_inputs` reads, the structural fit's
    `distance`, the version of the `calibration` to use, and whether that version has `hindsight`.
    """
    today, features, count = windows.today, market_features(windows), len(windows)
    others = account_inputs(today, features["robust_volatility"])
    others |= {"simple_distance_to_default": today["distance"], FINANCIAL: today[FINANCIAL]}
    inputs, is_full = features | others, np.zeros(count, bool)
    pds = {f"pd{horizon.suffix}": np.full(count, np.nan) for horizon in Horizon}
    scores = {f"{name}_score": np.full(count, np.nan) for name in INPUTS}
    for version in np.unique(today["calibration"]):
        rows, calibration = today["calibration"] == version, calibrations[version]
        scored = calibration.scores({name: values[rows] for name, values in inputs.items()})
        log_odds, is_full[rows] = calibration.log_odds(scored)
        for name, values in calibration.pds(log_odds).items():
            pds[name][rows] = values
        for name, values in scored.items():
            scores[f"{name}_score"][rows] = values
    required = pds | features | {name: today[name] for name in ("calibration", "hindsight")}
    results = mask_failed_fits(windows.status, required, others | scores)
    is_ok, forms = results["status"] == Status.OK, np.array([PRICES, FULL, None], object)
    return results | {"pd_source": forms[np.where(is_ok, is_full, 2)]}


@np.errstate(all="ignore")
def built_in_pds(windows: Windows) -> Floats:
    """Return only the one-year PDs by the built-in calibration, with NaN where there is none.

    `windows.today` needs only the columns that `account_inputs` reads.
    """
    features = market_features(windows)
    others = account_inputs(windows.today, features["robust_volatility"])
    inputs = mask_failed_fits(windows.status, features, others)
    return built_in_pds_from(inputs | {FINANCIAL: windows.today[FINANCIAL]})


@np.errstate(all="ignore")
def built_in_pds_from(inputs: Columns) -> Floats:
    """Return the same PDs as `built_in_pds`, from the `INPUTS` that `headline_pds` stores."""
    calibration = built_in_calibration()
    inputs = inputs | {"simple_distance_to_default": np.full(inputs[FINANCIAL].size, np.nan)}
    return np.asarray(expit(calibration.log_odds(calibration.scores(inputs))[0]))
