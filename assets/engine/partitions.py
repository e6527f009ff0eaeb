"""A Dagster partition for each trading day."""

import datetime as dt

import dagster as dg
import pandas as pd

from warehouse.calendar import Calendar


def trading_day_partitions(
    calendar: Calendar, first_day: dt.date, last_day: dt.date | None = None
) -> dg.TimeWindowPartitionsDefinition:
    """Return partitions with YYYY-MM-DD keys, from `first_day` through `last_day` or today."""
    sessions = pd.DatetimeIndex(calendar.dates)
    sessions = sessions[sessions >= pd.Timestamp(first_day)]
    weekdays = sorted(set(sessions.day_of_week))
    every_day = pd.date_range(sessions[0], sessions[-1])
    holidays = every_day[every_day.day_of_week.isin(weekdays)].difference(sessions)
    days = (
        "1-5" if weekdays == [0, 1, 2, 3, 4] else ",".join(str((day + 1) % 7) for day in weekdays)
    )
    return dg.TimeWindowPartitionsDefinition(
        start=sessions[0].strftime("%Y-%m-%d"),
        cron_schedule=f"0 0 * * {days}",
        # Dagster's end is exclusive, so it is the trading day after the last.
        end=str(calendar.date(calendar.between(first_day, last_day)[-1] + 1)) if last_day else None,
        fmt="%Y-%m-%d",
        timezone=calendar.timezone,
        end_offset=0 if last_day else 1,
        exclusions=list(holidays.to_pydatetime()) or None,
    )
