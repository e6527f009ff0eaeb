"""Ways to copy a file that are cheaper than writing all of it.

They do not depend on the file's format.
"""

import fcntl
import os
import signal
import sys
from pathlib import Path

from warehouse.file_systems import is_local

_FICLONE = 0x40049409
"""The request code of ioctl_ficlone(2), which Python defines only from version 3.12 on."""
_BLOCK = 256 * 1024


def reflink(source: Path, target: Path) -> bool:
    """Create `target` sharing the blocks of `source`. Return False if that is not supported."""
    if sys.platform != "linux":
        return False
    with source.open("rb") as original, target.open("xb") as copy:
        try:
            fcntl.ioctl(copy, _FICLONE, original.fileno())
        except OSError:
            target.unlink()
            return False
    return True


def copy_differing_blocks(source: Path, target: Path) -> int:
    """Overwrite the blocks of `target` that differ from `source`, and return the bytes written.

    Both files are read in full.
    """
    written = 0
    with source.open("rb") as original, target.open("r+b") as copy:
        while block := original.read(_BLOCK):
            start = original.tell() - len(block)
            if block != copy.read(len(block)):
                copy.seek(start)
                written += copy.write(block)
        copy.truncate(original.tell())
    return written


def is_ours_alone(path: Path) -> bool:
    """Return True only if the file certainly has no other hard link and no process has it open.

    Linux grants a write lease only on a file that no other descriptor has open.
    """
    status = path.stat()
    if status.st_nlink != 1 or status.st_uid != os.geteuid():
        return False
    if not is_local(status) or not hasattr(fcntl, "F_SETLEASE"):
        return False
    path.chmod(0o644)
    try:
        with path.open("r+b", buffering=0) as file:
            # Otherwise the signal for a broken lease would terminate this process.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
            # A DuckDB client that reads this disk over the network is visible only by its lock.
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        path.chmod(0o444)
        return False
    return True
