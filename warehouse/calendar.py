"""Trading days, numbered from 1900 so that a day's number never depends on the data."""

import datetime as dt
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import exchange_calendars
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from warehouse.errors import UserError

WEEKDAYS = "weekdays"
_FIRST_DAY = pd.Timestamp("1900-01-01")
_LAST_CLOSE = dt.timedelta(hours=21)  # New York's in winter, in UTC


class Amendment(NamedTuple):
    """A holiday or an extra trading day that the user has added to an exchange's calendar."""

    day: dt.date
    exchange: str
    is_session: bool


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days on which a market is open, up to five years ahead."""

    name: str
    timezone: str
    close: dt.timedelta
    """The usual closing time, measured from midnight in `timezone`."""
    dates: NDArray[np.datetime64]
    amendments: tuple[Amendment, ...] = ()
    """The user's amendments for all exchanges, not only this one, in order."""

    def label(self, until: dt.date = dt.date.max) -> str:
        """Return the calendar's name, followed by a digest of any amendments up to `until`."""
        known = [tuple(each) for each in self.amendments if each.day <= until]
        digest = hashlib.sha256(repr(known).encode()).hexdigest()[:16]
        return f"{self.name} {digest}" if known else self.name

    @property
    def is_weekdays(self) -> bool:
        """Whether this is the generic Monday-to-Friday calendar, not an exchange's."""
        return self.name == WEEKDAYS

    def today(self) -> dt.date:
        """Return the current date in the market's time zone."""
        return pd.Timestamp.now(self.timezone).date()

    def between(self, first: dt.date, last: dt.date) -> NDArray[np.int64]:
        """Return the numbers of the trading days from `first` to `last`, both included."""
        start = np.searchsorted(self.dates, np.datetime64(first))
        return np.arange(start, np.searchsorted(self.dates, np.datetime64(last), side="right"))

    def days(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """Return the trading days from `first` to `last`, as dates."""
        return list(self.dates[self.between(first, last)].tolist())

    def stretches(
        self, days: Iterable[dt.date], barriers: Iterable[dt.date] | None = None
    ) -> list[list[dt.date]]:
        """Split sorted days into runs of consecutive trading days.

        If sorted `barriers` are given, split only where a barrier falls between two days.
        """
        dates = list(days)
        values = np.array(dates, "datetime64[D]")
        dividers = self.dates if barriers is None else np.array(list(barriers), "datetime64[D]")
        after = np.searchsorted(dividers, values[:-1], side="right")
        breaks = np.flatnonzero(np.searchsorted(dividers, values[1:]) > after) + 1
        return [dates[a:b] for a, b in pairwise([0, *breaks, len(dates)]) if a < b]

    def numbers(self, days: Iterable[dt.date]) -> NDArray[np.int64]:
        """Return the day number of each of the trading days `days`."""
        return np.searchsorted(self.dates, np.array(list(days), "datetime64[D]"))

    def first_days_using(self, other: "Calendar") -> NDArray[np.int64]:
        """Map each session of `other` to the first day of this calendar that closes no earlier.

        The result holds day numbers. Both markets are assumed to close at their usual times.
        """
        first = np.searchsorted(self._closing_times(), other._closing_times())
        return np.maximum(first, np.searchsorted(self.dates, other.dates))

    def _closing_times(self) -> NDArray[np.datetime64]:
        local = (pd.DatetimeIndex(self.dates) + self.close).tz_localize(
            self.timezone, ambiguous=np.zeros(self.dates.size, bool), nonexistent="shift_forward"
        )
        return local.tz_convert(None).to_numpy("datetime64[s]")

    def date(self, number: int | np.integer) -> dt.date:
        """Return the date of a day number. A negative number gives the first trading day."""
        date: dt.date = self.dates[max(int(number), 0)].item()
        return date


def resolve_alias(name: str) -> str:
    """Return the canonical name of an exchange-calendars calendar, or any other name unchanged."""
    is_known = name in exchange_calendars.get_calendar_names()
    return str(exchange_calendars.resolve_alias(name)) if is_known else name


def load_calendar(name: str, amendments: tuple[Amendment, ...] = ()) -> Calendar:
    """Return an exchange-calendars calendar, or `weekdays`, with the user's amendments applied.

    In years that the library does not cover, every day of the exchange's working week is a trading
    day.
    """
    calendar = _load_unamended(name)
    if not amendments:
        return calendar
    applicable = [each for each in amendments if each.exchange == resolve_alias(name)]
    holidays, sessions = (
        np.array([each.day for each in applicable if each.is_session == kind], "datetime64[D]")
        for kind in (False, True)
    )
    dates = np.union1d(np.setdiff1d(calendar.dates, holidays), sessions)
    return replace(calendar, dates=dates, amendments=amendments)


@cache
def _load_unamended(name: str) -> Calendar:
    end = pd.Timestamp(dt.date.today().year + 5, 12, 31)
    every_day = pd.date_range(_FIRST_DAY, end).to_numpy("datetime64[D]")
    weekdays = every_day[np.is_busday(every_day)]
    if name == WEEKDAYS:
        return Calendar(name, "UTC", _LAST_CLOSE, weekdays)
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
        weekdays = every_day[np.is_busday(every_day, weekmask=exchange.weekmask)]
        weekdays = weekdays[(weekdays < start.to_datetime64()) | (weekdays > end.to_datetime64())]
    else:
        weekdays = weekdays[:0]
    sessions = exchange.sessions.to_numpy().astype("datetime64[D]")
    at = exchange.close_times[-1][1]
    close = dt.timedelta(days=exchange.close_offset, hours=at.hour, minutes=at.minute)
    return Calendar(name, str(exchange.tz), close, np.union1d(sessions, weekdays))
