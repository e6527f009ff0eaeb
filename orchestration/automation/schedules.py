"""The daily schedules, and the search for recent days that were missed."""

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
from orchestration.runs.partition_range import describe_missing_partition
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
    """Build the schedule that runs the `daily` job after each trading day's close."""
    calendar = settings.calendar.load()

    def request(day: dt.date) -> dg.RunRequest | dg.SkipReason:
        first = min(_missed_just_before(home, day), default=day)
        if skip_message := describe_missing_partition(partitions, first, day):
            return dg.SkipReason(skip_message)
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
    """Return the consecutive missed days just before `day` whose prices pass the feed check.

    A day that fails the check is excluded because it would fail the whole run, and then `day` would
    not reach the downstream assets.
    """
    settings = load_settings(home)
    opened = open_home(home, settings)
    missing = missing_recent_days(opened, settings, day)
    backwards = opened.calendar.days(min(missing, default=day), day)[-2::-1]
    missed = list(takewhile(lambda one: WATCHLIST_DAYS.name in missing.get(one, ()), backwards))
    if not missed:
        return []
    with opened.store.read() as warehouse:
        faults = feed_faults(warehouse, missed, opened.min_share)
    return list(takewhile(lambda earlier: earlier not in faults, missed))


def build_fetch_schedule(
    home: Path, settings: Settings, namespace: Namespace
) -> dg.ScheduleDefinition:
    """Build the schedule that runs the `fetch` job to update the input before the daily run."""

    @dg.op(name=FETCH + "_feeds")
    def fetch_feeds(context: dg.OpExecutionContext) -> None:
        current = load_settings(home)
        if (folder := current.data_folder(home)) is None:
            raise UserError(NO_INPUT_FOLDER)
        fetched = fetch(home, current, folder, [], context.log.info)
        context.log.info("\n".join(fetched.lines))
        if fetched.failures:
            raise dg.Failure(
                "\n".join(
                    [
                        "These downloads failed, and their existing data is unchanged:",
                        *fetched.failures,
                    ]
                )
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
    **schedule_options: Any,
) -> dg.ScheduleDefinition:
    """Build a schedule that ticks every day and skips the days when the exchange is closed."""

    @dg.schedule(
        cron_schedule=daily_cron(calendar, minutes_after_close),
        execution_timezone=calendar.timezone,
        default_status=dg.DefaultScheduleStatus["RUNNING" if enabled else "STOPPED"],
        **schedule_options,
    )
    def schedule(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        day = latest_due_date(calendar, minutes_after_close, context.scheduled_execution_time)
        if not calendar.days(day, day):
            return dg.SkipReason(f"{calendar.name} is closed on {day}.")
        return request(day)

    return schedule


def missing_recent_days(home: OpenHome, settings: Settings, until: dt.date) -> Needs:
    """Return the tables that are missing on each recent trading day up to `until`.

    Days before the first stored watchlist are ignored, but the latest day is always checked.
    """
    stored = {name: set[dt.date]() for name in daily_assets()}
    if home.store.published():
        with home.store.read() as warehouse:
            stored = {name: set(Reader(warehouse).stored_days(name)) for name in stored}
    days = home.calendar.days(settings.calendar.first_day, until)
    recent = days[-1 - settings.schedule.catch_up_days :]
    # The watchlist marks the start of the history, so a model added later does not move it.
    since = min([*stored[WATCHLIST_DAYS.name], *recent[-1:]], default=until)
    missing = {day: {name for name in stored if day not in stored[name]} for day in recent}
    return {day: names for day, names in missing.items() if day >= since and names}
