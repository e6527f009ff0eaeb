"""What the headline reads from a window of closes. None of it has a unit."""

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Columns, Floats
from compute.windows import Windows

FEATURE_WINDOW, FEWEST_RETURNS = 3 * DAYS_PER_YEAR, 60
MOST_ZEROS = 0.75
"""Unlike a likelihood, a sum of squares bears the zero returns of a thinly traded stock."""
_HALF_LIFE = 30
_DECAY = 0.5 ** (np.arange(DAYS_PER_YEAR + 1) / _HALF_LIFE)
_NEARLY_DAILY = 1.1
"""Days for each return, up to which a volatility is off by less than a twentieth."""


@np.errstate(all="ignore")
def market_features(windows: Windows) -> Columns:
    """The year's `volatility`, the `recent_volatility`, and the `drawdown` from the high.

    A variance is a sum of squared returns over the sum of the trading days that they span.
    """
    close, previous = windows.returns["close"], windows.returns["previous_close"]
    days = _days_spanned(windows)
    age = np.cumsum(days, axis=1) - days
    in_year = (days[:, :DAYS_PER_YEAR] > 0) & (age[:, :DAYS_PER_YEAR] < DAYS_PER_YEAR)
    returns = in_year * _latest(np.log(close / previous), windows, DAYS_PER_YEAR)
    spans, count = in_year * days[:, :DAYS_PER_YEAR], in_year.sum(axis=1)
    elapsed = spans.sum(axis=1)
    # The one return across a halt of a year or more is no drift.
    drift = np.where(count > 1, returns.sum(axis=1) / elapsed, 0.0)
    deviations = returns - spans * drift[:, None]
    freedom = np.where(count > 1, elapsed - (spans**2).sum(axis=1) / elapsed, elapsed)
    weights = in_year * _DECAY[np.minimum(age[:, :DAYS_PER_YEAR], DAYS_PER_YEAR).astype(np.int64)]
    highs = _latest(np.maximum(close, previous), windows, FEATURE_WINDOW) * (age < FEATURE_WINDOW)
    recent_variance = (weights * returns**2).sum(axis=1) / (weights * spans).sum(axis=1)
    return {
        "volatility": np.sqrt(DAYS_PER_YEAR * (deviations**2).sum(axis=1) / freedom),
        "recent_volatility": np.sqrt(DAYS_PER_YEAR * recent_variance),
        "drawdown": np.maximum(1.0 - windows.today["close"] / highs.max(axis=1), 0.0),
    }


def _days_spanned(windows: Windows) -> Floats:
    """By window and return, newest first. A window with only a few holes counts as daily."""
    given = windows.returns.get("days", np.ones(windows.returns["close"].size))
    days = _latest(given, windows, FEATURE_WINDOW)
    year, present = days[:, :DAYS_PER_YEAR], days[:, :DAYS_PER_YEAR] > 0
    recent = (year * _DECAY[:-1]).sum(axis=1) / (present * _DECAY[:-1]).sum(axis=1)
    is_sparse = np.maximum(recent, year.sum(axis=1) / present.sum(axis=1)) > _NEARLY_DAILY
    return np.where(is_sparse[:, None], days, np.minimum(days, 1.0))


def _latest(values: Floats, windows: Windows, width: int) -> Floats:
    """A row per window, newest first, padded with zeros. A fixed width fixes the order of sums."""
    index = windows.stop[:, None] - 1 - np.arange(width)
    return np.append(values, 0.0)[np.where(index >= windows.start[:, None], index, -1)]
