"""Finds the faults that need a notice: failed runs, a late day, or a calendar that ends soon."""

import datetime as dt
from collections.abc import Iterator

import dagster as dg

from assets.engine.home import OpenHome
from assets.engine.names import Namespace
from assets.engine.run_tags import Trigger
from orchestration.automation import deadlines
from orchestration.automation.schedules import FETCH
from orchestration.notifications.notices import Kind, notice
from orchestration.output.failures import describe_failure
from warehouse.errors import UserError
from warehouse.read.calendar_ends import ending_calendars
from warehouse.write.outbox import Alert

_RECENT = dt.timedelta(days=1)


def failure_of(error: Exception, what: str = "run") -> Alert:
    """Return a notice of an error in this process."""
    own = str(error) if isinstance(error, UserError) else f"{type(error).__name__}: {error}"
    return _failure(describe_failure(error) or own, dt.datetime.now(dt.UTC), what)


def _failure(cause: str, at: dt.datetime, what: str) -> Alert:
    """Return a notice of a failure. Only one is sent each day, however often a run fails."""
    message = f"The {what} of {at:%H:%M} UTC failed. {cause}"
    return notice(Kind.FAILURE, at.date(), message, (what, at.date()))


def failed_runs(namespace: Namespace, instance: dg.DagsterInstance) -> Iterator[Alert]:
    """Yield a notice for each recent unattended run of this home that failed."""
    recent = dg.RunsFilter(
        statuses=[dg.DagsterRunStatus.FAILURE],
        tags=namespace.tags,
        updated_after=dt.datetime.now(dt.UTC) - _RECENT,
    )
    for record in instance.get_run_records(recent, ascending=True):
        run = record.dagster_run
        if Trigger.of(run.tags).is_unattended or run.job_name == FETCH:
            what = "fetch" if run.job_name == FETCH else "run"
            yield _failure(_cause(instance, run), record.update_timestamp, what)


def _cause(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str:
    kinds = {dg.DagsterEventType.STEP_FAILURE, dg.DagsterEventType.RUN_FAILURE}
    for record in instance.get_records_for_run(run.run_id, of_type=kinds, limit=1).records:
        event = record.event_log_entry.get_dagster_event()
        if not (error := getattr(event.event_specific_data, "error", None)):
            return event.message or ""
        # Dagster wraps a step's error in one of its own.
        error = error.cause or error
        text = error.message.strip()
        return str(
            text.partition(": ")[2] if error.cls_name in ("UserError", "ClusterError") else text
        )
    return f"See run {run.run_id} in Dagster."


def lateness(found: deadlines.Timeliness) -> Iterator[Alert]:
    """Yield a notice if a trading day was not published in time."""
    if found.is_late:
        yield notice(Kind.LATE, found.due, str(found), found.due)


def calendar_ends(home: OpenHome, day: dt.date | None) -> Iterator[Alert]:
    """Yield a monthly notice for each calendar that ends soon after the latest published `day`."""
    if day:
        with home.store.read() as warehouse:
            for warning in ending_calendars(warehouse, home.calendar, day):
                yield notice(Kind.CALENDAR, day, warning, (warning, f"{day:%Y-%m}"))


def find_faults(
    home: OpenHome,
    found: deadlines.Timeliness,
    namespace: Namespace,
    instance: dg.DagsterInstance,
    expects_days: bool,
) -> list[Alert]:
    """Return every notice that applies now, including those that are already queued."""
    return [
        *failed_runs(namespace, instance),
        *(lateness(found) if expects_days else ()),
        *calendar_ends(home, found.published),
    ]
