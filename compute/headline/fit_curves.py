"""Fits the headline PD from scratch, including its curves. This produces the built-in calibration.

Each curve is piecewise linear, and no piece may fall. The fit of the prices form gives the curves
of the price inputs. The fit of the full form reweights those, and gives the other inputs' curves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.special import expit

from compute.arrays import Columns, Floats, Mask
from compute.headline.estimates import fit_estimate
from compute.headline.fit import Sample
from compute.headline.inputs import (
    FINANCIAL,
    LEVERAGE_INPUTS,
    OPTIONAL_INPUTS,
    PRICE_INPUTS,
    axes,
)
from compute.headline.model import (
    FORMS,
    FULL,
    INTERCEPT,
    PREDICTORS,
    PRICES,
    RATING,
    TERM,
    Calibration,
    estimate_of,
    given_scores,
    linear,
)
from compute.headline.pd_bands import BY_DEFAULT_RATES
from compute.headline.term_structure import fit_reversion
from compute.scorecards.pieces import (
    AXIS_LIMIT,
    LEAST_SLOPE,
    RIDGE,
    Curve,
    Pieces,
    fill_missing_ramps,
)
from compute.scorecards.regression import balanced, fit_logit, shift_to, spread

UNWEIGHTED = (
    "recent_volatility",
    "simple_distance_to_default",
    "cash_to_liabilities",
    "interest_cover",
)
"""These inputs get a straight line and a coefficient of zero, which a later calibration may raise.
On the US data, none of them improved the ranking consistently.
"""


def fit_from_scratch(sample: Sample, abroad: Sample | None = None) -> Calibration:
    """Fit a calibration from scratch.

    The rows in `abroad` help to shape the curves, but they do not set the level or the overall
    steepness. The rating bounds are those of `BY_DEFAULT_RATES`.
    """
    pooled = Sample.pooled([sample, *filter(None, [abroad])])
    known, defaulted = pooled.outcomes.within(12)
    is_abroad = np.arange(known.size) >= sample.weight.size
    rows = _Rows(pooled.inputs, defaulted, pooled.weight, is_abroad).take(known)
    curves: dict[str, Curve] = {
        name: [(-AXIS_LIMIT, -AXIS_LIMIT), (AXIS_LIMIT, AXIS_LIMIT)] for name in UNWEIGHTED
    }
    by_prices, found = _fit_form(rows, PRICE_INPUTS, {})
    curves |= found

    filed = rows.take(~np.isnan(sum(rows.inputs[name] for name in LEVERAGE_INPUTS)))
    weighted = {name: given_scores(found, filed.inputs)[name] for name in found}
    by_all, found = _fit_form(filed, (*LEVERAGE_INPUTS, *OPTIONAL_INPUTS), weighted)
    curves |= found

    given = given_scores(curves, filed.inputs)
    nothing = dict.fromkeys((INTERCEPT, *PREDICTORS), 0.0)
    forms = {PRICES: by_prices, FULL: by_all, TERM: {"level": -5.0, "reversion": 1.0}}
    for form, names in FORMS.items():
        forms[form] = {term: forms[form].get(term, 0.0) for term in (INTERCEPT, *names)}
    forms[RATING] = BY_DEFAULT_RATES
    for name in OPTIONAL_INPUTS:
        forms[estimate_of(name)] = fit_estimate(given[name], given, filed.balanced) or nothing
    fitted = Calibration(forms, curves)

    for form, some in ((PRICES, rows), (FULL, filed)):
        at_home = some.take(~some.is_abroad)
        scored = fitted.scores(at_home.inputs)
        forms[form] = _rescaled(forms[form], scored, at_home)
    expected = at_home.weight @ expit(linear(forms[PRICES], scored))
    forms[FULL][INTERCEPT] += shift_to(expected, linear(forms[FULL], scored), at_home.weight)
    fitted = Calibration(forms, curves)
    one_year = np.logaddexp(0.0, fitted.log_odds(fitted.scores(sample.inputs))[0])
    term = fit_reversion(one_year, *sample.outcomes.followed(), sample.weight)
    return replace(fitted, coefficients=forms | {TERM: term})


@dataclass(frozen=True)
class _Rows:
    """Issuer-days whose one-year outcome is known."""

    inputs: Columns
    defaulted: Mask
    weight: Floats
    is_abroad: Mask

    @property
    def balanced(self) -> Floats:
        return balanced(self.defaulted, self.weight)

    def take(self, rows: Mask) -> "_Rows":
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return _Rows(inputs, self.defaulted[rows], self.weight[rows], self.is_abroad[rows])


def _fit_form(
    rows: _Rows, names: Sequence[str], weighted: Columns
) -> tuple[dict[str, float], dict[str, Curve]]:
    """Return a form's terms, and the curves of the inputs in `names`.

    The scores in `weighted` already have curves, so each gets only a coefficient.
    """
    on_axes, counts = axes(rows.inputs), rows.balanced
    pieces = {name: Pieces.of(on_axes[name], counts) for name in names if name not in UNWEIGHTED}
    ramps = {name: one.ramps(on_axes[name]) for name, one in pieces.items()}
    complete = [*weighted.values(), *(ramps[n].sum(axis=1) for n in ramps if n in PREDICTORS)]
    financial, abroad = rows.inputs[FINANCIAL], rows.is_abroad
    free = {
        FINANCIAL: financial * ~abroad,
        "financial abroad": financial * abroad,
        "abroad": abroad,
    }
    columns = [fill_missing_ramps(one, complete, counts) for one in ramps.values()]
    penalty = scipy.linalg.block_diag(
        *(one.penalty for one in pieces.values()),
        *(RIDGE * spread(score, counts) ** 2 for score in weighted.values()),
        np.eye(len(free)),
    )
    least = [np.full(one.knots.size - 1, LEAST_SLOPE) for one in pieces.values()]
    lowest = np.concatenate([*least, np.zeros(len(weighted)), np.full(len(free), -np.inf)])
    design = np.column_stack([*columns, *weighted.values(), *free.values()])
    prior = np.zeros(lowest.size)
    intercept, slopes = fit_logit(design, rows.defaulted, rows.weight, penalty, prior, lowest)

    *by_curve, rest = np.split(slopes, np.cumsum([one.size for one in least]))
    terms = dict(zip([*weighted, *free], rest.tolist(), strict=True)) | dict.fromkeys(pieces, 1.0)
    curves = {}
    for (name, one), its_slopes in zip(pieces.items(), by_curve, strict=True):
        given = on_axes[name][~rows.is_abroad & ~np.isnan(on_axes[name])]
        typical = float(np.median(given)) if given.size else 0.0
        curves[name], offset = one.curve(its_slopes, typical)
        intercept += offset
    return {INTERCEPT: intercept} | terms, curves


def _rescaled(terms: dict[str, float], scored: Columns, rows: _Rows) -> dict[str, float]:
    """Refit a form's intercept, and one common factor on all its coefficients, to `rows`.

    The penalty and the foreign rows make the form too flat, so it would overstate the lowest PDs.
    """
    odds, one = linear(terms | {INTERCEPT: 0.0}, scored)[:, None], np.ones(1)
    intercept, (factor,) = fit_logit(odds, rows.defaulted, rows.weight, np.eye(1), one, 0.0 * one)
    return {name: float(factor) * value for name, value in terms.items()} | {INTERCEPT: intercept}
