"""The headline PD: ln(PD / (1 - PD)) = intercept + the sum of coefficient times score.

A score is an input, bounded and signed so that higher is riskier. No coefficient is negative.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Columns, Floats, Mask
from compute.headline.features import market_features
from compute.headline.ratings import implied_ratings
from compute.headline.term_structure import cumulative_hazards
from compute.horizons import Horizon
from compute.status import Status, mask_failed_fits
from compute.windows import Windows

INPUTS = ("recent_volatility", "drawdown", "leverage", "simple_distance_to_default")
PRICES, FULL, TERM = "prices", "full", "term"
FORMS = {PRICES: INPUTS[:2], FULL: INPUTS}
_TERMS = {form: ("intercept", *names) for form, names in FORMS.items()}
_TERMS[TERM] = ("level", "reversion")
_LIMITS = {"intercept": (-100, 100), "level": (-9, -1), "reversion": (0.01, 2.001)}


def scores(inputs: Columns) -> Columns:
    """By input; NaN for one that is missing."""
    volatility, drawdown, leverage, distance = (inputs[name] for name in INPUTS)
    found = (
        np.log(np.clip(volatility, 0.1, 3.0)),
        -np.log1p(-np.minimum(drawdown, 0.99)),
        leverage,
        -np.clip(distance, 0.0, 8.0),
    )
    return dict(zip(INPUTS, found, strict=True))


@dataclass(frozen=True)
class Calibration:
    """Coefficients by form and term. Without a `full` form, every issuer goes by its prices."""

    coefficients: Mapping[str, Mapping[str, float]]

    def __post_init__(self) -> None:
        if not {PRICES, TERM} <= set(self.coefficients) <= set(_TERMS):
            raise ArgumentError(f"the forms must be {PRICES}, {TERM} and perhaps {FULL}")
        for form, terms in self.coefficients.items():
            if set(terms) != set(_TERMS[form]):
                raise ArgumentError(f"the form {form} must have {', '.join(_TERMS[form])}")
            for term, value in terms.items():
                low, high = _LIMITS.get(term, (0, 100))
                if not low <= value <= high:
                    raise ArgumentError(f"{form}.{term} must be from {low:g} to {high:g}")

    def log_odds(self, scored: Columns) -> tuple[Floats, Mask]:
        """The log odds of a default within a year, and whether each is by the full form."""
        by_prices = linear(self.coefficients[PRICES], scored)
        by_all = linear(self.coefficients.get(FULL, {"intercept": np.nan}), scored)
        return np.where(np.isnan(by_all), by_prices, by_all), ~np.isnan(by_all)

    def pds(self, log_odds: Floats) -> Columns:
        """The term structure, by its stored names."""
        with np.errstate(invalid="ignore"):
            hazards = cumulative_hazards(np.logaddexp(0.0, log_odds), **self.coefficients[TERM])
        return {
            f"pd{horizon.suffix}": -np.expm1(-hazards[:, i]) for i, horizon in enumerate(Horizon)
        }


def linear(terms: Mapping[str, float], scored: Columns) -> Floats:
    """One form's log odds, summed in a fixed order."""
    total = np.full(scored[INPUTS[0]].size, terms["intercept"])
    for name in INPUTS:
        if name in terms:
            total += terms[name] * scored[name]
    return total


@cache
def built_in() -> dict[str, Any]:
    """The calibration that comes with Tailwatch, as `tailwatch calibrate --out` writes one."""
    return dict(json.loads((files(__package__) / "built_in.json").read_text(encoding="utf-8")))


@np.errstate(all="ignore")
def score_headline(windows: Windows, calibrations: Mapping[int, Calibration]) -> Columns:
    """`windows.today` has the `equity`, the `debt`, the `distance` and the `calibration` to use."""
    today, features = windows.today, market_features(windows)
    accounts = {
        "leverage": 1.0 / (1.0 + today["equity"] / today["debt"]),
        "simple_distance_to_default": today["distance"],
    }
    scored, is_full = scores(features | accounts), np.zeros(len(windows), bool)
    pds = {f"pd{horizon.suffix}": np.full(len(windows), np.nan) for horizon in Horizon}
    for version in np.unique(today["calibration"]):
        rows, calibration = today["calibration"] == version, calibrations[version]
        log_odds, is_full[rows] = calibration.log_odds({k: v[rows] for k, v in scored.items()})
        for name, values in calibration.pds(log_odds).items():
            pds[name][rows] = values
    results = mask_failed_fits(
        windows.status,
        pds | features | {"calibration": today["calibration"]},
        accounts | {f"{name}_score": values for name, values in scored.items()},
    )
    forms = np.array([PRICES, FULL, None], object)
    return results | {
        "pd_source": forms[np.where(results["status"] == Status.OK, is_full, 2)],
        "rating": implied_ratings(results["pd"]),
    }
