"""The daily schedules, and which days are owed."""

import datetime as dt
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from typing import Any

import dagster as dg

from assets.engine.catalog import daily_assets
from assets.engine.home import OpenHome
from assets.engine.loading import NO_INPUT_FOLDER
from assets.engine.names import SCHEDULE, Namespace
from assets.engine.run_tags import Trigger
from orchestration.automation.deadlines import daily_cron, latest_due_date
from orchestration.automation.jobs import DAILY
from orchestration.inputs.fetching import fetch
from orchestration.resources import open_home
from orchestration.runs.partition_range import why_no_partition
from orchestration.runs.planning import Needs, PlannedRun
from orchestration.settings import Settings, load_settings
from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.read.feed import feed_faults
from warehouse.read.inputs import Reader
from warehouse.registry.results import WATCHLIST_DAYS

FETCH_SCHEDULE = "before_the_run"
FETCH = "fetch"


def build_schedule(
    home: Path, settings: Settings, partitions: dg.TimeWindowPartitionsDefinition
) -> dg.ScheduleDefinition:
    """Runs the job `DAILY`."""
    calendar = settings.calendar.load()

    def request(day: dt.date) -> dg.RunRequest | dg.SkipReason:
        first = min(_missed_just_before(home, day), default=day)
        if why_not := why_no_partition(partitions, first, day):
            return dg.SkipReason(why_not)
        tags = PlannedRun(first, day, tuple(daily_assets())).tags(Trigger.SCHEDULE)
        return dg.RunRequest(run_key=str(day), tags=tags)

    return _each_trading_day(
        calendar,
        settings.schedule.minutes_after_close,
        settings.schedule.enabled,
        request,
        name=SCHEDULE,
        job_name=DAILY,
        description="Runs each trading day after its close, with any days missed just before it.",
    )


def _missed_just_before(home: Path, day: dt.date) -> list[dt.date]:
    """The missed days up to `day` whose prices are known to be whole.

    One that failed the feed check would fail the run, and keep the day from what is downstream.
    """
    settings = load_settings(home)
    opened = open_home(home, settings)
    owed = owed_days(opened, settings, day)
    backwards = opened.calendar.days(min(owed, default=day), day)[-2::-1]
    missed = list(takewhile(lambda one: WATCHLIST_DAYS.name in owed.get(one, ()), backwards))
    if not missed:
        return []
    with opened.store.read() as warehouse:
        faults = feed_faults(warehouse, missed, opened.min_share)
    return list(takewhile(lambda earlier: earlier not in faults, missed))


def build_fetch_schedule(
    home: Path, settings: Settings, namespace: Namespace
) -> dg.ScheduleDefinition:
    """Has the job `FETCH` fill the input folder, in time for the other schedule."""

    @dg.op(name=FETCH + "_feeds")
    def fetch_feeds(context: dg.OpExecutionContext) -> None:
        current = load_settings(home)
        if (folder := current.data_folder(home)) is None:
            raise UserError(NO_INPUT_FOLDER)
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
        settings.calendar.load(),
        settings.fetch.minutes_after_close,
        settings.fetch.before_schedule,
        lambda day: dg.RunRequest(run_key=str(day), tags=namespace.tags),
        name=FETCH_SCHEDULE,
        job=job,
        description="Fetches prices, statements and macro series after each close.",
    )


def _each_trading_day(
    calendar: Calendar,
    minutes_after_close: int,
    enabled: bool,
    request: Callable[[dt.date], dg.RunRequest | dg.SkipReason],
    **declared: Any,
) -> dg.ScheduleDefinition:
    """Ticks every day, and skips those on which the exchange is shut."""

    @dg.schedule(
        cron_schedule=daily_cron(calendar, minutes_after_close),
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


def owed_days(home: OpenHome, settings: Settings, until: dt.date) -> Needs:
    """The tables that recent trading days lack: from the first watchlist on, and on the latest."""
    stored = {name: set[dt.date]() for name in daily_assets()}
    if home.store.published():
        with home.store.read() as warehouse:
            stored = {name: set(Reader(warehouse).stored_days(name)) for name in stored}
    days = home.calendar.days(settings.calendar.first_day, until)
    recent = days[-1 - settings.schedule.catch_up_days :]
    # A model that was added later has no say in where the history begins.
    since = min([*stored[WATCHLIST_DAYS.name], *recent[-1:]], default=until)
    owed = {day: {name for name in stored if day not in stored[name]} for day in recent}
    return {day: names for day, names in owed.items() if day >= since and names}
