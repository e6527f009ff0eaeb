"""Carries a one-year PD to other horizons.

The logarithm of the hazard rate reverts from today's level z towards a long-run one m:

    ln h(t) = m + (z - m) exp(-k t),    PD(t) = 1 - exp(-integral of h up to t).

z is whatever gives the one-year PD. So a distressed issuer's risk comes early, and a sound one's
late.
"""

import numpy as np
import scipy

from compute.arrays import Floats, Mask
from compute.horizons import Horizon

MONTHS = np.array([horizon.months for horizon in Horizon])
_MIDDLES = (np.arange(MONTHS[-1]) + 0.5) / 12
_STARTS = np.linspace(-80.0, 10.0, 901)
_BOUNDS = [(-9.0, -1.0), np.log([0.02, 2.0])]
_PRIOR, _PRIOR_WIDTH = np.log([0.01, 0.3]), np.array([1.5, 1.0])
_BINS_PER_UNIT = 20


def cumulative_hazards(one_year: Floats, level: float, reversion: float) -> Floats:
    """A row of the integrals up to each of `MONTHS`, for each integral over one year."""
    log_rates = level + np.outer(_STARTS - level, np.exp(-reversion * _MIDDLES))
    table = np.log(np.cumsum(np.exp(log_rates), axis=1) / 12)
    ratios = [
        np.interp(np.log(one_year), table[:, 11], table[:, m - 1] - table[:, 11]) for m in MONTHS
    ]
    return np.asarray(one_year[:, None] * np.exp(np.transpose(ratios)))


def fit_reversion(
    one_year: Floats, outcomes: list[tuple[Mask, Mask]], weights: Floats
) -> dict[str, float]:
    """The likeliest m and k, drawn towards 1% and 0.3 where few outcomes are known.

    `outcomes` has, for each of `MONTHS`, the rows whose outcome is known and those in default.
    """
    bins, row_bin = np.unique(np.round(_BINS_PER_UNIT * np.log(one_year)), return_inverse=True)
    fell, lasted, alive = [], [], np.ones(one_year.size, bool)
    for known, defaulted in outcomes:
        at_risk, alive = weights * (known & alive), ~defaulted
        fell.append(np.bincount(row_bin, at_risk * defaulted))
        lasted.append(np.bincount(row_bin, at_risk * alive))

    def surprise(guess: Floats) -> float:
        totals = cumulative_hazards(np.exp(bins / _BINS_PER_UNIT), guess[0], np.exp(guess[1]))
        steps = np.maximum(np.diff(totals, prepend=0.0).T, 1e-300)
        likelihood = np.sum(np.log(-np.expm1(-steps)) * fell - steps * lasted)
        return float(0.5 * np.sum(((guess - _PRIOR) / _PRIOR_WIDTH) ** 2) - likelihood)

    options = {"xatol": 1e-3, "fatol": 1e-4}
    best = scipy.optimize.minimize(
        surprise, _PRIOR, method="Nelder-Mead", bounds=_BOUNDS, options=options
    )
    return {"level": float(best.x[0]), "reversion": float(np.exp(best.x[1]))}
