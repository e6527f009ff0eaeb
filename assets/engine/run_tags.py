"""Run tags: what started a run, which process carries it out, and which days it covers."""

import socket
from collections.abc import Mapping
from enum import StrEnum

import psutil

STARTED_BY = "tailwatch/started_by"
PROCESS = "tailwatch/process"
ONLY_DAYS = "tailwatch/only_days"
"""For a run of only some days of its range: how many calendar days after the first each is."""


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
        """A run's origin. One without the tag was launched in Dagster."""
        return {trigger.value: trigger for trigger in Trigger}.get(
            tags.get(STARTED_BY, ""), Trigger.DAGSTER
        )

    @property
    def is_daily(self) -> bool:
        """Whether such a run brings news, which a backfill does not."""
        return self in (Trigger.LATEST, Trigger.SCHEDULE, Trigger.CATCH_UP)

    @property
    def is_unattended(self) -> bool:
        """Whether nobody chose its days."""
        return self.is_daily or self is Trigger.REDO_STALE


def this_process() -> str:
    """The value of the tag `PROCESS`. Its age since boot tells it from an heir to its id."""
    return _name(psutil.Process())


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
