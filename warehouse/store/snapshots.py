"""The snapshot store.

`warehouse.duckdb` is a link to a read-only file in `snapshots/<generation>/`. A run takes the
write lock, works on a private copy of that file, and publishes the copy by moving the link. So a
reader never blocks a run or sees part of one, and a run that dies leaves only a folder to delete.

The copy is the generation before, brought up to date, unless someone still reads that.
"""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.errors import UserError
from warehouse.store.catch_up import catch_up
from warehouse.store.locking import WriteLock
from warehouse.store.migrations import current_format, migrate, stored_format
from warehouse.store.schema import create_schema

FILE_NAME = "warehouse.duckdb"
WORTH_REUSING = 64_000_000
"""The bytes up to which a plain copy is as quick."""
_SOURCE = "made-from"
"""A file beside a snapshot, with the name of the generation that its draft began as."""
_GRACE_SECONDS = 1.0
"""For a reader who has followed the link to open the file."""


class Store:
    """The warehouse of one home folder."""

    def __init__(self, home: Path, memory_mb: int = 2000) -> None:
        self.home, self.memory_mb = home, memory_mb
        self.path = home / FILE_NAME
        self.config = {"memory_limit": f"{memory_mb}MB", "autoinstall_known_extensions": "false"}
        self._snapshots = home / "snapshots"
        self._draft_folder = self._snapshots / "draft"
        self._spare_folder = self._snapshots / "spare"
        self._lock = WriteLock(home)
        self._draft: duckdb.DuckDBPyConnection | None = None
        self._migrated_from: int | None = None

    def published(self) -> Path | None:
        """The latest snapshot, if there is one."""
        if self.path.exists():
            return self.path.resolve()
        if self.path.is_symlink():
            raise UserError(
                f"{self.path} links to {self.path.readlink()}, which is missing. Restore it, or "
                f"delete the link to carry on from the latest snapshot in {self._snapshots}."
            )
        # Some copying tools drop links.
        whole = [folder / FILE_NAME for folder in self._generations()]
        return next((path for path in reversed(whole) if path.exists()), None)

    def read(self) -> duckdb.DuckDBPyConnection:
        """Open the published warehouse, read-only. One of an older format is migrated first."""
        published = self.published()
        if published is None:
            raise UserError(
                f"There is no warehouse in {self.home} yet. "
                "Run `tailwatch demo` or `tailwatch run --data DIR` first, or pass --home."
            )
        connection, version = self._open(published, read_only=True, config={})
        if version == current_format():
            return connection
        connection.close()
        with self.write_lock():
            self.draft()
            self.publish()
        return self.read()

    def read_as_stored(self) -> duckdb.DuckDBPyConnection | None:
        """Open the published warehouse in whatever format it has, if there is one. Never waits."""
        published = self.published()
        return self._open(published, read_only=True, config={})[0] if published else None

    @contextmanager
    def write_lock(self, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Be the only writer. Calls may nest, and a draft that is left when one ends is dropped."""
        outermost = not self._lock.held
        with self._lock.hold(on_wait):
            try:
                if outermost:
                    self._tidy()
                yield
            finally:
                # Without the lock, the draft's folder may be another writer's.
                if self._lock.held:
                    self._discard()

    @contextmanager
    def lock_released(self, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Let other runs write during the body, even if a caller holds the write lock.

        Any draft is dropped. The lock is taken again afterwards, unless the body fails.
        """
        if was_held := self._lock.held:
            self._discard()
            self._lock.release()
        yield
        if was_held:
            self._lock.acquire(on_wait)
            self._tidy()

    def draft(self) -> duckdb.DuckDBPyConnection:
        """The private copy to work on, made on the first call under the write lock."""
        if not self._lock.held:
            raise RuntimeError("A draft needs the write lock.")
        if self._draft is None:
            self._draft_folder.mkdir(parents=True)
            path, published = self._draft_folder / FILE_NAME, self.published()
            # This storage version lets 1.x clients open the file.
            # And with one checkpoint in a daily run, the next can tell which blocks have changed.
            config = self.config | {
                "storage_compatibility_version": "v1.4.0",
                "checkpoint_threshold": "2GB",
            }
            if published is None:
                self._draft, version = duckdb.connect(path, config={**config}), current_format()
            else:
                if not self._reuse_spare(published, path):
                    shutil.copyfile(published, path)
                (self._draft_folder / _SOURCE).write_text(published.parent.name)
                self._draft, version = self._open(path, read_only=False, config=config)
                migrate(self._draft)
            self._migrated_from = version if version < current_format() else None
            self._draft.execute("SET enable_progress_bar = false")
            create_schema(self._draft)
        return self._draft

    def publish(self) -> None:
        """Make the draft the warehouse, in one step."""
        if self._draft is None:
            raise RuntimeError("There is no draft to publish.")
        self._draft.execute("CHECKPOINT")
        self._draft.close()
        self._draft = None
        (self._draft_folder / FILE_NAME).chmod(0o444)
        _sync(self._draft_folder / FILE_NAME, self._draft_folder)
        previous, older = self.published(), self._generations()
        if previous and self._migrated_from:
            self._keep(previous, f"format-{self._migrated_from}")

        # Always a new path: DuckDB serves a path that a process has open from its own cache.
        generation = self._snapshots / f"{int(older[-1].name) + 1 if older else 1:08d}"
        self._draft_folder.rename(generation)
        _sync(self._snapshots)
        self._link(generation / FILE_NAME)
        # The previous one stays for a reader who has followed the link but not yet opened it.
        for folder in (*older, self._spare_folder):
            if previous is None or folder.name != previous.parent.name:
                shutil.rmtree(folder, ignore_errors=True)

    def _reuse_spare(self, published: Path, draft: Path) -> bool:
        """Make the draft from one that was dropped, or else from the generation before."""
        own, parent = published.parent, _source_of(published.parent)
        if published.stat().st_size < WORTH_REUSING:
            return False
        for folder in (self._spare_folder, *self._generations()):
            if folder.name == own.name or not (spare := folder / FILE_NAME).exists():
                continue
            is_related = folder.name == parent or (
                folder == self._spare_folder and _source_of(folder) == own.name
            )
            if folder != self._spare_folder:
                age = time.time() - self.path.lstat().st_mtime
                time.sleep(min(max(_GRACE_SECONDS - age, 0.0), _GRACE_SECONDS))
            if spare.stat().st_nlink > 1 or spare.stat().st_uid != os.geteuid():
                continue
            # Under this name nobody opens it anew, and a crash leaves it to be deleted.
            spare.rename(draft)
            draft.chmod(0o644)
            if catch_up(draft, published, is_related) is not None:
                shutil.rmtree(folder)
                return True
            draft.chmod(0o444)
            draft.rename(spare)
        return False

    def _generations(self) -> list[Path]:
        return sorted(self._snapshots.glob("[0-9]" * 8))

    def _link(self, snapshot: Path) -> None:
        link = self.path.with_suffix(".next")
        link.unlink(missing_ok=True)
        link.symlink_to(snapshot.relative_to(self.home))
        link.replace(self.path)
        _sync(self.home)

    def _keep(self, snapshot: Path, name: str) -> None:
        """Set a snapshot aside, where no later publish removes it."""
        kept = self._snapshots / name / FILE_NAME
        kept.parent.mkdir(exist_ok=True)
        kept.unlink(missing_ok=True)
        try:
            kept.hardlink_to(snapshot)
        except OSError:
            shutil.copy(snapshot, kept)

    def _tidy(self) -> None:
        """Clear up after a writer that died."""
        self._discard()
        self.path.with_suffix(".next").unlink(missing_ok=True)
        if not os.path.lexists(self.path) and (latest := self.published()):
            self._link(latest)

    def _discard(self) -> None:
        if self._draft is not None:
            # Closing writes, so on a full disk it fails, and would hide the first error.
            with suppress(duckdb.Error):
                self._draft.execute("PRAGMA disable_checkpoint_on_shutdown")
            with suppress(duckdb.Error, OSError):
                self._draft.close()
                self._keep_as_spare()
            self._draft = None
        shutil.rmtree(self._draft_folder, ignore_errors=True)

    def _keep_as_spare(self) -> None:
        """Without its log, a dropped draft is still the snapshot that it began as."""
        draft, published = self._draft_folder / FILE_NAME, self.published()
        if published and published.stat().st_size >= WORTH_REUSING:
            # What it had added is given back, in case the disk is full.
            os.truncate(draft, min(draft.stat().st_size, published.stat().st_size))
            _sync(draft)
            shutil.rmtree(self._spare_folder, ignore_errors=True)
            self._spare_folder.mkdir()
            for name in (_SOURCE, FILE_NAME):
                (self._draft_folder / name).rename(self._spare_folder / name)

    def _open(
        self, path: Path, read_only: bool, config: dict[str, str]
    ) -> tuple[duckdb.DuckDBPyConnection, int]:
        try:
            connection = duckdb.connect(path, read_only=read_only, config={**config})
        except (duckdb.IOException, duckdb.SerializationException) as error:
            raise UserError(f"Cannot open {self.path}: {error}") from error
        try:
            return connection, stored_format(connection)
        except UserError:
            connection.close()
            raise


def _source_of(folder: Path) -> str | None:
    return (folder / _SOURCE).read_text() if (folder / _SOURCE).exists() else None


def _sync(*paths: Path) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
