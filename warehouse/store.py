"""The snapshot store.

`warehouse.duckdb` is a link to a read-only file in `snapshots/<generation>/`. A run takes the
lock, works on a private copy of that file, and publishes the copy by moving the link. So a reader
never blocks a run or sees part of one, and a run that dies leaves nothing but a folder to delete.
"""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from warehouse.errors import UserError
from warehouse.schema import check_format, create_schema, mark_recent_days

FILE_NAME = "warehouse.duckdb"

# The one before the latest stays for a reader who has followed the link but not yet opened it.
_SNAPSHOTS_KEPT = 2


class Store:
    """The warehouse of one home folder."""

    def __init__(self, home: Path, memory_mb: int = 2000) -> None:
        self.path = home / FILE_NAME
        self._snapshots = home / "snapshots"
        self._draft_folder = self._snapshots / "draft"
        self._memory_mb = memory_mb
        self._lock = FileLock(home / "warehouse.lock")
        self._draft: duckdb.DuckDBPyConnection | None = None

    def read(self) -> duckdb.DuckDBPyConnection:
        """Open the published warehouse, read-only."""
        published = self._published()
        if published is None:
            raise UserError(
                f"There is no warehouse in {self.path.parent} yet. "
                "Run `tailwatch demo` or `tailwatch run --data DIR` first, or pass --home."
            )
        return self._open(published, read_only=True, config={})

    def begin(self, on_wait: Callable[[], object] = lambda: None) -> duckdb.DuckDBPyConnection:
        """The private draft, made on the first call. Waits for any other writer to finish."""
        if self._draft is None:
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                on_wait()
                self._lock.acquire()
            try:
                self._draft = self._new_draft()
                create_schema(self._draft)
            except BaseException:
                self.discard()
                raise
        return self._draft

    def publish(self) -> None:
        """Make the draft the warehouse, in one step, and let the next writer in."""
        if self._draft is None:
            raise RuntimeError("There is no draft to publish.")
        mark_recent_days(self._draft)
        self._draft.execute("CHECKPOINT")
        self._draft.close()
        self._draft = None
        (self._draft_folder / FILE_NAME).chmod(0o444)
        _sync(self._draft_folder / FILE_NAME, self._draft_folder)

        # Always a new path: DuckDB serves a path that a process has open from its own cache.
        older = sorted(path for path in self._snapshots.iterdir() if path.name.isdigit())
        generation = self._snapshots / f"{int(older[-1].name) + 1 if older else 1:08d}"
        self._draft_folder.rename(generation)
        _sync(self._snapshots)
        link = self.path.with_suffix(".next")
        link.unlink(missing_ok=True)
        link.symlink_to((generation / FILE_NAME).relative_to(self.path.parent))
        link.replace(self.path)
        _sync(self.path.parent)
        for folder in [*older, generation][:-_SNAPSHOTS_KEPT]:
            shutil.rmtree(folder, ignore_errors=True)
        self._lock.release()

    def discard(self) -> None:
        """Drop the draft, if there is one, and let the next writer in."""
        if not self._lock.is_locked:
            return
        try:
            if self._draft is not None:
                self._draft.close()
        finally:
            self._draft = None
            shutil.rmtree(self._draft_folder, ignore_errors=True)
            self._lock.release()

    def _published(self) -> Path | None:
        if self.path.exists():
            return self.path.resolve()
        if self.path.is_symlink():
            raise UserError(f"{self.path} links to {self.path.readlink()}, which is missing.")
        return None

    def _new_draft(self) -> duckdb.DuckDBPyConnection:
        shutil.rmtree(self._draft_folder, ignore_errors=True)
        self._draft_folder.mkdir(parents=True)
        draft, published = self._draft_folder / FILE_NAME, self._published()
        config: dict[str, str] = {
            "storage_compatibility_version": "v1.4.0",  # so that 1.x clients can open it
            "memory_limit": f"{self._memory_mb}MB",
            "autoinstall_known_extensions": "false",
        }
        if published is None:
            connection = duckdb.connect(draft, config={**config})
        else:
            shutil.copyfile(published, draft)
            connection = self._open(draft, read_only=False, config=config)
        connection.execute("SET enable_progress_bar = false")
        return connection

    def _open(
        self, path: Path, read_only: bool, config: dict[str, str]
    ) -> duckdb.DuckDBPyConnection:
        try:
            connection = duckdb.connect(path, read_only=read_only, config={**config})
        except (duckdb.IOException, duckdb.SerializationException) as error:
            raise UserError(f"Cannot open {self.path}: {error}") from error
        try:
            check_format(connection)
        except UserError:
            connection.close()
            raise
        return connection


def _sync(*paths: Path) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
