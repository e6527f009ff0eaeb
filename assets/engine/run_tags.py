"""Run tags: what started a run, which process carries it out, and which days it covers."""

import datetime as dt
import socket
from collections.abc import Mapping
from enum import StrEnum

import dagster as dg
import psutil

from assets.engine.names import Namespace

STARTED_BY = "tailwatch/started_by"
PROCESS = "tailwatch/process"
RANGE_START = "dagster/asset_partition_range_start"
RANGE_END = "dagster/asset_partition_range_end"
ONLY_DAYS = "tailwatch/only_days"
"""For a run of only some days of its range: how many calendar days after the first each is."""
ONLY_STALE = "tailwatch/only_stale"
"""On a run that may keep the stored rows of the issuers whose input has not changed."""


class Trigger(StrEnum):
    """The values of the tag `STARTED_BY`."""

    DAGSTER = "dagster"
    COMMAND = "command"
    LATEST = "latest"
    SCHEDULE = "schedule"
    CATCH_UP = "catch_up"
    REDO_STALE = "redo_stale"

    @staticmethod
    def of(tags: Mapping[str, str]) -> "Trigger":
        """What started a run. One without the tag was launched in Dagster."""
        return {trigger.value: trigger for trigger in Trigger}.get(
            tags.get(STARTED_BY, ""), Trigger.DAGSTER
        )

    @property
    def is_daily(self) -> bool:
        """Whether such a run publishes the latest day and alerts on it, as no backfill does."""
        return self in (Trigger.LATEST, Trigger.SCHEDULE, Trigger.CATCH_UP)

    @property
    def is_unattended(self) -> bool:
        """Whether nobody chose its days."""
        return self.is_daily or self is Trigger.REDO_STALE


def this_process() -> str:
    """The value of the tag `PROCESS`. It includes the start time, to detect a reused PID."""
    return _name(psutil.Process())


def tag_run(context: dg.AssetExecutionContext, namespace: Namespace) -> None:
    """Note on a run that it is this home's, and which process carries it out.

    A step may have a process of its own, which ends while the run goes on.
    """
    run_id, tags = context.run.run_id, namespace.tags
    started = context.instance.get_records_for_run(run_id, of_type=dg.DagsterEventType.RUN_START)
    pids = {record.event_log_entry.get_dagster_event().pid for record in started.records}
    for process in (psutil.Process(), *psutil.Process().parents()):
        if process.pid in pids:
            tags[PROCESS] = _name(process)
    if not tags.items() <= context.run.tags.items():
        context.instance.add_run_tags(run_id, tags)


def last_day(context: dg.AssetExecutionContext) -> dt.date | None:
    """The last partition of the run, if it has any, for an asset that has none of its own."""
    key = context.run.tags.get(RANGE_END) or context.run.tags.get("dagster/partition")
    return dt.date.fromisoformat(key) if key else None


def has_died(process: str) -> bool | None:
    """Whether the process so named is gone; None if it is another machine's."""
    host, pid, _ = process.rsplit(":", 2)
    if host != socket.gethostname():
        return None
    try:
        found = psutil.Process(int(pid))
        return _name(found) != process or found.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return None


def _name(process: psutil.Process) -> str:
    since_boot = process.create_time() - psutil.boot_time()
    return f"{socket.gethostname()}:{process.pid}:{since_boot:.2f}"
