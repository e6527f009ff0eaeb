"""Finds the files of each input table."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from warehouse.errors import UserError
from warehouse.inputs import limits
from warehouse.registry import INPUTS, Column, Relation
from warehouse.registry.input_columns import SOURCE

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
"""Unsupported workbook formats. They are found so that they raise an error and are not skipped."""
_TEXTS = tuple(f".{kind}{packed}" for kind in ("csv", "tsv", "txt") for packed in ("", ".gz"))
_ENDINGS = (*_TEXTS, ".parquet", *WORKBOOKS, *OTHER_WORKBOOKS)


def user_columns(table: Relation) -> list[Column]:
    """Return the table's columns that are read from the file, without `file` and `line`."""
    return [column for column in table.columns if column not in SOURCE]


def stem(name: str) -> str:
    """Return a file's name without its folders and its extension."""
    base = name.rpartition("/")[2]
    ending = next((end for end in (*_ENDINGS, ".json") if base.lower().endswith(end)), "")
    return base[: len(base) - len(ending)]


def is_litter(name: str) -> bool:
    """Return whether a file is ignored: a hidden file, an editor's `~$` lock or readme.txt."""
    parts = name.lower().split("/")
    return parts[-1] == "readme.txt" or any(part.startswith((".", "~$")) for part in parts)


def find_files(folder: Path, table: Relation) -> dict[str, Path]:
    """Return the table's files, keyed and sorted by their path within `folder`."""
    if not folder.is_dir():
        raise UserError(f"The input folder {folder} does not exist or is not a folder.")
    found: list[Path] = []
    with reading(str(folder)):
        for entry in folder.iterdir():
            if stem(entry.name).lower().replace(" ", "_").replace("-", "_") == table.name:
                found += entry.rglob("*") if entry.is_dir() else [entry]
    named = {path.relative_to(folder).as_posix(): path for path in found}
    return {
        name: path
        for name, path in sorted(named.items())
        if name.lower().endswith(_ENDINGS) and not is_litter(name) and not path.is_dir()
    }


def list_files(folder: Path) -> list[tuple[str, int, float]]:
    """Return the name, size and status change time of every input file, without reading any."""
    listing = []
    for table in INPUTS:
        for name, path in find_files(folder, table).items():
            with reading(name):
                found = path.stat()
            # Unlike the modification time, the status change time cannot be set back.
            listing.append((name, found.st_size, found.st_ctime))
    return listing


def size_of(name: str, path: Path, most: int | None = None) -> int:
    """Return a file's size in bytes.

    Raise `UserError` if it exceeds the limit or is not a regular file, since reading a pipe or a
    device might never end.
    """
    with reading(name):
        size = path.stat().st_size
    if not path.is_file():
        raise UserError(f"{name} is not an ordinary file.")
    limits.check_size(name, size, most or limits.FILE_BYTES)
    return size


def digest(name: str, path: Path) -> str:
    """Return the SHA-256 of a file."""
    size_of(name, path)
    with reading(name), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Convert a read failure into a `UserError` that names the file."""
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(f"{name} cannot be read: {cause}") from error
