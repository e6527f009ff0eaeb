"""Makes the C library reuse the memory of large arrays.

Normally glibc returns each large array's memory to the operating system when it is freed, and the
next array then pays for a page fault on every page.
"""

import ctypes
import platform
from functools import cache

_MMAP_THRESHOLD, _TRIM_THRESHOLD = -3, -1
_LARGEST_REUSED = 32 << 20


@cache
def reuse_freed_arrays(megabytes: int) -> None:
    """Make glibc keep up to `megabytes` of freed memory for reuse, throughout this process."""
    if _is_glibc():
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        library.mallopt(_TRIM_THRESHOLD, megabytes << 20)


def release_freed_arrays() -> None:
    """Return free memory to the operating system, so that gaps in the heap do not accumulate."""
    if _is_glibc():
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _is_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
