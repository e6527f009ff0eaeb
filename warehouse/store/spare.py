"""The spare: a copy of the published warehouse that waits to be the next run's draft.

Copying a large warehouse would delay every run's PDs. So after a run has published, the snapshot
before is made equal to the new one, block by block, and is stamped with the identity of both files.
The next run takes the spare as it is only if both identities still hold. After a restore or a
crash they do not, and the blocks are compared again.
"""

import os
import shutil
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from warehouse.file_systems import is_local
from warehouse.store.copying import copy_differing_blocks, is_ours_alone

_GRACE_SECONDS = 1.0
"""A published file is left alone for this long. A reader who has followed the link to the file
before it can open that meanwhile, and any later write falls in another tick of the file's clock."""


class Spare:
    """The file `name` in `folder`. Its own lock lets it be prepared without the write lock."""

    def __init__(self, folder: Path, name: str, lock: Path) -> None:
        self._folder = folder
        self._file = folder / name
        self._stamp = folder / "stamp"
        self._lock = lock

    def wait(self) -> None:
        """Return once no thread or process is preparing the spare."""
        with FileLock(self._lock):
            pass

    def move_to(self, draft: Path, published: Path, retired: Sequence[Path]) -> None:
        """Make `draft` a copy of `published`. The caller holds the write lock, and has waited.

        `retired` are the files of earlier snapshots, of which one may be used up.
        """
        if not self._is_stamped_from(published):
            self._prepare(published, retired)
        self._stamp.unlink(missing_ok=True)
        self._file.rename(draft)
        shutil.rmtree(self._folder)

    def prepare_in_background(self, published: Path, retired: Sequence[Path]) -> None:
        """Start a thread that does so. The process waits for the thread before it exits."""
        has_lock = threading.Event()
        arguments = published, retired, has_lock
        threading.Thread(target=self._prepare_quietly, args=arguments, name="spare").start()
        has_lock.wait()

    def take_back(self, draft: Path, published: Path, source_identity: str) -> None:
        """Keep a dropped draft, which began as a copy of the file of that `identity`."""
        self.remove()
        self._folder.mkdir()
        draft.rename(self._file)
        ours, theirs = self._file.stat(), published.stat()
        # DuckDB logs changes in another file, so a small run has often not written to this one.
        if ours.st_mtime_ns == theirs.st_mtime_ns and identity(published) == source_identity:
            self._write_stamp(source_identity)
        else:
            # What the run had added is given back, in case the disk is full.
            os.truncate(self._file, min(ours.st_size, theirs.st_size))

    def remove(self) -> None:
        """Give its room back."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _prepare_quietly(
        self, published: Path, retired: Sequence[Path], has_lock: threading.Event
    ) -> None:
        """The run has published already. If the disk is full, the next run will say so."""
        try:
            with suppress(OSError), FileLock(self._lock):
                has_lock.set()
                try:
                    self._prepare(published, retired)
                except OSError:
                    self.remove()
        finally:
            has_lock.set()

    def _prepare(self, published: Path, retired: Sequence[Path]) -> None:
        self._stamp.unlink(missing_ok=True)
        self._folder.mkdir(exist_ok=True)
        age = time.time() - published.stat().st_ctime
        time.sleep(min(max(_GRACE_SECONDS - age, 0.0), _GRACE_SECONDS))
        source_identity, modified = identity(published), published.stat().st_mtime_ns
        if self._has_own_file(retired):
            copy_differing_blocks(published, self._file)
        else:
            shutil.copyfile(published, self._file)
        # Any write to the draft then shows in its time of modification.
        os.utime(self._file, ns=(modified, modified))
        self._write_stamp(source_identity)

    def _has_own_file(self, retired: Sequence[Path]) -> bool:
        """Whether the spare has, or can take, a file that may be written without harming anyone."""
        if self._file.exists() and is_ours_alone(self._file):
            return True
        self._file.unlink(missing_ok=True)
        for snapshot in filter(Path.exists, retired):
            # Under this name nobody opens it anew.
            snapshot.rename(self._file)
            if is_ours_alone(self._file):
                shutil.rmtree(snapshot.parent, ignore_errors=True)
                return True
            self._file.rename(snapshot)
        return False

    def _write_stamp(self, source_identity: str) -> None:
        # After a power cut, the stamp must not be there without the blocks.
        with self._file.open("rb") as file:
            os.fsync(file.fileno())
        self._stamp.write_text(f"{source_identity}\n{identity(self._file)}\n")

    def _is_stamped_from(self, published: Path) -> bool:
        with suppress(OSError):
            expected = f"{identity(published)}\n{identity(self._file)}\n"
            return self._stamp.read_bytes() == expected.encode() and is_ours_alone(self._file)
        return False


def can_keep_spare(published: Path) -> bool:
    """Whether the file system shows every reader and every change of a file."""
    return is_local(published.stat()) and os.uname().sysname == "Linux"


def identity(path: Path) -> str:
    """Changes with every write to a file. No program can set its time of status change back."""
    status = path.stat()
    times = status.st_mtime_ns, status.st_ctime_ns
    return repr((status.st_dev, status.st_ino, status.st_size, *times))
