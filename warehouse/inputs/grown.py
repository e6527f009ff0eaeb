"""Parses only the end of a text file of prices that has gained later days.

The new lines are parsed below the file's first ones. If anything about that could differ from
parsing the whole file, it is left to be parsed whole.
"""

import datetime as dt
import hashlib
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.errors import UserError
from warehouse.inputs.files import reading
from warehouse.inputs.parsing import ParsedFile
from warehouse.store.schema import OVERRIDDEN

_HEAD_LINES = 120
_MOST_NEW_BYTES = 50_000_000


class LoadedFile(NamedTuple):
    """What the warehouse holds of a file."""

    sha256: str
    read_with: str
    understood: str
    rows: int
    rejected: int
    last_line: int
    last_day: dt.date


@dataclass(frozen=True)
class NewLines:
    """Stands in for the `ParsedFile` of a file that was loaded before."""

    batches: list[pa.Table]
    notes: list[str]
    before: LoadedFile

    def __iter__(self) -> Iterator[pa.Table]:
        return iter(self.batches)


def loaded_files(connection: duckdb.DuckDBPyConnection, names: list[str]) -> dict[str, LoadedFile]:
    """Those of some files of prices that are plain UTF-8, with no number that could not be read."""
    names = [name for name in names if name.lower().endswith((".csv", ".tsv", ".txt"))]
    query = f"""
        SELECT file, sha256, read_with, understood, row_count, rejected_count, last_line, last_day
        FROM input_files JOIN (
            SELECT file, max(line) AS last_line, max(date) AS last_day FROM (
                SELECT file, line, date, NULL AS reason FROM prices
                UNION ALL SELECT file, line, date, NULL FROM {OVERRIDDEN}.prices
                UNION ALL SELECT file, line, date, reason FROM rejected_rows
            ) WHERE file IN (SELECT unnest($names::VARCHAR[]))
            GROUP BY file HAVING count(*) FILTER (contains(reason, 'is not a number')) = 0
        ) USING (file)
        WHERE starts_with(understood, 'UTF-8;') AND NOT contains(understood, ' and more')
            AND last_line > {2 * _HEAD_LINES} AND last_day IS NOT NULL
    """
    rows = connection.execute(query, {"names": names}).fetchall() if names else []
    return {name: LoadedFile(*row) for name, *row in rows}


def new_lines(
    name: str, path: Path, before: LoadedFile, parse: Callable[[Path], ParsedFile]
) -> NewLines | None:
    """The rows that the file has gained, or None if it must be parsed whole."""
    with reading(name), path.open("rb") as file:
        head = b"".join(islice(file, _HEAD_LINES))
        file.seek(0)
        if head.count(b'"') % 2 or not _starts_as_before(file, before):
            return None
        tail = file.read(_MOST_NEW_BYTES)
        if not tail or file.read(1):
            return None
    with tempfile.NamedTemporaryFile() as excerpt:
        excerpt.write(head + tail)
        excerpt.flush()
        parsed = parse(Path(excerpt.name))
        try:
            rows = pa.concat_tables(parsed)
        except UserError:
            return None
    rows = rows.filter(pc.greater(rows["line"], _HEAD_LINES))
    # A row of an earlier day might repeat one of the old rows.
    first_day = pc.min(rows["date"]).as_py() or dt.date.min
    is_alike = "; ".join(parsed.notes) == before.understood and not parsed.has_time_stamps
    if first_day <= before.last_day or not is_alike or rows["reason"].null_count < len(rows):
        return None
    lines = pc.add(rows["line"], before.last_line - _HEAD_LINES)
    rows = rows.set_column(rows.column_names.index("line"), "line", lines)
    return NewLines([rows], parsed.notes, before)


def _starts_as_before(file: IO[bytes], before: LoadedFile) -> bool:
    """Reads as many lines as the file had. Are they the old file, and counted as its were?"""
    digest, left, text = hashlib.sha256(), before.last_line, b""
    while left and (lines := list(islice(file, min(left, 1000)))):
        text, left = b"".join(lines), left - len(lines)
        digest.update(text)
        if text.count(b"\r") != text.count(b"\r\n"):
            return False
    return not left and text.endswith(b"\n") and digest.hexdigest() == before.sha256
