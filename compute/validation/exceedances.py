"""Likelihood-ratio tests of a value at risk (VaR).

Kupiec's test checks the rate of exceedances, and Christoffersen's also checks that they are
independent from one day to the next.
"""

import numpy as np
from scipy import stats
from scipy.special import xlogy

from compute.arrays import Columns, Floats
from compute.zpp.value_at_risk import LEVEL

FEWEST_DAYS = 100


@np.errstate(all="ignore")
def coverage_tests(counts: Columns) -> Columns:
    """Return the tests' p-values, which are NaN if there are too few days or pairs of days.

    `counts` must have `days`, `exceedances`, and `n00`, `n01`, `n10` and `n11`. Those four count
    the pairs of consecutive days, with 1 for a day that has an exceedance.
    """
    days, hits = counts["days"], counts["exceedances"]
    n00, n01, n10, n11 = (counts[name] for name in ("n00", "n01", "n10", "n11"))
    expected = xlogy(hits, LEVEL) + xlogy(days - hits, 1.0 - LEVEL)
    rate = np.where(
        days >= FEWEST_DAYS, 2.0 * (_max_log_likelihood(hits, days - hits) - expected), np.nan
    )
    clustering = 2.0 * (
        _max_log_likelihood(n01, n00)
        + _max_log_likelihood(n11, n10)
        - _max_log_likelihood(n01 + n11, n00 + n10)
    )
    clustering = np.where(n00 + n01 + n10 + n11 >= FEWEST_DAYS, clustering, np.nan)
    return {
        "days": days,
        "exceedances": hits,
        "p_kupiec": stats.chi2.sf(rate, 1),
        "p_independence": stats.chi2.sf(clustering, 1),
        "p_christoffersen": stats.chi2.sf(rate + clustering, 2),
    }


def _max_log_likelihood(hits: Floats, misses: Floats) -> Floats:
    """Return the log-likelihood at the observed rate, which is its maximum."""
    total = np.maximum(hits + misses, 1)
    return np.asarray(xlogy(hits, hits / total) + xlogy(misses, misses / total))
