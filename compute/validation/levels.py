"""Tests whether the number of defaults agrees with the level of the PDs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from compute.arrays import Floats, Mask
from compute.headline.outcomes import Dates

_EDGES = np.array([0.0, 0.001, 0.005, 0.02, 0.1, 0.3, 1.0])


def apart(dates: Dates, months: int) -> Mask:
    """Select the rows of the last day, and of earlier days whose horizons do not overlap.

    Horizons are counted in calendar months, because month ends drift by a few days.
    """
    days, chosen = pd.DatetimeIndex(np.unique(dates)), list[pd.Timestamp]()
    for day in days[::-1]:
        if not chosen or 12 * (chosen[-1].year - day.year) + chosen[-1].month - day.month >= months:
            chosen.append(day)
    return np.isin(dates, np.array(chosen, "datetime64[D]"))


def calibration_buckets(pds: Floats, defaulted: Mask) -> Iterator[dict[str, float]]:
    """Yield the `default_rate_test` of each band of PDs that has rows, and then of all rows."""
    band = np.searchsorted(_EDGES[1:-1], pds, side="right")
    groups = [(_EDGES[i], _EDGES[i + 1], band == i) for i in np.unique(band)]
    for low, high, rows in [*groups, (0.0, 1.0, band >= 0)]:
        yield {"pd_from": low, "pd_below": high} | default_rate_test(pds[rows], defaulted[rows])


def default_rate_test(pds: Floats, defaulted: Mask) -> dict[str, float]:
    """Test the mean PD against the observed defaults, by the Jeffreys and binomial tests.

    With D defaults in N rows and Jeffreys' prior, the true rate is Beta(D + 1/2, N - D + 1/2).
    `p_too_low` is the probability that it is below the mean PD, so a small value means that the PDs
    are too low. `p_binomial` is two-sided.
    """
    count, defaults, mean = pds.size, int(defaulted.sum()), pds.mean()
    rate = stats.beta(defaults + 0.5, count - defaults + 0.5)
    return {
        "issuer_days": count,
        "defaults": defaults,
        "mean_pd": mean,
        "default_rate": defaults / count,
        "default_rate_lower": rate.ppf(0.025) if defaults else 0.0,
        "default_rate_upper": rate.ppf(0.975) if defaults < count else 1.0,
        "p_too_low": rate.cdf(mean),
        # scipy overflows on a probability that is almost zero.
        "p_binomial": stats.binomtest(defaults, count, max(mean, 1e-100)).pvalue,
    }
