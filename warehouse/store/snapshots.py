"""The snapshot store.

`warehouse.duckdb` is a link to a read-only file in `snapshots/<generation>/`. A run takes the write
lock, works on a private copy of that file (the draft), and publishes the copy by moving the link.
So a reader never blocks a run or sees partial results, and a run that crashes leaves only a folder
to delete.

The copy is a reflink if the file system supports them. Otherwise a large warehouse uses the
`Spare`.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.errors import UserError
from warehouse.store.copying import reflink
from warehouse.store.locking import WriteLock
from warehouse.store.migrations import current_format, migrate, stored_format
from warehouse.store.schema import create_schema
from warehouse.store.spare import Spare, can_keep_spare, identity

FILE_NAME = "warehouse.duckdb"
WORTH_REUSING = 64_000_000
"""The file size in bytes below which a plain copy is as fast as using the spare."""


class Store:
    """The warehouse of one home folder."""

    def __init__(self, home: Path, memory_mb: int = 2000) -> None:
        self.home, self.memory_mb = home, memory_mb
        self.path = home / FILE_NAME
        self.config = {"memory_limit": f"{memory_mb}MB", "autoinstall_known_extensions": "false"}
        self._snapshots = home / "snapshots"
        self._draft_folder = self._snapshots / "draft"
        self._spare = Spare(self._snapshots / "spare", FILE_NAME, home / "spare.lock")
        self._lock = WriteLock(home)
        self._draft: duckdb.DuckDBPyConnection | None = None
        self._migrated_from: int | None = None
        self._source: tuple[int, ...] | None = None
        """The `_content_marks` of the published file at the time that the draft was copied."""
        self._spare_source: str | None = None
        """The identity of the published file, if the draft was the spare."""
        self._has_reflinks = False

    def published(self) -> Path | None:
        """Return the path of the latest snapshot, or None if there is none."""
        if self.path.exists():
            return self.path.resolve()
        if self.path.is_symlink():
            raise UserError(
                f"{self.path} links to {self.path.readlink()}, which is missing. Restore it, or "
                f"delete the link to continue from the latest snapshot in {self._snapshots}."
            )
        # Some copying tools drop links.
        files = [folder / FILE_NAME for folder in self._generations()]
        return next((path for path in reversed(files) if path.exists()), None)

    def read(self) -> duckdb.DuckDBPyConnection:
        """Open the published warehouse read-only, after migrating it if its format is older."""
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
        """Open the published warehouse, if there is one, without migrating it or waiting."""
        published = self.published()
        return self._open(published, read_only=True, config={})[0] if published else None

    @contextmanager
    def write_lock(self, on_wait: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Hold the write lock.

        Calls may nest. An unpublished draft is discarded when any call ends.
        """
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
        """Release the write lock during the `with` block, so that other runs can write.

        Any draft is discarded. The lock is acquired again afterwards, unless the block raises.
        """
        if was_held := self._lock.held:
            self._discard()
            self._lock.release()
        yield
        if was_held:
            self._lock.acquire(on_wait)
            self._tidy()

    def draft(self) -> duckdb.DuckDBPyConnection:
        """Return the private copy to work on. The first call under the write lock creates it."""
        if not self._lock.held:
            raise RuntimeError("A draft needs the write lock.")
        if self._draft is None:
            if "?" in str(self.home.resolve()):
                raise UserError(
                    f"DuckDB cannot write to {self.home.resolve()}, because that path has a "
                    "question mark. Rename the folder, or choose another --home."
                )
            self._draft_folder.mkdir(parents=True)
            path, published = self._draft_folder / FILE_NAME, self.published()
            # The storage version lets DuckDB 1.x clients open the file. The high threshold avoids
            # an early checkpoint, so that a discarded draft can become the spare again.
            config = self.config | {
                "storage_compatibility_version": "v1.4.0",
                "checkpoint_threshold": "2GB",
            }
            self._source, self._spare_source = _content_marks(published), None
            if published is None:
                self._draft, version = duckdb.connect(path, config={**config}), current_format()
            else:
                self._copy(published, path)
                self._draft, version = self._open(path, read_only=False, config=config)
                migrate(self._draft)
            self._migrated_from = version if version < current_format() else None
            self._draft.execute("SET enable_progress_bar = false")
            create_schema(self._draft)
        return self._draft

    def publish(self) -> None:
        """Atomically replace the published warehouse with the draft."""
        if self._draft is None:
            raise RuntimeError("There is no draft to publish.")
        if _content_marks(self.published()) != self._source:
            raise UserError(
                f"{self.path} was replaced while this run was under way, so the run has published "
                "nothing. Run it again."
            )
        self._draft.execute("CHECKPOINT")
        self._draft.close()
        self._draft = None
        (self._draft_folder / FILE_NAME).chmod(0o444)
        _sync(self._draft_folder / FILE_NAME, self._draft_folder)
        previous, older = self.published(), self._generations()
        if previous and self._migrated_from:
            self._keep(previous, f"format-{self._migrated_from}")

        # Always use a new path, because DuckDB answers from its cache for a path that the process
        # has open.
        generation = self._snapshots / f"{int(older[-1].name) + 1 if older else 1:08d}"
        self._draft_folder.rename(generation)
        _sync(self._snapshots)
        self._link(generation / FILE_NAME)
        # Keep the previous snapshot for a reader that has followed the link but not yet opened the
        # file.
        for folder in older:
            if previous is None or folder.name != previous.parent.name:
                shutil.rmtree(folder, ignore_errors=True)
        self._spare.remove()
        if not self._has_reflinks and _is_worth_a_spare(latest := generation / FILE_NAME):
            self._spare.prepare_in_background(latest, self._retired(latest))

    def _copy(self, published: Path, draft: Path) -> None:
        self._spare.wait()
        self._has_reflinks = reflink(published, draft)
        if self._has_reflinks:
            return
        if _is_worth_a_spare(published):
            self._spare_source = identity(published)
            self._spare.move_to(draft, published, self._retired(published))
        else:
            shutil.copyfile(published, draft)

    def _retired(self, published: Path) -> list[Path]:
        """Return the files of the other generations, latest first."""
        others = (each for each in self._generations() if each.name != published.parent.name)
        return [folder / FILE_NAME for folder in sorted(others, reverse=True)]

    def _generations(self) -> list[Path]:
        return sorted(self._snapshots.glob("[0-9]" * 8))

    def _link(self, snapshot: Path) -> None:
        link = self.path.with_suffix(".next")
        link.unlink(missing_ok=True)
        link.symlink_to(snapshot.relative_to(self.home))
        link.replace(self.path)
        _sync(self.home)

    def _keep(self, snapshot: Path, name: str) -> None:
        """Keep a snapshot under `name`, where no later publish removes it."""
        kept = self._snapshots / name / FILE_NAME
        kept.parent.mkdir(exist_ok=True)
        kept.unlink(missing_ok=True)
        try:
            kept.hardlink_to(snapshot)
        except OSError:
            shutil.copy(snapshot, kept)

    def _tidy(self) -> None:
        """Clean up after a writer that crashed."""
        self._discard()
        self.path.with_suffix(".next").unlink(missing_ok=True)
        if not os.path.lexists(self.path) and (latest := self.published()):
            self._link(latest)

    def _discard(self) -> None:
        if self._draft is not None:
            # Closing writes to the file, so it fails on a full disk and would hide the original
            # error.
            with suppress(duckdb.Error):
                self._draft.execute("PRAGMA disable_checkpoint_on_shutdown")
            with suppress(duckdb.Error, OSError, UserError):
                self._draft.close()
                if self._spare_source and (published := self.published()):
                    draft = self._draft_folder / FILE_NAME
                    self._spare.take_back(draft, published, self._spare_source)
            self._draft = None
        shutil.rmtree(self._draft_folder, ignore_errors=True)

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


def _is_worth_a_spare(published: Path) -> bool:
    return published.stat().st_size >= WORTH_REUSING and can_keep_spare(published)


def _content_marks(published: Path | None) -> tuple[int, ...] | None:
    """Return file attributes that a restore changes, but a backup by hard link does not."""
    if published is None:
        return None
    status = published.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _sync(*paths: Path) -> None:
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
