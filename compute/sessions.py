"""An exchange's sessions, and which of them serves each of the home's trading days."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from compute.arrays import Ints, Mask
from compute.windows import Points


@dataclass(frozen=True)
class Sessions:
    """Sessions by their numbers. On the home's own exchange, those are the trading days'."""

    dates: Ints
    """As days since 1970."""
    first_day: Ints
    """The first of the home's days that closes no earlier than each."""

    def serving(self, days: Ints) -> Ints:
        """For each of the home's days, the latest session that had closed by its close."""
        return np.searchsorted(self.first_day, days, side="right") - 1

    def of(self, at: Points) -> Points:
        """Pairs of a series and a day of the home's, with the sessions that serve those days."""
        return Points(at.series, self.serving(at.day))

    def date(self, number: int | np.integer) -> dt.date:
        """The date of a session; numbers before the first give the first."""
        return dt.date(1970, 1, 1) + dt.timedelta(days=int(self.dates[max(int(number), 0)]))

    def last_of_each_day(self, rows: Points) -> Mask:
        """Whether each of some sessions is its series' last before a close of the home's."""
        return np.asarray(
            np.diff(Points(rows.series, self.first_day[rows.day]).key, append=-1) != 0
        )
