"""Detects a text file's encoding in a quick pass that also enforces the size limits."""

import codecs
import gzip
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

import charset_normalizer

from warehouse.errors import UserError
from warehouse.inputs import limits
from warehouse.inputs.conventions import AUTO
from warehouse.inputs.files import size_of

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
# In Western text, accented letters appear among plain ones, and symbols do not touch letters. Other
# scripts, read as Windows-1252, give long runs of accents or symbols within words.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2-\xef][\x80-\x9f\xa1-\xbf]"
    rb"|[\x82-\x89\x8b\x98\x9b\xa1\xa2\xa4\xa6\xa8\xaa-\xad\xaf\xb1-\xb3\xb5\xb6\xb8-\xbf]"
    rb"[A-Za-z\x80-\xff]|[a-z][\xa3\xa5\xb3\xb9\xbe\xbf][a-z]|[\x80-\x9f\xa1-\xbf]{3}"
)


def open_text(path: Path, encoding: str) -> IO[str]:
    """Open a file as text, keeping its line endings and dropping any byte-order mark."""
    marked = "utf-8-sig" if encoding == "utf-8" else encoding
    return io.TextIOWrapper(_open_bytes(path), marked, newline="")


def find_encoding(name: str, path: Path, setting: str, whole: bool = False) -> str:
    """Return an encoding that can decode the entire file, or raise `UserError`.

    A byte-order mark overrides the configured encoding. Set `whole` if the file will be read into
    memory at once: the lower size limit `WHOLE_BYTES` then applies, and line length is not limited.
    """
    size_of(name, path, limits.WHOLE_BYTES if whole else None)
    with _open_bytes(path) as file:
        start = file.read(4096)
    declared = next((known for mark, known in _MARKS if start.startswith(mark)), None)
    if declared is None and setting != AUTO:
        declared = codecs.lookup(setting).name
    if declared is None and start.count(0) > len(start) / 4:
        declared = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    fault = _first_undecodable(_chunks(name, path, whole), declared or "utf-8")
    if fault is None:
        return declared or "utf-8"
    if declared is None and not any(map(_NOT_WESTERN.search, _chunks(name, path, whole))):
        return _WESTERN
    line, sample = fault
    guess = None if declared else charset_normalizer.from_bytes(sample).best()
    hint = f' It may be "{guess.encoding}".' if guess else ""
    raise UserError(
        f"{name}, line {line}: the text is not {(declared or 'utf-8').upper()}, and does not say "
        f"what it is. Save it as UTF-8, or name its encoding in the setting files.encoding.{hint}"
    )


def _open_bytes(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if packed else path.open("rb")


def _chunks(name: str, path: Path, whole: bool) -> Iterator[bytes]:
    stored, size, length = size_of(name, path), 0, 0
    ends = {b"\n": 0, b"\r": 0}
    with _open_bytes(path) as file:
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            limits.check_unpacked(
                name, size, stored, limits.WHOLE_BYTES if whole else limits.FILE_BYTES
            )
            first = min((at for end in ends if (at := chunk.find(end)) >= 0), default=len(chunk))
            limits.check_line(name, max(ends.values()) + 1, 0 if whole else length + first)
            last = max(chunk.rfind(end) for end in ends)
            length = len(chunk) - 1 - last + (length if last < 0 else 0)
            ends = {end: count + chunk.count(end) for end, count in ends.items()}
            limits.check_rows(name, max(ends.values()))
            yield chunk


def _first_undecodable(chunks: Iterator[bytes], encoding: str) -> tuple[int, bytes] | None:
    """Return the line number of the first undecodable byte and a sample of nearby non-ASCII lines.

    Return None if all the text can be decoded.
    """
    decoder, line, chunk = codecs.getincrementaldecoder(encoding)(), 1, b""
    try:
        for chunk in chunks:
            decoder.decode(chunk)
            line += chunk.count(b"\n")
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        before = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        foreign = [text for text in chunk.splitlines() if not text.isascii()]
        return line + before.count(b"\n"), b"\n".join(foreign[:200])
    return None
