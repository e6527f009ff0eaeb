"""Finds a table's files and reads their cells, with the line that each row stands on."""

import csv
import gzip
import hashlib
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from warehouse.errors import UserError
from warehouse.registry import INPUTS, Column, Relation
from warehouse.registry.inputs import SOURCE

_ENDINGS = (".csv", ".csv.gz", ".tsv", ".tsv.gz", ".parquet", ".xlsx")
_BATCH_ROWS = 250_000


def user_columns(table: Relation) -> list[Column]:
    """The columns that come from the file itself."""
    return [column for column in table.columns if column not in SOURCE]


def find_files(folder: Path, table: Relation) -> dict[str, Path]:
    """The table's files by their path within `folder`, in the order in which they override."""
    if not folder.is_dir():
        raise UserError(f"The input folder {folder} does not exist or is not a folder.")
    found: list[Path] = []
    with _reading(str(folder)):
        for entry in folder.iterdir():
            name = entry.name.lower()
            if name in (table.name + ending for ending in _ENDINGS) or name == table.name:
                found += entry.rglob("*") if entry.is_dir() else [entry]
    named = {path.relative_to(folder).as_posix(): path for path in found}
    return {
        name: path
        for name, path in sorted(named.items())
        # Editors and copying tools leave hidden files and `~$` locks beside the real ones.
        if name.lower().endswith(_ENDINGS) and "/." not in name and "/~$" not in name
        if not path.is_dir()
    }


def list_files(folder: Path) -> list[tuple[str, int, float]]:
    """The name, size and time of last change of every input file. Reads none of them."""
    listing = []
    for table in INPUTS:
        for name, path in find_files(folder, table).items():
            with _reading(name):
                found = path.stat()
            # Unlike the time of modification, this one cannot be set back.
            listing.append((name, found.st_size, found.st_ctime))
    return listing


def digest(name: str, path: Path) -> str:
    """The SHA-256 of a file. Size and time of change can both survive an edit."""
    with _reading(name), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_cells(name: str, path: Path, table: Relation) -> Iterator[pa.Table]:
    """Batches of the table's columns that the file has, and `line`.

    Cells are text, or dates and doubles where the file holds those. A text row with the wrong
    number of cells has them all in `malformed` instead.
    """
    with _reading(name):
        if name.lower().endswith(".xlsx"):
            raise UserError(f"{name}: Excel workbooks are not read yet. Save it as CSV.")
        reader = _read_parquet if name.lower().endswith(".parquet") else _read_text
        yield from reader(name, path, table)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except UnicodeDecodeError as error:
        raise UserError(f"{name} is not UTF-8 text. Save it as UTF-8.") from error
    except (OSError, EOFError, zlib.error, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(f"{name} cannot be read: {cause}") from error


def _match_header(where: str, header: Sequence[str], table: Relation) -> dict[str, int]:
    """The position of each known column."""
    names = [cell.strip().lower() for cell in header]
    positions = {}
    for column in user_columns(table):
        if names.count(column.name) > 1:
            raise UserError(f"{where}: the column {column.name!r} appears twice.")
        if column.name in names:
            positions[column.name] = names.index(column.name)
        elif column.required:
            found = ", ".join(repr(cell[:40]) for cell in header[:20]) or "no columns"
            raise UserError(f"{where}: the column {column.name!r} is missing. Found {found}.")
    return positions


def _read_text(name: str, path: Path, table: Relation) -> Iterator[pa.Table]:
    lowered = name.lower().removesuffix(".gz")
    opener = open if lowered == name.lower() else gzip.open
    with opener(path, "rt", encoding="utf-8-sig", newline="") as file:
        reader = csv.reader(file, delimiter="\t" if lowered.endswith(".tsv") else ",", strict=True)
        rows: list[list[str]] = []
        lines: list[int] = []
        line = 1
        try:
            header = next(reader, [])
            positions = _match_header(f"{name}, line 1", header, table)
            line = reader.line_num + 1
            for row in reader:
                if any(row):
                    rows.append(row)
                    lines.append(line)
                    if len(rows) == _BATCH_ROWS:
                        yield _text_batch(rows, lines, positions, len(header))
                        rows, lines = [], []
                line = reader.line_num + 1
        except csv.Error as error:
            raise UserError(f"{name}, line {line}: {error}. Is a quote left open?") from error
        yield _text_batch(rows, lines, positions, len(header))


def _text_batch(
    rows: list[list[str]], lines: list[int], positions: dict[str, int], width: int
) -> pa.Table:
    malformed: list[str | None] = [None] * len(rows)
    for i in [i for i, row in enumerate(rows) if len(row) != width]:
        malformed[i], rows[i] = ",".join(rows[i]), [""] * width
    cells = {name: pa.array([row[i] for row in rows], pa.string()) for name, i in positions.items()}
    extra = {"line": pa.array(lines, pa.int64()), "malformed": pa.array(malformed, pa.string())}
    return pa.table(cells | extra)


def _read_parquet(name: str, path: Path, table: Relation) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        header = file.schema_arrow.names
        wanted = {column: header[i] for column, i in _match_header(name, header, table).items()}
        line = 1
        for batch in file.iter_batches(_BATCH_ROWS, columns=list(wanted.values())):
            cells = {
                column: _plain(batch.column(source), table.column(column))
                for column, source in wanted.items()
            }
            lines = np.arange(line, line + len(batch))
            yield pa.table(cells | {"line": lines, "malformed": pa.nulls(len(batch), pa.string())})
            line += len(batch)


def _plain(cells: pa.Array, column: Column) -> pa.Array:
    """Keep cells that have the column's type already; let the rest be read as text would be."""
    if pa.types.is_timestamp(cells.type):
        cells = pc.local_timestamp(cells).cast(pa.date32(), safe=False)
    exact = {"DATE": pa.date32(), "DOUBLE": pa.float64()}.get(column.type)
    return cells if cells.type == exact else cells.cast(pa.string())
