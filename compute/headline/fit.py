"""Recalibrates the headline PD to other issuers, from their defaults or from a stated default rate.

The curves do not change. The intercept is refitted freely, and the coefficients are penalized for
leaving their starting values, so they move only as far as the defaults justify.

The prices form is fitted to every row. The full form is fitted to the rows that have statements,
and is then shifted to give those rows the same mean PD as the prices form does. Whether an issuer
has statements often depends on how a sample was drawn, so it must not move the issuer's PD.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from compute.arguments import ArgumentError
from compute.arrays import Columns, Floats, Mask
from compute.headline.estimates import fit_estimate
from compute.headline.inputs import FINANCIAL, OPTIONAL_INPUTS
from compute.headline.model import (
    FORMS,
    FULL,
    INTERCEPT,
    PRICES,
    TERM,
    Calibration,
    built_in_calibration,
    estimate_of,
    given_scores,
    linear,
)
from compute.headline.outcomes import Outcomes
from compute.headline.term_structure import fit_reversion
from compute.scorecards.regression import balanced, fit_logit, shift_to, spread

FEWEST_DEFAULTS = 10
_FEWEST_WITH_STATEMENTS = 5
_PENALTY = 25.0
"""The penalty on half the squared change in a coefficient, per standard deviation of its score."""
_FINANCIAL_PENALTY = 4.0


@dataclass(frozen=True)
class Sample:
    """The issuer-days that have a PD from a model, with the model's inputs and the outcomes."""

    outcomes: Outcomes
    inputs: Columns
    weight: Floats
    """The issuer-years that each row represents, so that sampling more days adds no evidence."""

    def take(self, rows: Mask) -> "Sample":
        """Return the selected rows."""
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return Sample(self.outcomes.take(rows), inputs, self.weight[rows])

    def known_by(self, day: np.datetime64) -> "Sample":
        """Return the sample as it was known on an earlier day."""
        return replace(self, outcomes=self.outcomes.known_by(day)).take(self.outcomes.date <= day)

    @staticmethod
    def pooled(samples: "list[Sample]") -> "Sample":
        """Concatenate several samples. Issuers in different samples are treated as different."""
        parts = [dict(vars(sample.outcomes)) for sample in samples]
        for number, part in enumerate(parts):
            part["issuer"] = part["issuer"] * len(parts) + number
            part["last_seen"] = part["until"] if part["last_seen"] is None else part["last_seen"]
        inputs = [sample.inputs for sample in samples]
        return Sample(
            Outcomes(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}),
            {name: np.concatenate([some[name] for some in inputs]) for name in inputs[0]},
            np.concatenate([sample.weight for sample in samples]),
        )


def require_defaults(outcomes: Outcomes) -> tuple[Mask, Mask]:
    """Return which rows have a known one-year outcome, and which of those defaulted.

    Raise ArgumentError if there are too few defaults for a fit, or no survivors.
    """
    known, defaulted = outcomes.within(12)
    if (count := outcomes.count(defaulted)) < FEWEST_DEFAULTS:
        raise ArgumentError(
            f"a calibration needs {FEWEST_DEFAULTS} defaults within a year of a day whose "
            f"outcome is known, and there are {count}"
        )
    if (defaulted == known).all():
        raise ArgumentError("a calibration needs issuers that survive, and there are none")
    return known, defaulted


def fit_calibration(sample: Sample, start: Calibration | None = None) -> Calibration:
    """Fit a calibration to the rows whose one-year outcome is known.

    The fit starts from `start`, or from the built-in calibration if that is None.
    """
    outcomes = sample.outcomes
    known, defaulted = require_defaults(outcomes)
    weight = sample.weight * known
    start = _with_refitted_estimates(start or built_in_calibration(), sample.inputs, weight)
    scored, before = start.scores(sample.inputs), start.coefficients
    by_prices = fit_form(before[PRICES], FORMS[PRICES], scored, defaulted, weight)
    by_all = dict(before[FULL])
    filed = known & start.log_odds(scored)[1]
    if min(outcomes.count(filed & side) for side in (defaulted, ~defaulted)) >= (
        _FEWEST_WITH_STATEMENTS
    ):
        by_all = fit_form(by_all, FORMS[FULL], scored, defaulted, weight * filed)
    shift = shift_to(weight[defaulted].sum(), linear(before[PRICES], scored), weight)
    if filed.any():
        expected = weight[filed] @ expit(linear(by_prices, scored)[filed])
        by_all[INTERCEPT] += shift_to(expected, linear(by_all, scored)[filed], weight[filed])
    else:
        by_all[INTERCEPT] += shift
    fitted = replace(start, coefficients={**before, PRICES: by_prices, FULL: by_all})
    one_year = np.logaddexp(0.0, fitted.log_odds(scored)[0])
    prior = shifted_term(before[TERM], shift)
    term = fit_reversion(one_year, *outcomes.followed(), sample.weight, prior)
    return replace(fitted, coefficients={**fitted.coefficients, TERM: term})


def at_default_rate(rate: float, inputs: Columns, start: Calibration | None = None) -> Calibration:
    """Return the calibration, shifted so that its mean one-year PD over `inputs` is `rate`."""
    start = start or built_in_calibration()
    odds, _ = start.log_odds(start.scores(inputs))
    shift, before = shift_to(rate, odds, np.full(odds.size, 1 / odds.size)), start.coefficients
    moved = {form: {**before[form], INTERCEPT: before[form][INTERCEPT] + shift} for form in FORMS}
    return replace(start, coefficients={**before, **moved, TERM: shifted_term(before[TERM], shift)})


def shifted_term(term: Mapping[str, float], shift: float) -> dict[str, float]:
    """Return the term structure with its long-run hazard shifted like the one-year log odds."""
    return {**term, "level": float(np.clip(term["level"] + shift, -9.0, -1.0))}


def _with_refitted_estimates(start: Calibration, inputs: Columns, weight: Floats) -> Calibration:
    """Refit on this sample the estimate of each optional input that has no weight in `start`."""
    given, forms = given_scores(start.curves, inputs), dict(start.coefficients)
    for name in OPTIONAL_INPUTS:
        if not forms[FULL][name] and (estimate := fit_estimate(given[name], given, weight)):
            forms[estimate_of(name)] = estimate
    return replace(start, coefficients=forms)


def fit_form(
    start: Mapping[str, float],
    inputs: Sequence[str],
    scored: Columns,
    defaulted: Mask,
    weight: Floats,
) -> dict[str, float]:
    """Refit the intercept, and the coefficients of `inputs` with a penalty on leaving `start`."""
    rows = weight > 0.0
    is_default, weight = defaulted[rows], weight[rows]
    spreads = {name: spread(scored[name][rows], balanced(is_default, weight)) for name in inputs}
    # An input that does not vary in the sample keeps its coefficient.
    names = [name for name, value in spreads.items() if value > 1e-6]
    is_flag = np.isin(names, FINANCIAL)
    penalty = np.where(is_flag, _FINANCIAL_PENALTY, [_PENALTY * spreads[n] ** 2 for n in names])
    intercept, slopes = fit_logit(
        np.array([scored[name][rows] for name in names]).reshape(len(names), is_default.size).T,
        is_default,
        weight,
        np.diag(penalty),
        np.array([start[name] for name in names]),
        np.where(is_flag, -np.inf, 0.0),
    )
    intercept -= sum(start[name] * scored[name][rows][0] for name in spreads if name not in names)
    return {**start, INTERCEPT: intercept} | dict(zip(names, slopes.tolist(), strict=True))
