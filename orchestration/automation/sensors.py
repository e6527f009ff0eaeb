"""The sensors that keep a home up to date.

They must answer within a minute, so none reads users' files. When those change, a sensor has the
job `read_input` load them, and at a later tick judges the published warehouse. Settings are read
at every tick, since the definitions may have been loaded months ago.
"""

import datetime as dt
import hashlib
import time
from collections.abc import Callable
from pathlib import Path

import dagster as dg
from dagster._core.definitions.run_request import InstigatorType

from assets.engine.context import WarehouseResource
from assets.engine.run_tags import STARTED_BY, Trigger
from assets.engine.staleness import StalenessTracker
from orchestration.automation.jobs import DAILY, JOBS, READ_INPUT, PlannedRun
from orchestration.automation.schedules import SCHEDULE, latest_due_date, owed_days, whole_days
from orchestration.automation.webhook import send_alerts
from orchestration.instance.reconcile import reconcile_if_idle
from orchestration.resources import warehouse_resource
from orchestration.runs import planning
from orchestration.settings import Settings, load_settings
from warehouse.inputs.files import list_files
from warehouse.read.feed import describe_faults, feed_faults
from warehouse.registry import RESULTS

Answer = dg.RunRequest | dg.SkipReason

_REQUEST = "tailwatch/request"
_SETTLE_SECONDS = 10  # a file that changed more recently may still be being copied
_SCHEDULE_FIRST = dt.timedelta(minutes=5)
_RETRY_MINUTES = (5, 30, 120, 480)
_WEBHOOK_RETRY_SECONDS = 300


