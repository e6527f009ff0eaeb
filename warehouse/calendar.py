"""Trading days, numbered from 1900 so that a day's number never depends on the data."""

import datetime as dt
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

import exchange_calendars
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from warehouse.errors import UserError

WEEKDAYS = "weekdays"
_FIRST_DAY = pd.Timestamp("1900-01-01")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days on which a market is open, up to the end of next year."""

    name: str
    timezone: str
    dates: NDArray[np.datetime64]

    def today(self) -> dt.date:
        """The date now, where the market is."""
        return pd.Timestamp.now(self.timezone).date()

    def between(self, first: dt.date, last: dt.date) -> NDArray[np.int64]:
        """The numbers of the trading days from `first` to `last`, both included."""
        start = np.searchsorted(self.dates, np.datetime64(first))
        return np.arange(start, np.searchsorted(self.dates, np.datetime64(last), side="right"))

    def date(self, number: int | np.integer) -> dt.date:
        """The date of a trading day; numbers before the first give the first."""
        date: dt.date = self.dates[max(int(number), 0)].item()
        return date


@cache
def load_calendar(name: str) -> Calendar:
    """An exchange-calendars calendar, or `weekdays`. Years it does not cover count weekdays."""
    end = pd.Timestamp(dt.date.today().year + 1, 12, 31)
    every_day = pd.date_range(_FIRST_DAY, end).to_numpy("datetime64[D]")
    weekdays = every_day[np.is_busday(every_day)]
    if name == WEEKDAYS:
        return Calendar(name, "UTC", weekdays)
    known = exchange_calendars.get_calendar_names()
    if name not in known:
        near = get_close_matches(name.upper(), known)
        hint = f" Did you mean {' or '.join(near)}?" if near else ""
        raise UserError(
            f"calendar.name: {name!r} is neither an exchange-calendars name nor {WEEKDAYS!r}.{hint}"
        )
    try:
        exchange = exchange_calendars.get_calendar(name, start=_FIRST_DAY, end=end)
    except ValueError:
        bounded = exchange_calendars.get_calendar(name)
        start, end = bounded.bound_min() or _FIRST_DAY, min(bounded.bound_max() or end, end)
        exchange = exchange_calendars.get_calendar(name, start=start, end=end)
        weekdays = weekdays[(weekdays < start.to_datetime64()) | (weekdays > end.to_datetime64())]
    else:
        weekdays = weekdays[:0]
    sessions = exchange.sessions.to_numpy().astype("datetime64[D]")
    return Calendar(name, str(exchange.tz), np.union1d(sessions, weekdays))
