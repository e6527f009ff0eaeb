"""The sensors that keep the warehouse up to date.

A sensor must finish within a minute, so none of them reads the user's input files. When the files
change, a sensor requests the `read_input` job to load them, and it examines the published warehouse
at a later tick. The settings are read at every tick, because the definitions may have been loaded
months ago.
"""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dagster as dg

from assets.engine.catalog import daily_assets
from assets.engine.names import SCHEDULE, Namespace
from assets.engine.run_tags import Trigger
from orchestration.automation import deadlines
from orchestration.automation.run_requests import RunRequester, SensorResponse, digest
from orchestration.automation.schedules import missing_recent_days
from orchestration.automation.upkeep import run_upkeep
from orchestration.resources import open_home
from orchestration.runs import planning
from orchestration.settings import Settings, load_settings

_SCHEDULE_HEAD_START = dt.timedelta(minutes=5)


def build_sensors(
    home: Path,
    settings: Settings,
    namespace: Namespace,
    partitions: dg.TimeWindowPartitionsDefinition,
    jobs: Sequence[Any],
) -> list[dg.SensorDefinition]:
    """Build the sensors `catch_up`, `redo_stale` and `upkeep`."""
    running, stopped = dg.DefaultSensorStatus.RUNNING, dg.DefaultSensorStatus.STOPPED

    def requester(context: dg.SensorEvaluationContext, trigger: Trigger) -> RunRequester:
        current = load_settings(home)
        return RunRequester(
            context, open_home(home, current), current, namespace, partitions, trigger
        )

    @dg.sensor(jobs=jobs, minimum_interval_seconds=15, default_status=running)
    def catch_up(context: dg.SensorEvaluationContext) -> SensorResponse:
        """While the schedule is on, runs the days it missed as soon as their prices arrive."""
        return _catch_up(requester(context, Trigger.CATCH_UP))

    @dg.sensor(
        jobs=jobs,
        minimum_interval_seconds=60,
        default_status=running if settings.schedule.redo_stale else stopped,
    )
    def redo_stale(context: dg.SensorEvaluationContext) -> SensorResponse:
        """Recomputes the stored days that a changed file or setting has made stale."""
        return _redo_stale(requester(context, Trigger.REDO_STALE))

    @dg.sensor(default_status=running)
    def upkeep(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Cleans up after crashed runs, sends alerts and fault notices, and deletes old runs."""
        current = load_settings(home)
        is_on = _schedule_is_on(context, current)
        return run_upkeep(context, home, current, namespace, _location(context), is_on)

    return [catch_up, redo_stale, upkeep]


def _location(context: dg.SensorEvaluationContext) -> str | None:
    origin = context.code_location_origin
    return origin.location_name if origin else None


def _schedule_is_on(context: dg.SensorEvaluationContext, settings: Settings) -> bool:
    # Match the code location too: another home on this instance has a schedule of the same name.
    running_flags = [
        state.is_running
        for state in context.instance.all_instigator_state()
        if state.instigator_name == SCHEDULE and state.origin.location_name == _location(context)
    ]
    return any(running_flags or [settings.schedule.enabled])


def _catch_up(requester: RunRequester) -> SensorResponse:
    context, home, settings = requester.context, requester.home, requester.settings
    if not _schedule_is_on(context, settings):
        return dg.SkipReason("The schedule is off.")
    minutes = settings.schedule.minutes_after_close
    missing = missing_recent_days(
        home,
        settings,
        deadlines.latest_due_date(home.calendar, minutes, deadlines.now() - _SCHEDULE_HEAD_START),
    )
    if not missing:
        return dg.SkipReason("No day is missing.")
    return (
        requester.prepare()
        or requester.request(lambda _: missing)
        or dg.SkipReason("No day is missing.")
    )


def _redo_stale(requester: RunRequester) -> SensorResponse:
    context = requester.context
    if (snapshot := requester.home.store.published()) is None:
        return dg.SkipReason("No day is stored.")
    if answer := requester.prepare():
        return answer
    state = digest(
        snapshot,
        snapshot.stat().st_mtime_ns,
        requester.settings,
        [asset.version for asset in daily_assets().values()],
    )
    if context.cursor != state and (answer := requester.request(planning.stale)):
        return answer
    context.update_cursor(state)
    return dg.SkipReason("No day is stale.")
