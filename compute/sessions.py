"""Maps the home's trading days to the trading sessions of an exchange."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from compute.arrays import Ints, Mask
from compute.windows import Points


@dataclass(frozen=True)
class Sessions:
    """An exchange's sessions, indexed by session number.

    On the home's main exchange, the session numbers equal the home's trading-day numbers.
    """

    dates: Ints
    """Each session's date, in days since 1970."""
    first_day: Ints
    """For each session, the first of the home's trading days that closes at or after its close."""

    def serving(self, days: Ints) -> Ints:
        """Return, for each of the home's days, the latest session that had closed by its close."""
        return np.searchsorted(self.first_day, days, side="right") - 1

    def of(self, at: Points) -> Points:
        """Return `at` with each of the home's days replaced by its latest closed session."""
        return Points(at.series, self.serving(at.day))

    def date(self, number: int | np.integer) -> dt.date:
        """Return the date of a session. A negative number gives the date of the first session."""
        return dt.date(1970, 1, 1) + dt.timedelta(days=int(self.dates[max(int(number), 0)]))

    def last_of_each_day(self, rows: Points) -> Mask:
        """Return whether each row is its series' last session before one of the home's closes."""
        return np.asarray(
            np.diff(Points(rows.series, self.first_day[rows.day]).key, append=-1) != 0
        )
