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

from assets.engine.context import Workspace
from assets.engine.run_tags import STARTED_BY, Origin
from assets.engine.staleness import Ledger
from orchestration.automation.jobs import DAILY, JOBS, READ_INPUT, Chunk
from orchestration.automation.schedules import SCHEDULE, latest_due_date, owed_days, whole_days
from orchestration.automation.webhook import send_alerts
from orchestration.instance.reconcile import reconcile_if_idle
from orchestration.resources import open_workspace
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
    workspace = open_workspace(home, settings)
    until = latest_due_date(
        workspace.calendar, settings.schedule.minutes_after_close, now - _SCHEDULE_FIRST
    )
    owed = owed_days(workspace.calendar, settings, whole_days(workspace.store), until)
    if not owed:
        return dg.SkipReason("No day is missing.")

    def chunks() -> tuple[list[Chunk], str]:
        with workspace.store.read() as warehouse:
            faults = feed_faults(warehouse, owed, workspace.min_share)
            needs = {day: {table.name for table in RESULTS} for day in owed if day not in faults}
            ledger = Ledger(warehouse, workspace)
            runs = planning.cut_into_runs(ledger, workspace.calendar, needs, settings.runs.days)
        return runs, describe_faults(faults)

    return _next_run(instance, workspace, Origin.CATCH_UP, chunks)


def _redo_stale(context: dg.SensorEvaluationContext, home: Path) -> Answer:
    settings = load_settings(home)
    workspace = open_workspace(home, settings)
    if (snapshot := workspace.store.published()) is None:
        return dg.SkipReason("No day is stored.")

    def chunks() -> tuple[list[Chunk], str]:
        state = _digest(snapshot, snapshot.stat().st_mtime_ns, settings)
        if context.cursor == state:
            return [], "No day is stale."
        with workspace.store.read() as warehouse:
            ledger = Ledger(warehouse, workspace)
            needs = planning.stale(ledger)
            faults = feed_faults(warehouse, list(needs), workspace.min_share)
            ready = {day: tables for day, tables in needs.items() if day not in faults}
            runs = planning.cut_into_runs(ledger, workspace.calendar, ready, settings.runs.days)
        if not needs:
            context.update_cursor(state)
        return runs, describe_faults(faults) or "No day is stale."

    return _next_run(context.instance, workspace, Origin.REDO_STALE, chunks)


def _next_run(
    instance: dg.DagsterInstance,
    workspace: Workspace,
    origin: Origin,
    chunks: Callable[[], tuple[list[Chunk], str]],
) -> Answer:
    """Read the input if it has changed, else run a chunk. `chunks` also says why there is none."""
    unfinished = [status for status in dg.DagsterRunStatus if status not in _ENDED]
    for run in instance.get_runs(dg.RunsFilter(statuses=unfinished)):
        # A long redo must not keep today's run waiting.
        if Origin.of(run.tags).is_live or Origin.of(run.tags) is origin:
            return dg.SkipReason(f"Run {run.run_id[:8]} is under way.")
    if workspace.data is None:
        return dg.SkipReason("No input folder is set. Run `tailwatch run --data DIR` once.")
    files = list_files(workspace.data)
    if any(abs(time.time() - changed) < _SETTLE_SECONDS for _, _, changed in files):
        return dg.SkipReason("The input files are still changing.")

    version = _digest(workspace.data, files, workspace.calendar.name, workspace.file_rules)
    reads = _attempts(instance, version)
    if not (reads and reads[0].dagster_run.is_success and workspace.store.published()):
        if not _is_time_to_try(reads):
            return dg.SkipReason(
                f"The input cannot be read: see run {reads[0].dagster_run.run_id}."
            )
        return dg.RunRequest(
            job_name=READ_INPUT, tags={STARTED_BY: origin.value, _REQUEST: version}
        )

    runs, reason = chunks()
    for chunk in runs:
        key = _digest(version, chunk, workspace.parameters)
        if _is_time_to_try(_attempts(instance, key)):
            tags = chunk.tags(origin) | {_REQUEST: key}
            selection = chunk.selection(diagnoses=origin.is_live)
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
    store = open_workspace(home, settings).store
    reconcile_if_idle(context.instance, store)
    if time.time() < float(context.cursor or 0):
        return dg.SkipReason("The webhook failed, and will be tried again.")
    sent, failure = send_alerts(store, settings.webhook.url, seconds=15)
    if failure:
        context.update_cursor(str(time.time() + _WEBHOOK_RETRY_SECONDS))
        context.log.warning(f"Alerts are waiting: {failure}.")
    return dg.SkipReason(f"{sent} alerts sent" + (f", but {failure}." if failure else "."))
