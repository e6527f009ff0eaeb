"""Has the C library reuse the memory of large arrays.

By default glibc hands each back to the kernel, and then pays for every page again.
"""

import ctypes
import platform
from functools import cache

_MMAP_THRESHOLD, _TRIM_THRESHOLD = -3, -1
_LARGEST_REUSED, _MOST_KEPT = 32 << 20, 128 << 20


@cache
def reuse_freed_arrays() -> None:
    """For the whole of this process."""
    if _is_glibc():
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        library.mallopt(_TRIM_THRESHOLD, _MOST_KEPT)


def release_freed_arrays() -> None:
    """Hand back all that is free, since holes in the heap would otherwise add up over the tasks."""
    if _is_glibc():
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _is_glibc() -> bool:
    return platform.libc_ver()[0] == "glibc"
