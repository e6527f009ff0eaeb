"""Run tags that record what started a run, which process executes it and which days it covers."""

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
"""For a run that skips days of its range: each day's offset from the first, in calendar days."""
ONLY_STALE = "tailwatch/only_stale"
"""Marks a run that may keep the stored rows of issuers whose input has not changed."""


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
        """Return what started a run. A run without the tag was launched from Dagster."""
        return {trigger.value: trigger for trigger in Trigger}.get(
            tags.get(STARTED_BY, ""), Trigger.DAGSTER
        )

    @property
    def is_daily(self) -> bool:
        """Whether the run publishes the latest day and raises alerts, unlike a backfill."""
        return self in (Trigger.LATEST, Trigger.SCHEDULE, Trigger.CATCH_UP)

    @property
    def is_unattended(self) -> bool:
        """Whether the run's days were chosen automatically."""
        return self.is_daily or self is Trigger.REDO_STALE


def this_process() -> str:
    """Return this process's `PROCESS` tag. It includes the start time, to detect a reused PID."""
    return _name(psutil.Process())


def tag_run(context: dg.AssetExecutionContext, namespace: Namespace) -> None:
    """Tag a run with its home and with the process that executes it.

    That is the process that started the run, since a step's process may end before the run does.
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
    """Return the run's last partition, or None. This also works in an unpartitioned asset."""
    key = context.run.tags.get(RANGE_END) or context.run.tags.get("dagster/partition")
    return dt.date.fromisoformat(key) if key else None


def has_died(process: str) -> bool | None:
    """Return whether the process in a `PROCESS` tag has ended.

    Return None if it is on another machine or cannot be inspected.
    """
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
