"""The inputs that the headline PD derives from a window of closes. None of them has a unit."""

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Columns, Floats, Ints
from compute.numerics.jit import entry_kernel, kernel, vector_kernel
from compute.numerics.rows import as_rows
from compute.windows import Windows, count_within

FEATURE_WINDOW, FEWEST_RETURNS = 3 * DAYS_PER_YEAR, 60
MAX_ZERO_SHARE = 0.75
"""The highest share of zero returns in a usable window. It can be high because these inputs are
sums of returns, which tolerate a thinly traded stock better than a likelihood does.
"""
_HALF_LIFE = 30
_DECAY = 0.5 ** (np.arange(DAYS_PER_YEAR + 1) / _HALF_LIFE)
_LEAST_MOVING_SHARE = 0.1
_NEARLY_DAILY = 1.1
"""Up to this many days per return, treating the returns as daily biases a volatility by under 5%.
"""


@np.errstate(all="ignore")
def market_features(windows: Windows) -> Columns:
    """Return the inputs that come from closes, and the year's `volatility`, which is a baseline."""
    features = _daily_features(windows)
    rows, days = _sparse_windows(windows)
    if rows.size:
        for name, values in _features(_select_windows(windows, rows), days).items():
            features[name][rows] = values
    return features


@vector_kernel
def _sum_year(returns: Floats, decay: Floats, sums: Floats) -> None:
    """Write the sums over one year of returns to `sums`. `decay` has each return's weight."""
    total = sizes = moved = weights = squares = losses = moved_lately = spread = 0.0
    for t in range(returns.size):
        move, weight = returns[t], decay[t]
        total += move
        sizes += abs(move)
        moved += 1.0 if move != 0.0 else 0.0
        weights += weight
        squares += weight * move * move
        losses -= weight * move if move < 0.0 else 0.0
        moved_lately += weight if move != 0.0 else 0.0
    drift = total / returns.size if returns.size > 1 else 0.0
    for t in range(returns.size):
        spread += (returns[t] - drift) * (returns[t] - drift)
    sums[0], sums[1], sums[2], sums[3] = sizes, moved, weights, squares
    sums[4], sums[5], sums[6] = losses, moved_lately, spread


@kernel
def _highest(values: Floats) -> float:
    # Positive floats sort in the same order as their bits, and an integer maximum vectorizes.
    bits, highest = values.view(np.int64), 0
    for t in range(bits.size):
        highest = max(highest, bits[t])
    return float(np.int64(highest).view(np.float64))


@entry_kernel
def _sum_windows(returns: Floats, highs: Floats, ranges: Ints, decay: Floats, sums: Floats) -> None:
    for i in range(sums.shape[0]):
        start, stop = ranges[0, i], ranges[1, i]
        year = max(start, stop - DAYS_PER_YEAR)
        _sum_year(returns[year:stop], decay[decay.size - (stop - year) :], sums[i])
        sums[i, 7] = _highest(highs[year:stop])
        sums[i, 8] = max(sums[i, 7], _highest(highs[max(start, stop - FEATURE_WINDOW) : year]))


def _daily_features(windows: Windows) -> Columns:
    """Return the same features as `_features`, for returns that each span one day."""
    close, previous = windows.returns["close"], windows.returns["previous_close"]
    ranges, sums = np.stack([windows.start, windows.stop]), np.empty((len(windows), 9))
    oldest_first = _DECAY[:-1][::-1].copy()
    _sum_windows(np.log(close / previous), np.maximum(close, previous), ranges, oldest_first, sums)
    sizes, moved, weights, squares, losses, moved_lately, spread, year_high, high = sums.T
    count = np.minimum(windows.stop - windows.start, DAYS_PER_YEAR).astype(float)
    return {
        "robust_volatility": _from_mean_move(sizes, count, moved),
        "downside_volatility": _from_mean_move(2.0 * losses, weights, moved_lately),
        "year_drawdown": np.maximum(1.0 - windows.today["close"] / year_high, 0.0),
        "volatility": np.sqrt(DAYS_PER_YEAR * spread / (count - (count > 1))),
        "recent_volatility": np.sqrt(DAYS_PER_YEAR * squares / weights),
        "drawdown": np.maximum(1.0 - windows.today["close"] / high, 0.0),
        "unchanged_share": 1.0 - moved / count,
    }


