"""Fits the accounts PD: from scratch, to the user's defaults, or to a stated default rate."""

from dataclasses import replace

import numpy as np

from compute.accounts.inputs import INPUTS, axes
from compute.accounts.model import AccountsModel
from compute.arrays import Columns, pick
from compute.headline.fit import Sample, fit_form, require_defaults, shifted_term
from compute.headline.inputs import FINANCIAL
from compute.headline.model import INTERCEPT
from compute.headline.term_structure import fit_reversion
from compute.scorecards.fitting import fit_to_defaults
from compute.scorecards.regression import shift_to

_PLACEHOLDER_TERM = {"level": -5.0, "reversion": 1.0}


def fit_from_scratch(sample: Sample) -> AccountsModel:
    """Fit the whole model from scratch, including its curves. This produces the built-in model."""
    known, defaulted = sample.outcomes.within(12)
    on_axes = pick(axes(sample.inputs), known)
    scorecard = fit_to_defaults(on_axes, [FINANCIAL], defaulted[known], sample.weight[known])
    return _with_term_structure(
        AccountsModel.unweighted(scorecard, _PLACEHOLDER_TERM), sample, None
    )


def fit_accounts(sample: Sample) -> AccountsModel:
    """Refit the intercept freely, and the weights with a penalty for leaving the built-in ones."""
    known, defaulted = require_defaults(sample.outcomes)
    start, weight = AccountsModel.calibrated({}), sample.weight * known
    points = start.parts(sample.inputs)
    terms = fit_form(start.terms, INPUTS, points, defaulted, weight)
    shift = shift_to(weight[defaulted].sum(), start.log_odds(points), weight)
    prior = shifted_term(start.term_structure, shift)
    return _with_term_structure(replace(start, terms=terms), sample, prior)


def accounts_at_default_rate(rate: float, inputs: Columns) -> AccountsModel:
    """Return the built-in model, shifted so that its mean one-year PD over `inputs` is `rate`."""
    start = AccountsModel.calibrated({})
    odds = start.log_odds(start.parts(inputs))
    shift = shift_to(rate, odds, np.full(odds.size, 1 / odds.size))
    moved = {INTERCEPT: start.terms[INTERCEPT] + shift} | shifted_term(start.term_structure, shift)
    return replace(start, terms={**start.terms, **moved})


def _with_term_structure(
    model: AccountsModel, sample: Sample, prior: dict[str, float] | None
) -> AccountsModel:
    one_year = np.logaddexp(0.0, model.log_odds(model.parts(sample.inputs)))
    term = fit_reversion(one_year, *sample.outcomes.followed(), sample.weight, prior)
    return replace(model, terms={**model.terms, **term})
