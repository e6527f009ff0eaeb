"""When a day is to be run, and when it is late. This needs no Dagster, so a monitor can ask."""

import datetime as dt
from typing import NamedTuple
from zoneinfo import ZoneInfo

from orchestration.settings import Settings
from warehouse.calendar import Calendar
from warehouse.read.feed import main_pd_table
from warehouse.read.inputs import Reader
from warehouse.store.snapshots import Store


class Timeliness(NamedTuple):
    """The last trading day whose deadline has passed, and how far the home has come."""

    due: dt.date
    published: dt.date | None
    priced: dt.date | None

    @property
    def is_late(self) -> bool:
        """Whether the day that is due has no PDs."""
        return self.published is None or self.published < self.due

    def __str__(self) -> str:
        if not self.is_late:
            return f"On time: the latest PDs are of {self.published}."
        if self.published is None:
            return f"Late: {self.due} is not published, nor is any other day."
        cause = (
            f"The feed may have stopped: the latest prices that were read are of {self.priced}."
            if self.priced and self.priced < self.due
            else "Its prices have been read, but may be incomplete."
        )
        return f"Late: {self.due} is not published; the latest PDs are of {self.published}. {cause}"


def now() -> dt.datetime:
    """The clock that deadlines go by."""
    return dt.datetime.now(dt.UTC)


def deadline_minutes(settings: Settings) -> int:
    """From a day's close to its deadline."""
    return settings.schedule.minutes_after_close + settings.schedule.grace_minutes


def daily_cron(calendar: Calendar, minutes_after_close: int) -> str:
    """Every day at that time, on the exchange's clock."""
    at = dt.datetime.min + calendar.close + dt.timedelta(minutes=minutes_after_close)
    return f"{at.minute} {at.hour} * * *"


def latest_due_date(calendar: Calendar, minutes_after_close: int, at: dt.datetime) -> dt.date:
    """The latest date, trading day or not, whose close was at least that long before `at`."""
    on_the_wall = at.astimezone(ZoneInfo(calendar.timezone)).replace(tzinfo=None)
    return (on_the_wall - calendar.close - dt.timedelta(minutes=minutes_after_close)).date()


def timeliness(store: Store, settings: Settings, at: dt.datetime | None = None) -> Timeliness:
    """Judge the published warehouse, now or `at` some time. It reads no input and takes no lock."""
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