def _features(windows: Windows, days: Floats) -> Columns:
    """Return the features of windows in which a return may span several trading `days`.

    A variance is the sum of the squared returns, divided by the sum of the days that they span.
    """
    close, previous = windows.returns["close"], windows.returns["previous_close"]
    age = (np.cumsum(days, axis=1) - days).astype(np.int64)
    year_age, year_days = np.minimum(age[:, :DAYS_PER_YEAR], DAYS_PER_YEAR), days[:, :DAYS_PER_YEAR]
    in_year = (np.arange(DAYS_PER_YEAR) < (windows.stop - windows.start)[:, None]) & (
        year_age < DAYS_PER_YEAR
    )
    returns = in_year * _newest_first(np.log(close / previous), windows, DAYS_PER_YEAR)
    spans, decay = in_year * year_days, _DECAY[year_age]
    elapsed, has_several = spans.sum(axis=1), in_year[:, 1]
    # A single return across a halt of a year or more is not treated as drift.
    drift = np.where(has_several, returns.sum(axis=1) / elapsed, 0.0)
    freedom = np.where(has_several, elapsed - (spans * year_days).sum(axis=1) / elapsed, elapsed)
    variance = ((returns - spans * drift[:, None]) ** 2).sum(axis=1)
    recent_variance = (decay * returns**2).sum(axis=1) / (decay * spans).sum(axis=1)
    highs = _newest_first(np.maximum(close, previous), windows, FEATURE_WINDOW)
    high = highs.max(axis=1, where=age < FEATURE_WINDOW, initial=0.0)
    in_last_year = year_age < DAYS_PER_YEAR
    year_high = highs[:, :DAYS_PER_YEAR].max(axis=1, where=in_last_year, initial=0.0)
    steps = np.where(in_year, np.sqrt(year_days), 0.0)
    moved = steps * (returns != 0.0)
    losses = decay * np.maximum(-returns, 0.0)
    plain = np.sum([np.abs(returns), steps, moved], axis=2)
    downside = np.sum([2.0 * losses, decay * steps, decay * moved], axis=2)
    return {
        "robust_volatility": _from_mean_move(*plain),
        "downside_volatility": _from_mean_move(*downside),
        "year_drawdown": np.maximum(1.0 - windows.today["close"] / year_high, 0.0),
        "volatility": np.sqrt(DAYS_PER_YEAR * variance / freedom),
        "recent_volatility": np.sqrt(DAYS_PER_YEAR * recent_variance),
        "drawdown": np.maximum(1.0 - windows.today["close"] / high, 0.0),
        "unchanged_share": 1.0 - np.count_nonzero(moved, axis=1) / in_year.sum(axis=1),
    }


def _from_mean_move(moves: Floats, steps: Floats, moved: Floats) -> Floats:
    """Return the annual volatility of normal returns whose absolute values sum to `moves`.

    `steps` is the sum of the square roots of the days that each return spans. `moved` is the same
    sum without the unchanged closes. If a price moves on only one day in k, each move is only
    sqrt(k) times larger, so the sum is corrected for that.
    """
    active = np.maximum(moved, _LEAST_MOVING_SHARE * steps)
    return np.asarray(np.sqrt(0.5 * np.pi * DAYS_PER_YEAR / (steps * active)) * moves)


def _sparse_windows(windows: Windows) -> tuple[Ints, Floats]:
    """Return the windows that lack many closes, and each return's span in days, newest first."""
    given = windows.returns.get("days", np.ones(windows.returns["close"].size))
    since = np.maximum(windows.start, windows.stop - DAYS_PER_YEAR)
    rows = np.flatnonzero(count_within(given > 1, since, windows.stop))
    days = _newest_first(given, _select_windows(windows, rows), FEATURE_WINDOW)
    year, present = days[:, :DAYS_PER_YEAR], days[:, :DAYS_PER_YEAR] > 0
    recent = (year * _DECAY[:-1]).sum(axis=1) / (present * _DECAY[:-1]).sum(axis=1)
    is_sparse = np.maximum(recent, year.sum(axis=1) / present.sum(axis=1)) > _NEARLY_DAILY
    return rows[is_sparse], days[is_sparse]


def _select_windows(windows: Windows, rows: Ints) -> Windows:
    today = {"close": windows.today["close"][rows]}
    return Windows(
        windows.returns, today, windows.start[rows], windows.stop[rows], windows.status[rows]
    )


def _newest_first(values: Floats, windows: Windows, width: int) -> Floats:
    """Return a row of values for each window, newest first and padded with zeros.

    The fixed width keeps the order of summation, and so the result, the same in every block.
    """
    return as_rows(values, windows.start, windows.stop, width, 0.0)[:, ::-1].copy()
