"""Parses only the appended lines of a text file of prices that has gained later dates.

The new lines are parsed together with the file's first lines, which include the header. If the
result could differ in any way from a full parse, the caller parses the whole file instead.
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
from warehouse.inputs.declarations import Reading
from warehouse.inputs.files import reading
from warehouse.inputs.findings import Finding
from warehouse.inputs.parsing import ParsedFile
from warehouse.store.schema import OVERRIDDEN

_HEAD_LINES = 120
_MOST_NEW_BYTES = 50_000_000


class LoadedFile(NamedTuple):
    """What the warehouse has recorded about a file that was loaded earlier."""

    sha256: str
    read_with: str
    reading: Reading
    rows: int
    rejected: int
    last_line: int
    last_day: dt.date


@dataclass(frozen=True)
class NewLines:
    """The appended rows of a file that was loaded earlier, used in place of a `ParsedFile`."""

    batches: list[pa.Table]
    notes: list[str]
    findings: list[Finding]
    reading: Reading
    before: LoadedFile

    def __iter__(self) -> Iterator[pa.Table]:
        return iter(self.batches)


def loaded_files(connection: duckdb.DuckDBPyConnection, names: list[str]) -> dict[str, LoadedFile]:
    """Return the records of those price files in `names` that can be parsed incrementally.

    Such a file is long, uncompressed UTF-8 text without unreadable numbers or timestamps whose date
    depends on the time zone.
    """
    names = [name for name in names if name.lower().endswith((".csv", ".tsv", ".txt"))]
    query = f"""
        SELECT file, sha256, read_with, reading, row_count, rejected_count, last_line, last_day
        FROM input_files JOIN (
            SELECT file, max(line) AS last_line, max(date) AS last_day FROM (
                SELECT file, line, date FROM prices
                UNION ALL SELECT file, line, date FROM {OVERRIDDEN}.prices
                UNION ALL SELECT file, line, date FROM rejected_rows
            ) WHERE file IN (SELECT unnest($names::VARCHAR[])) GROUP BY file
        ) USING (file)
        WHERE reading IS NOT NULL AND last_line > {2 * _HEAD_LINES} AND last_day IS NOT NULL
    """
    rows = connection.execute(query, {"names": names}).fetchall() if names else []
    found = {
        name: LoadedFile(sha256, read_with, Reading.from_json(text), *rest)
        for name, sha256, read_with, text, *rest in rows
    }
    return {name: one for name, one in found.items() if _can_be_continued(one.reading)}


def _can_be_continued(before: Reading) -> bool:
    """Return whether appended lines cannot change how the earlier lines were read.

    For example, an unreadable number may become readable once new lines reveal the decimal mark.
    """
    return before.encoding == "utf-8" and not (before.has_unread_numbers or before.has_time_stamps)


def new_lines(
    name: str, path: Path, before: LoadedFile, parse: Callable[[Path], ParsedFile]
) -> NewLines | None:
    """Return the rows that were appended to the file, or None if it must be parsed in full."""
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
    # A new row that is not later than the last loaded date might duplicate an old row.
    first_day = pc.min(rows["date"]).as_py() or dt.date.min
    is_same_reading = parsed.reading.as_json() == before.reading.as_json()
    if first_day <= before.last_day or not is_same_reading or rows["reason"].null_count < len(rows):
        return None
    lines = pc.add(rows["line"], before.last_line - _HEAD_LINES)
    rows = rows.set_column(rows.column_names.index("line"), "line", lines)
    return NewLines([rows], parsed.notes, parsed.findings, parsed.reading, before)


def _starts_as_before(file: IO[bytes], before: LoadedFile) -> bool:
    """Read as many lines as the file had before, and return whether they are the old file exactly.

    A lone carriage return fails the check, since the parser would number the lines differently.
    """
    digest, left, text = hashlib.sha256(), before.last_line, b""
    while left and (lines := list(islice(file, min(left, 1000)))):
        text, left = b"".join(lines), left - len(lines)
        digest.update(text)
        if text.count(b"\r") != text.count(b"\r\n"):
            return False
    return not left and text.endswith(b"\n") and digest.hexdigest() == before.sha256
