"""Large falls of an index, and whether alerts came before them."""

import numpy as np
import pandas as pd

from compute.arrays import Floats, Ints, Mask

DEPTH, DAYS = 0.2, 60
"""A large fall is a loss of at least the fraction `DEPTH` within `DAYS` trading days."""
_STALE_DAYS = 25
"""For how many trading days a stored alert remains valid, if the days after it were not run."""


def _daily(day: Ints, close: Floats) -> "pd.Series[float]":
    return pd.Series(close, day).reindex(np.arange(day[0], day[-1] + 1))


def followed_by_fall(day: Ints, close: Floats, at: Ints) -> Floats:
    """Return, for each day in `at`, 1 if a large fall follows, 0 if not, and NaN if unknown."""
    closes = _daily(day, close)
    lowest = closes[::-1].rolling(DAYS, min_periods=1).min()[::-1].shift(-1)
    ratio = (lowest / closes).reindex(at).to_numpy()
    return np.where(np.isnan(ratio) | (at + DAYS > day[-1]), np.nan, ratio <= 1.0 - DEPTH)


def large_falls(day: Ints, close: Floats) -> Ints:
    """Return the days on which a fall reaches `DEPTH`, if none did in the previous `DAYS` days."""
    closes = _daily(day, close)
    is_down = closes <= (1.0 - DEPTH) * closes.rolling(DAYS, min_periods=1).max().shift()
    down = closes.index.to_numpy()[is_down]
    return np.asarray(down[np.diff(down, prepend=-DAYS - 1) > DAYS])


def alert_leads(at: Ints, on_alert: Mask, falls: Ints) -> Floats:
    """Return, for each fall, the trading days of unbroken alert up to the day before it.

    The result is NaN if no day shortly before the fall was run.
    """
    follows = np.diff(at, prepend=-_STALE_DAYS - 1) <= _STALE_DAYS
    starts = on_alert & ~(np.roll(on_alert, 1) & follows)
    since = np.maximum.accumulate(np.where(starts, at, 0))
    eve = np.searchsorted(at, falls) - 1
    was_run = (eve >= 0) & (falls - at[eve] <= _STALE_DAYS)
    return np.where(was_run, np.where(on_alert[eve], falls - since[eve], 0), np.nan)
