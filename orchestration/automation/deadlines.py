"""Computes when a trading day is due and when it is late.

This module does not import Dagster, so a monitor can call it cheaply.
"""

import datetime as dt
from typing import NamedTuple
from zoneinfo import ZoneInfo

from orchestration.settings import Settings
from warehouse.calendar import Calendar
from warehouse.read.feed import main_pd_table
from warehouse.read.inputs import Reader
from warehouse.store.snapshots import Store


class Timeliness(NamedTuple):
    """The last trading day whose deadline has passed, and the latest days with PDs and prices."""

    due: dt.date
    published: dt.date | None
    priced: dt.date | None

    @property
    def is_late(self) -> bool:
        """Whether the day that is due has no published PDs."""
        return self.published is None or self.published < self.due

    def __str__(self) -> str:
        if not self.is_late:
            return f"On time: the latest PDs are for {self.published}."
        if self.published is None:
            return f"Late: {self.due} is not published, nor is any other day."
        cause = (
            f"The feed may have stopped: the latest prices loaded are for {self.priced}."
            if self.priced and self.priced < self.due
            else "That day's prices have been loaded, but they may be incomplete."
        )
        return (
            f"Late: {self.due} is not published; the latest PDs are for {self.published}. {cause}"
        )


def now() -> dt.datetime:
    """Return the current time, against which deadlines are checked."""
    return dt.datetime.now(dt.UTC)


def deadline_minutes(settings: Settings) -> int:
    """Return the number of minutes from the market close to the day's deadline."""
    return settings.schedule.minutes_after_close + settings.schedule.grace_minutes


def daily_cron(calendar: Calendar, minutes_after_close: int) -> str:
    """Return a daily cron expression for that time after the close, in exchange time."""
    at = dt.datetime.min + calendar.close + dt.timedelta(minutes=minutes_after_close)
    return f"{at.minute} {at.hour} * * *"


def latest_due_date(calendar: Calendar, minutes_after_close: int, at: dt.datetime) -> dt.date:
    """Return the latest date whose close was at least `minutes_after_close` before `at`.

    The date need not be a trading day.
    """
    local_time = at.astimezone(ZoneInfo(calendar.timezone)).replace(tzinfo=None)
    return (local_time - calendar.close - dt.timedelta(minutes=minutes_after_close)).date()


def timeliness(store: Store, settings: Settings, at: dt.datetime | None = None) -> Timeliness:
    """Check whether the published warehouse is up to date at time `at`, or else at present.

    The check reads no input files and takes no lock.
    """
    calendar = settings.calendar.load()
    until = latest_due_date(calendar, deadline_minutes(settings), at or now())
    due = calendar.date(calendar.between(dt.date.min, until)[-1])
    if (warehouse := store.read_as_stored()) is None:
        return Timeliness(due, None, None)
    with warehouse:
        read = Reader(warehouse)
        priced, stored = (
            read.priced_span(calendar.today()),
            read.stored_days(main_pd_table(warehouse)),
        )
    return Timeliness(due, max(stored, default=None), priced and priced[1])
