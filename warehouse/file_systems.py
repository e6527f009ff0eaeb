"""Distinguishes local file systems from network and other unsupported ones."""

import os
from functools import cache
from pathlib import Path

import psutil

_LOCAL = {"apfs", "btrfs", "ext3", "ext4", "f2fs", "overlay", "tmpfs", "xfs", "zfs"}


def is_local(status: os.stat_result) -> bool:
    """Return whether the kernel sees every use of the file and records its change time reliably."""
    return status.st_dev in _local_devices()


@cache
def _local_devices() -> set[int]:
    devices = set()
    # A later mount hides an earlier one at the same mount point.
    for mount, kind in {m.mountpoint: m.fstype for m in psutil.disk_partitions(all=True)}.items():
        if kind in _LOCAL and os.access(mount, os.F_OK):
            devices.add(Path(mount).stat().st_dev)
    return devices
