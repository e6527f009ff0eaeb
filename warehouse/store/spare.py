"""The spare: a copy of the published warehouse that is prepared to be the next run's draft.

Copying a large warehouse would delay every run's PDs. So after a run has published, the previous
snapshot is updated block by block to match the new one, and a stamp file records the `identity` of
both files. The next run uses the spare unchanged only if both identities still match. After a
restore or a crash they do not, and the blocks are compared again.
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
"""The time for which the spare waits after a file is published.

During it, a reader that followed the link to the previous file can still open that file. The wait
also ensures that any later write gets a different timestamp.
"""


class Spare:
    """The spare file `name` in `folder`.

    It has a separate lock, so that it can be prepared without the write lock.
    """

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
        """Make `draft` a copy of `published`. The caller holds the write lock and has called
        `wait`.

        `retired` are the files of earlier snapshots. One of them may be overwritten and reused.
        """
        if not self._is_stamped_from(published):
            self._prepare(published, retired)
        self._stamp.unlink(missing_ok=True)
        self._file.rename(draft)
        shutil.rmtree(self._folder)

    def prepare_in_background(self, published: Path, retired: Sequence[Path]) -> None:
        """Prepare the spare in a thread. The process waits for the thread before it exits."""
        has_lock = threading.Event()
        arguments = published, retired, has_lock
        threading.Thread(target=self._prepare_quietly, args=arguments, name="spare").start()
        has_lock.wait()

    def take_back(self, draft: Path, published: Path, source_identity: str) -> None:
        """Reuse a discarded draft as the spare.

        `source_identity` is the `identity` of the file that the draft was copied from.
        """
        self.remove()
        self._folder.mkdir()
        draft.rename(self._file)
        spare_stat, source_stat = self._file.stat(), published.stat()
        # DuckDB writes changes to a separate log first, so a small run often leaves this file as it
        # was.
        if (
            spare_stat.st_mtime_ns == source_stat.st_mtime_ns
            and identity(published) == source_identity
        ):
            self._write_stamp(source_identity)
        else:
            # Free the space that the run added, in case the disk is full.
            os.truncate(self._file, min(spare_stat.st_size, source_stat.st_size))

    def remove(self) -> None:
        """Delete the spare, to free its disk space."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _prepare_quietly(
        self, published: Path, retired: Sequence[Path], has_lock: threading.Event
    ) -> None:
        """Prepare the spare, ignoring I/O errors.

        The run has already published. If the disk is full, the next run will report it.
        """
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
        # With equal modification times, any later write to the draft can be detected.
        os.utime(self._file, ns=(modified, modified))
        self._write_stamp(source_identity)

    def _has_own_file(self, retired: Sequence[Path]) -> bool:
        """Return whether the spare has a file that is safe to overwrite.

        If it has none, it takes over a retired snapshot that nobody is using.
        """
        if self._file.exists() and is_ours_alone(self._file):
            return True
        self._file.unlink(missing_ok=True)
        for snapshot in filter(Path.exists, retired):
            # After the rename, no new reader can open the file.
            snapshot.rename(self._file)
            if is_ours_alone(self._file):
                shutil.rmtree(snapshot.parent, ignore_errors=True)
                return True
            self._file.rename(snapshot)
        return False

    def _write_stamp(self, source_identity: str) -> None:
        # Flush first, so that a power cut cannot leave a stamp for blocks that were not written.
        with self._file.open("rb") as file:
            os.fsync(file.fileno())
        self._stamp.write_text(f"{source_identity}\n{identity(self._file)}\n")

    def _is_stamped_from(self, published: Path) -> bool:
        with suppress(OSError):
            expected = f"{identity(published)}\n{identity(self._file)}\n"
            return self._stamp.read_bytes() == expected.encode() and is_ours_alone(self._file)
        return False


def can_keep_spare(published: Path) -> bool:
    """Return whether the file system reveals every reader and every change of a file."""
    return is_local(published.stat()) and os.uname().sysname == "Linux"


def identity(path: Path) -> str:
    """Return a string that changes with every write to a file.

    It includes the status change time, which no program can set back.
    """
    status = path.stat()
    times = status.st_mtime_ns, status.st_ctime_ns
    return repr((status.st_dev, status.st_ino, status.st_size, *times))
