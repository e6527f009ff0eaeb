"""Stable alert levels, from a signal's values on a few fixed earlier days.

Looking back stops a level from flapping. The days depend only on the calendar, so computing a level
needs no earlier result.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats, Ints

LEVELS = ("normal", "watch", "warning", "crisis")
HELD_DAYS, HELD_WEEKS, PAST_MONTHS = 10, 8, 36
_EXIT_FRACTION = 0.7
"""A level lasts until the signal ends a week below this fraction of the level's threshold."""
_FEWEST_MONTHS = 3


class LookBack:
    """Gives the numbers of the earlier trading days on which each day's signals are read."""

    def __init__(self, dates: NDArray[np.datetime64]) -> None:
        # 1970-01-05 was a Monday.
        self._week_ends = np.flatnonzero(np.diff((dates.astype(np.int64) - 4) // 7))
        self._month_ends = np.flatnonzero(np.diff(dates.astype("datetime64[M]").astype(np.int64)))

    def recent(self, day: int) -> Ints:
        """Return the last ten trading days, up to and including `day`."""
        return np.arange(max(day - HELD_DAYS + 1, 0), day + 1)

    def weeks(self, day: int) -> Ints:
        """Return the last trading day of each of the eight weeks that ended before `day`."""
        return self._week_ends[: np.searchsorted(self._week_ends, day)][-HELD_WEEKS:]

    def months(self, day: int) -> Ints:
        """Return the last trading day of each of the 36 months that ended before `day`."""
        return self._month_ends[: np.searchsorted(self._month_ends, day)][-PAST_MONTHS:]

    def for_levels(self, days: Ints) -> Ints:
        """Return every day that `held_level` reads for any of `days`."""
        return np.unique(np.concatenate([f(d) for d in days for f in (self.recent, self.weeks)]))

    def for_members(self, days: Ints) -> Ints:
        """Return every day on which the members' PDs are needed for any of `days`."""
        return np.union1d(self.for_levels(days), np.concatenate([self.months(d) for d in days]))


def held_level(recent: Floats, weekly: Floats, thresholds: Sequence[float]) -> int:
    """Return the index in `LEVELS` of the highest level that holds. Values are oldest first.

    A level holds if the signal reached its threshold on one of the `recent` days. It also holds if
    the signal reached the threshold at a week's end, and no later week ended below 70% of it.
    """
    found = 0
    for level, threshold in enumerate(thresholds, 1):
        since = np.flatnonzero(weekly < _EXIT_FRACTION * threshold).max(initial=-1) + 1
        if (recent >= threshold).any() or (weekly[since:] >= threshold).any():
            found = level
    return found


def median_and_rank(today: float, months: Floats) -> tuple[float, float]:
    """Return the median of the known month-end values, and the share of them below today's value.

    Both are NaN if fewer than three are known, or if today's value is NaN.
    """
    known = months[~np.isnan(months)]
    if known.size < _FEWEST_MONTHS or np.isnan(today):
        return np.nan, np.nan
    return float(np.median(known)), float(np.mean(known < today))
