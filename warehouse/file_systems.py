"""Tells the file systems of this machine's own disks from shared or foreign ones."""

import os
from functools import cache
from pathlib import Path

import psutil

_LOCAL = {"apfs", "btrfs", "ext3", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs"}


def is_local(status: os.stat_result) -> bool:
    """Whether the kernel sees every use of a file, and keeps its time of change truly."""
    return status.st_dev in _local_devices()


@cache
def _local_devices() -> set[int]:
    devices = set()
    # A later mount hides an earlier one at the same place.
    for place, kind in {m.mountpoint: m.fstype for m in psutil.disk_partitions(all=True)}.items():
        if kind in _LOCAL and os.access(place, os.F_OK):
            devices.add(Path(place).stat().st_dev)
    return devices