def build_sensors(home: Path, settings: Settings) -> list[dg.SensorDefinition]:
    """`catch_up`, `redo_stale` and `upkeep`."""
    running, stopped = dg.DefaultSensorStatus.RUNNING, dg.DefaultSensorStatus.STOPPED

    @dg.sensor(jobs=JOBS, minimum_interval_seconds=15, default_status=running)
    def catch_up(context: dg.SensorEvaluationContext) -> Answer:
        """While the schedule is on, runs the days it missed as soon as their prices are there."""
        return _catch_up(context.instance, home, dt.datetime.now(dt.UTC))

    @dg.sensor(
        jobs=JOBS,
        minimum_interval_seconds=60,
        default_status=running if settings.schedule.redo_stale else stopped,
    )
    def redo_stale(context: dg.SensorEvaluationContext) -> Answer:
        """Redoes the stored days that a changed file or setting has made stale."""
        return _redo_stale(context, home)

    @dg.sensor(default_status=running)
    def upkeep(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Clears up after runs that died, and delivers alerts to the webhook."""
        return _upkeep(context, home)

    return [catch_up, redo_stale, upkeep]


def _catch_up(instance: dg.DagsterInstance, home: Path, now: dt.datetime) -> Answer:
    settings = load_settings(home)
    states = instance.all_instigator_state(instigator_type=InstigatorType.SCHEDULE)
    switches = [state.is_running for state in states if state.instigator_name == SCHEDULE]
    if not any(switches or [settings.schedule.enabled]):
        return dg.SkipReason("The schedule is off.")
    resource = warehouse_resource(home, settings)
    until = latest_due_date(
        resource.calendar, settings.schedule.minutes_after_close, now - _SCHEDULE_FIRST
    )
    owed = owed_days(resource.calendar, settings, whole_days(resource.store), until)
    if not owed:
        return dg.SkipReason("No day is missing.")

    def chunks() -> tuple[list[PlannedRun], str]:
        with resource.store.read() as warehouse:
            faults = feed_faults(warehouse, owed, resource.min_share)
            needs = {day: {table.name for table in RESULTS} for day in owed if day not in faults}
            staleness = StalenessTracker(warehouse, resource)
            runs = planning.cut_into_runs(staleness, resource.calendar, needs, settings.runs.days)
        return runs, describe_faults(faults)

    return _next_run(instance, resource, Trigger.CATCH_UP, chunks)


def _redo_stale(context: dg.SensorEvaluationContext, home: Path) -> Answer:
    settings = load_settings(home)
    resource = warehouse_resource(home, settings)
    if (snapshot := resource.store.published()) is None:
        return dg.SkipReason("No day is stored.")

    def chunks() -> tuple[list[PlannedRun], str]:
        state = _digest(snapshot, snapshot.stat().st_mtime_ns, settings)
        if context.cursor == state:
            return [], "No day is stale."
        with resource.store.read() as warehouse:
            staleness = StalenessTracker(warehouse, resource)
            needs = planning.stale(staleness)
            faults = feed_faults(warehouse, list(needs), resource.min_share)
            ready = {day: tables for day, tables in needs.items() if day not in faults}
            runs = planning.cut_into_runs(staleness, resource.calendar, ready, settings.runs.days)
        if not needs:
            context.update_cursor(state)
        return runs, describe_faults(faults) or "No day is stale."

    return _next_run(context.instance, resource, Trigger.REDO_STALE, chunks)


def _next_run(
    instance: dg.DagsterInstance,
    resource: WarehouseResource,
    trigger: Trigger,
    chunks: Callable[[], tuple[list[PlannedRun], str]],
) -> Answer:
    """Read the input if it has changed, else run a chunk. `chunks` also says why there is none."""
    unfinished = [status for status in dg.DagsterRunStatus if status not in _ENDED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished)):
        # A long redo must not keep today's run waiting.
        if Trigger.of(run.tags).is_daily or Trigger.of(run.tags) is trigger:
            return dg.SkipReason(f"Run {run.run_id[:8]} is under way.")
    if resource.data is None:
        return dg.SkipReason("No input folder is set. Run `tailwatch run --data DIR` once.")
    files = list_files(resource.data)
    if any(abs(time.time() - changed) < _SETTLE_SECONDS for _, _, changed in files):
        return dg.SkipReason("The input files are still changing.")

    version = _digest(resource.data, files, resource.calendar.name, resource.file_rules)
    reads = _attempts(instance, version)
    if not (reads and reads[0].dagster_run.is_success and resource.store.published()):
        if not _is_time_to_try(reads):
            return dg.SkipReason(
                f"The input cannot be read: see run {reads[0].dagster_run.run_id}."
            )
        return dg.RunRequest(
            job_name=READ_INPUT, tags={STARTED_BY: trigger.value, _REQUEST: version}
        )

    runs, reason = chunks()
    for chunk in runs:
        key = _digest(version, chunk, resource.parameters)
        if _is_time_to_try(_attempts(instance, key)):
            tags = chunk.tags(trigger) | {_REQUEST: key}
            selection = chunk.selection(diagnoses=trigger.is_daily)
            return dg.RunRequest(job_name=DAILY, asset_selection=selection, tags=tags)
        reason = f"The run of {chunk} failed, and will be tried again."
    return dg.SkipReason(reason)


_ENDED = (dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED)


def _attempts(instance: dg.DagsterInstance, key: str) -> list[dg.RunRecord]:
    """The latest runs of one request, newest first."""
    asked = dg.RunsFilter(tags={_REQUEST: key})
    return list(instance.get_run_records(asked, limit=len(_RETRY_MINUTES)))


def _is_time_to_try(attempts: list[dg.RunRecord]) -> bool:
    if not attempts or attempts[0].dagster_run.is_success:
        return True
    waited = time.time() - attempts[0].update_timestamp.timestamp()
    return waited >= 60 * _RETRY_MINUTES[len(attempts) - 1]


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _upkeep(context: dg.SensorEvaluationContext, home: Path) -> dg.SkipReason:
    settings = load_settings(home)
    store = warehouse_resource(home, settings).store
    reconcile_if_idle(context.instance, store)
    if time.time() < float(context.cursor or 0):
        return dg.SkipReason("The webhook failed, and will be tried again.")
    sent, failure = send_alerts(store, settings.webhook.url, seconds=15)
    if failure:
        context.update_cursor(str(time.time() + _WEBHOOK_RETRY_SECONDS))
        context.log.warning(f"Alerts are waiting: {failure}.")
    return dg.SkipReason(f"{sent} alerts sent" + (f", but {failure}." if failure else "."))
