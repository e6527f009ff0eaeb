"""Caches the digests of input files, so that an unchanged file is not read again.

A file counts as unchanged while its inode, size, modification time and status change time stay the
same. The kernel sets the status change time on every write, and no program can set it back. On a
file system that may not maintain it, such as a network share, every file is read every time.
"""

import json
import os
import time
from contextlib import suppress
from pathlib import Path

from warehouse.file_systems import is_local
from warehouse.inputs.files import digest, reading

_SETTLED_NS = 2_000_000_000
"""The minimum age of a cached file. A newer one could change again within the same clock tick."""


class KnownDigests:
    """The cached digests of one table's files, stored in `folder`. Losing them only costs time."""

    def __init__(self, folder: Path | None, table: str) -> None:
        self._path = folder and folder / f"{table}.json"
        self._loaded: dict[str, str] = {}
        self._current: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._loaded = dict(json.loads(self._path.read_bytes())) if self._path else {}

    def of(self, name: str, path: Path) -> str:
        """Return the SHA-256 of a file, from the cache if the file is unchanged."""
        with reading(name):
            now, status = time.time_ns(), path.stat()
        times = status.st_mtime_ns, status.st_ctime_ns
        stamp = repr((status.st_dev, status.st_ino, status.st_size, *times))
        found = self._loaded.get(stamp) or digest(name, path)
        if is_local(status) and now - status.st_ctime_ns > _SETTLED_NS:
            self._current[stamp] = found
        return found

    def save(self) -> None:
        """Save the digests that were looked up, unless the cache folder cannot be written."""
        if self._path and self._current != self._loaded:
            with suppress(OSError):
                self._path.parent.mkdir(exist_ok=True)
                draft = self._path.with_suffix(f".{os.getpid()}")
                draft.write_text(json.dumps(self._current))
                draft.replace(self._path)
