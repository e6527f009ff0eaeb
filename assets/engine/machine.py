"""The cores and memory that this process may use.

Dask reads only a container's limits, which are at the root of the cgroup tree. systemd and Slurm
set their limits further down, on the process's cgroup or on one of its parents.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")


def usable_cores() -> int:
    """Return the lowest core limit among the machine, the CPU affinity and the cgroups."""
    cores = [_cores_in_affinity()]
    for group in _groups("cpu"):
        # cgroup v2 has quota and period in one file. Without a limit, the quota is "max" or -1.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                cores += [math.ceil(quota / period)] if quota > 0 else []
    return min(cores)


def _cores_in_affinity() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usable_bytes() -> int:
    """Return the lowest memory limit among the machine and the process's cgroups."""
    # Imported here, so that a run on threads does not spend half a second importing Dask.
    import distributed.system

    limits: list[int] = [distributed.system.MEMORY_LIMIT]
    for group in _groups("memory"):
        for name in _MEMORY_LIMITS:
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return min(limits)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of the process's cgroup and of its parents. See cgroups(7)."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                yield from (_GROUPS / controllers / each for each in (group, *group.parents))
