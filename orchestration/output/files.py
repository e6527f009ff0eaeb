"""Writes files atomically, so that a reader never sees a partly written file."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from warehouse.errors import UserError


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.touch()
        if path.exists():
            # Keep the permissions: the user may have restricted a file that holds a secret.
            shutil.copymode(path, partial)
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, text: str) -> None:
    """Write a file in the home folder atomically, so a concurrent run never reads half of it."""
    with _replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


@contextmanager
def saving(path: Path) -> Iterator[Path]:
    """Yield a temporary file that replaces the user's `path` if the block succeeds.

    Raise `UserError` if the file cannot be written.
    """
    target = path.expanduser().resolve()
    try:
        if target.exists() and not target.is_file():
            raise UserError(f"Cannot write {path}: it is not an ordinary file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with _replacing(target) as partial:
            yield partial
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror or error}.") from error


def save_text(path: Path, text: str) -> None:
    """Write text atomically to a file that the user has named."""
    with saving(path) as partial:
        partial.write_text(text, encoding="utf-8")
