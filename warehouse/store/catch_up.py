"""Makes a draft from an earlier snapshot, by copying only the blocks that can differ.

DuckDB survives a crash by never overwriting a block of data that its last checkpoint uses. So a
file differs from itself one checkpoint earlier only in its headers, its metadata, the blocks that
were free, and those added at its end. The lists of those blocks are read here in the layout of
storage version 1.4, which every draft is written in.
"""

import fcntl
import os
import signal
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from warehouse.file_systems import is_local

_PAGE, _BLOCK = 4096, 256 * 1024
_HEADERS = 3 * _PAGE
_VERSION_1_4 = 67
_CHECKSUM, _METADATA_PIECE, _NOWHERE = 8, 4088, 2**64 - 1


class _Header(NamedTuple):
    checkpoint: int
    metadata: int
    free_list: int
    blocks: int
    block_size: int


def catch_up(spare: Path, published: Path, is_its_source: bool) -> int | None:
    """Make `spare` the same database as `published`. Returns the bytes that were written.

    `is_its_source` says that `published` was made from `spare`, or `spare` from it with no
    checkpoint. The result is None, and nothing is changed, if anyone else may be reading `spare`.
    """
    with spare.open("r+b", buffering=0) as target, published.open("rb", buffering=0) as source:
        old, new = target.fileno(), source.fileno()
        if not _is_ours_alone(old):
            return None
        size, headers = os.fstat(new).st_size, _headers(old)
        blocks: Iterable[int] = range(-(-(size - _HEADERS) // _BLOCK))
        if is_its_source and headers and headers[0] in (latest := _headers(new)):
            free, metadata = block_lists(old)
            added = range(headers[0].blocks, latest[0].blocks)
            blocks = sorted({*free, *metadata, *added} - set(block_lists(new)[0]))
        os.ftruncate(old, size)
        written = 0
        for start, length in ((0, _HEADERS), *((_HEADERS + i * _BLOCK, _BLOCK) for i in blocks)):
            if (content := os.pread(new, length, start)) != os.pread(old, length, start):
                target.seek(start)
                while content:
                    count = target.write(content)
                    content, written = content[count:], written + count
        return written


def _is_ours_alone(descriptor: int) -> bool:
    """Linux grants a write lease only on a file that no other descriptor has open."""
    status = os.fstat(descriptor)
    if status.st_nlink != 1 or not is_local(status) or not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        # By default, the signal that someone wants the file would end this process.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        # A DuckDB client that reads this disk over the network shows by its lock alone.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _headers(descriptor: int) -> list[_Header]:
    """Those of the last two checkpoints, latest first. None for a file of another layout."""
    start = os.pread(descriptor, _HEADERS, 0).ljust(_HEADERS, b"\0")
    magic, version, flags = struct.unpack_from("<4sQQ", start, _CHECKSUM)
    found = [_Header(*struct.unpack_from("<5Q", start, i * _PAGE + _CHECKSUM)) for i in (1, 2)]
    is_known = (magic, version, flags, max(found).block_size) == (b"DUCK", _VERSION_1_4, 0, _BLOCK)
    return sorted(found, reverse=True) if is_known else []


def block_lists(descriptor: int) -> tuple[list[int], list[int]]:
    """The free blocks of a file's last checkpoint, and those that hold its metadata."""
    if (pointer := _headers(descriptor)[0].free_list) == _NOWHERE:
        return [], []
    content = b"".join(_chain(descriptor, pointer))
    (count,) = struct.unpack_from("<Q", content)
    *free, shared = struct.unpack_from(f"<{count + 1}Q", content, 8)
    place = 8 * (count + 2) + 12 * shared
    (count,) = struct.unpack_from("<Q", content, place)
    return free, list(struct.unpack_from(f"<{2 * count}Q", content, place + 8)[::2])


def _chain(descriptor: int, pointer: int) -> Iterator[bytes]:
    """Each piece of metadata begins with the place of the next."""
    seen = {_NOWHERE}
    while pointer not in seen:
        seen.add(pointer)
        piece, block = divmod(pointer, 1 << 56)
        start = _HEADERS + block * _BLOCK + _CHECKSUM + piece * _METADATA_PIECE
        content = os.pread(descriptor, _METADATA_PIECE, start)
        (pointer,) = struct.unpack_from("<Q", content)
        yield content[8:]
