"""Extends a one-year PD to other horizons.

The logarithm of the hazard rate reverts from today's level z towards a long-run level m:

    ln h(t) = m + (z - m) exp(-k t),    PD(t) = 1 - exp(-integral of h up to t).

z is chosen to reproduce the one-year PD. A distressed issuer's risk therefore comes early, and a
healthy issuer's risk comes late.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import scipy

from compute.arrays import Columns, Floats, Mask
from compute.horizons import Horizon

MONTHS = np.array([horizon.months for horizon in Horizon])
_MIDDLES = (np.arange(MONTHS[-1]) + 0.5) / 12
_STARTS = np.linspace(-80.0, 10.0, 901)
_BOUNDS = [(-9.0, -1.0), np.log([0.02, 2.0])]
_PRIOR, _PRIOR_WIDTH = np.log([0.01, 0.3]), np.array([1.5, 1.0])
_FITTED_PRIOR_WIDTH = np.array([0.5, 0.25])
_BINS_PER_UNIT = 20


def cumulative_hazards(one_year: Floats, level: float, reversion: float) -> Floats:
    """Return a row of cumulative hazards at `MONTHS` for each one-year cumulative hazard."""
    log_rates = level + np.outer(_STARTS - level, np.exp(-reversion * _MIDDLES))
    table = np.log(np.cumsum(np.exp(log_rates), axis=1) / 12)
    ratios = [
        np.interp(np.log(one_year), table[:, 11], table[:, m - 1] - table[:, 11]) for m in MONTHS
    ]
    return np.asarray(one_year[:, None] * np.exp(np.transpose(ratios)))


@np.errstate(invalid="ignore")
def pds_by_horizon(log_odds: Floats, level: float, reversion: float) -> Columns:
    """Return the columns pd, pd_3m and so on, from the log odds of a default within a year."""
    hazards = cumulative_hazards(np.logaddexp(0.0, log_odds), level, reversion)
    return {f"pd{each.suffix}": -np.expm1(-hazards[:, i]) for i, each in enumerate(Horizon)}


def fit_reversion(
    one_year: Floats,
    years: Floats,
    defaulted: Mask,
    weights: Floats,
    prior: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """Return the most probable `level` m and `reversion` k, from rows observed for `years`.

    A row that has not `defaulted` by then is censored. The hazard rate is constant between two of
    `MONTHS`. With few outcomes, the result stays near `prior` or, without one, near a long-run
    hazard rate of 1% and k = 0.3.
    """
    centre, width = _PRIOR, _PRIOR_WIDTH
    if prior is not None:
        centre, width = np.array([prior["level"], np.log(prior["reversion"])]), _FITTED_PRIOR_WIDTH
    bins, row_bin = np.unique(np.round(_BINS_PER_UNIT * np.log(one_year)), return_inverse=True)
    defaults, exposed = [], []
    for start, end in pairwise([0.0, *MONTHS / 12]):
        defaults.append(
            np.bincount(row_bin, weights * (defaulted & (start < years) & (years <= end)))
        )
        exposed.append(
            np.bincount(row_bin, weights * np.clip((years - start) / (end - start), 0, 1))
        )

    def negative_log_posterior(guess: Floats) -> float:
        totals = cumulative_hazards(np.exp(bins / _BINS_PER_UNIT), guess[0], np.exp(guess[1]))
        steps = np.maximum(np.diff(totals, prepend=0.0).T, 1e-300)
        likelihood = np.sum(np.log(steps) * defaults - steps * exposed)
        return float(0.5 * np.sum(((guess - centre) / width) ** 2) - likelihood)

    options = {"xatol": 1e-3, "fatol": 1e-4}
    best = scipy.optimize.minimize(
        negative_log_posterior, centre, method="Nelder-Mead", bounds=_BOUNDS, options=options
    )
    return {"level": float(best.x[0]), "reversion": float(np.exp(best.x[1]))}
