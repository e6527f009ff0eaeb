"""The daily schedules, and which days are owed."""

import datetime as dt
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import dagster as dg

from assets.engine.run_tags import Trigger
from orchestration.automation.jobs import DAILY, PlannedRun
from orchestration.inputs.fetching import fetch
from orchestration.settings import Settings, load_settings
from warehouse.calendar import Calendar, load_calendar
from warehouse.errors import UserError
from warehouse.read.inputs import Reader
from warehouse.registry import RESULTS
from warehouse.store.snapshots import Store

SCHEDULE = "after_the_close"
FETCH_SCHEDULE = "before_the_run"
FETCH = "fetch"


def build_schedule(home: Path, settings: Settings) -> dg.ScheduleDefinition:
    """Runs the job `DAILY`."""
    calendar = load_calendar(settings.calendar.name)

    def request(day: dt.date) -> dg.RunRequest:
        whole = whole_days(Store(home))
        owed = owed_days(calendar, load_settings(home), whole, day)
        missed = [missed for missed in owed if missed > max(whole, default=day)]
        chunk = PlannedRun(min(missed, default=day), day)
        return dg.RunRequest(run_key=str(day), tags=chunk.tags(Trigger.SCHEDULE))

    return _each_trading_day(
        calendar,
        settings.schedule.minutes_after_close,
        settings.schedule.enabled,
        request,
        name=SCHEDULE,
        job_name=DAILY,
        description="Runs each trading day after its close, with any days missed just before it.",
    )


def build_fetch_schedule(home: Path, settings: Settings) -> dg.ScheduleDefinition:
    """Has the job `FETCH` fill the input folder, in time for the other schedule."""

    @dg.op(name=FETCH + "_feeds")
    def fetch_feeds(context: dg.OpExecutionContext) -> None:
        current = load_settings(home)
        if (folder := current.data_folder(home)) is None:
            raise UserError("No input folder is set. Run `tailwatch run --data DIR` once.")
        fetched = fetch(home, current, folder, [], context.log.info)
        context.log.info("\n".join(fetched.lines))
        if fetched.failures:
            raise dg.Failure(
                "\n".join(["These failed, and keep what they had:", *fetched.failures])
            )

    @dg.job(name=FETCH, description="Bring the input folder up to date from the public feeds.")
    def job() -> None:
        fetch_feeds()

    return _each_trading_day(
        load_calendar(settings.calendar.name),
        settings.fetch.minutes_after_close,
        settings.fetch.before_schedule,
        lambda day: dg.RunRequest(run_key=str(day)),
        name=FETCH_SCHEDULE,
        job=job,
        description="Fetches prices, statements and macro series after each close.",
    )


def _each_trading_day(
    calendar: Calendar,
    minutes_after_close: int,
    enabled: bool,
    request: Callable[[dt.date], dg.RunRequest],
    **declared: Any,
) -> dg.ScheduleDefinition:
    """Ticks every day, and skips those on which the exchange is shut."""
    at = dt.datetime.min + calendar.close + dt.timedelta(minutes=minutes_after_close)

    @dg.schedule(
        cron_schedule=f"{at.minute} {at.hour} * * *",
        execution_timezone=calendar.timezone,
        default_status=dg.DefaultScheduleStatus["RUNNING" if enabled else "STOPPED"],
        **declared,
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        day = latest_due_date(calendar, minutes_after_close, context.scheduled_execution_time)
        if not calendar.days(day, day):
            return dg.SkipReason(f"{calendar.name} is shut on {day}.")
        return request(day)

    return schedule


def latest_due_date(calendar: Calendar, minutes_after_close: int, now: dt.datetime) -> dt.date:
    """The latest date, trading day or not, whose time to run has come."""
    on_the_wall = now.astimezone(ZoneInfo(calendar.timezone)).replace(tzinfo=None)
    return (on_the_wall - calendar.close - dt.timedelta(minutes=minutes_after_close)).date()


def whole_days(store: Store) -> set[dt.date]:
    """The days that every result table has."""
    if store.published() is None:
        return set()
    with store.read() as warehouse:
        stored = [set(Reader(warehouse).stored_days(table.name)) for table in RESULTS]
    return set.intersection(*stored)


def owed_days(
    calendar: Calendar, settings: Settings, whole: Collection[dt.date], until: dt.date
) -> list[dt.date]:
    """The recent trading days that are missing, from the first stored one on, and the latest."""
    days = calendar.days(settings.calendar.first_day, until)
    recent = days[-1 - settings.schedule.catch_up_days :]
    since = min([*whole, *recent[-1:]], default=until)
    return [day for day in recent if day >= since and day not in whole]
