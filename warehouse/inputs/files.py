"""Finds a table's files."""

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
"""These are found so as to be refused: a table must not go missing in silence."""
_TEXTS = tuple(f".{kind}{packed}" for kind in ("csv", "tsv", "txt") for packed in ("", ".gz"))
_ENDINGS = (*_TEXTS, ".parquet", *WORKBOOKS, *OTHER_WORKBOOKS)


def user_columns(table: Relation) -> list[Column]:
    """The columns that come from the file itself."""
    return [column for column in table.columns if column not in SOURCE]


def stem(name: str) -> str:
    """A file's name without its folders and its ending."""
    base = name.rpartition("/")[2]
    ending = next((end for end in (*_ENDINGS, ".json") if base.lower().endswith(end)), "")
    return base[: len(base) - len(ending)]


def is_litter(name: str) -> bool:
    """Editors and copying tools leave hidden files and `~$` locks beside the real ones."""
    parts = name.lower().split("/")
    return parts[-1] == "readme.txt" or any(part.startswith((".", "~$")) for part in parts)


def find_files(folder: Path, table: Relation) -> dict[str, Path]:
    """The table's files by their path within `folder`, sorted."""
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
    """The name, size and time of last change of every input file. Reads none of them."""
    listing = []
    for table in INPUTS:
        for name, path in find_files(folder, table).items():
            with reading(name):
                found = path.stat()
            # Unlike the time of modification, this one cannot be set back.
            listing.append((name, found.st_size, found.st_ctime))
    return listing


def size_of(name: str, path: Path, most: int | None = None) -> int:
    """The size of an ordinary file that is within the limit. A pipe or device might never end."""
    with reading(name):
        size = path.stat().st_size
    if not path.is_file():
        raise UserError(f"{name} is not an ordinary file.")
    limits.check_size(name, size, most or limits.FILE_BYTES)
    return size


def digest(name: str, path: Path) -> str:
    """The SHA-256 of a file."""
    size_of(name, path)
    with reading(name), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn a failure to read into a message that names the file."""
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(f"{name} cannot be read: {cause}") from error
