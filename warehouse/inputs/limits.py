"""Size limits for input files. Each limit is far above what real data needs."""

from warehouse.errors import UserError

_MB = 1 << 20

FILE_BYTES = 16 * 1024 * _MB
"""The maximum size of any file, both as stored and unpacked."""
WHOLE_BYTES = 1024 * _MB
"""The maximum size of an unpacked workbook or a JSON file, which are largely held in memory."""
ROWS = 200_000_000
"""The maximum number of rows in one file. In a wide sheet or a workbook, each cell counts."""
LINE_BYTES = 16 * _MB
UNPACKING = 300
"""The maximum ratio of unpacked to stored size, for a file that unpacks beyond `SMALL_BYTES`."""
SMALL_BYTES = 64 * _MB


def check_size(name: str, size: int, most: int) -> None:
    """Raise `UserError` if a file has more than `most` bytes."""
    if size > most:
        raise UserError(f"{name} is larger than the limit of {most // _MB:,} MB. Split it.")


def check_unpacked(name: str, unpacked: int, stored: int, most: int) -> None:
    """Raise `UserError` if a file's compression ratio or unpacked size exceeds its limit."""
    if unpacked > max(UNPACKING * stored, SMALL_BYTES):
        raise UserError(
            f"{name} unpacks to more than the limit of {UNPACKING} times its size. "
            "If it is sound, supply it unpacked."
        )
    check_size(f"{name}, unpacked,", unpacked, most)


def check_rows(name: str, count: int, unit: str = "rows") -> None:
    """Raise `UserError` if a file has more than `ROWS` rows."""
    if count > ROWS:
        raise UserError(f"{name} has more than the limit of {ROWS:,} {unit}. Split it.")


def check_line(name: str, line: int, length: int) -> None:
    """Raise `UserError` if a line is longer than `LINE_BYTES`."""
    if length > LINE_BYTES:
        raise UserError(
            f"{name}, line {line}: the line is longer than the limit of {LINE_BYTES // _MB} MB."
        )
