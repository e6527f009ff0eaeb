"""Decorators that compile numba kernels and cache them on disk.

Python calls an `entry_kernel`, which calls kernels of the other kinds. Those are always inlined and
never cached, so that an entry kernel's machine code depends only on the source. Otherwise numba
would bind each call to whichever copy of the callee the process saw first. Copies that were
optimized separately round differently, so the process that compiled a kernel would get different
results from the processes that load it from the cache.

numba invalidates a cached kernel only when the file that defines it changes, so the kernel would
keep an outdated copy of a callee from another file. The cache folder is therefore named after a
digest of every source file in `compute` that kernels are built from.

Kernels run without numba's memory manager. They cannot allocate, so callers pass in work arrays.
They also do no reference counting, which makes them faster to compile and to call.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_features
from numba.core import config

Function = TypeVar("Function", bound=Callable[..., Any])

NATIVE_LANES = 16 if get_host_cpu_features().get("avx512f") else 8
"""The number of single-precision lanes that suits this CPU's registers. It affects no result."""

_FROZEN_INTO_KERNELS = ("jit.py", "status.py", "arrays.py", "horizons.py", "lanes.py")


def _cache_folder() -> str | None:
    """Return the first writable cache folder, or None if there is none.

    numba's fallback folders are not used, because they would mix kernels from different builds.
    """
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(bytes([NATIVE_LANES]))
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"compute.numerics.jit" in source or path.name in _FROZEN_INTO_KERNELS:
            digest.update(source)
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "tailwatch"
    for root in filter(
        None, (getattr(config, "CACHE_DIR", ""), package / "__pycache__", user_cache)
    ):
        # `expanduser` raises RuntimeError if the user has no home folder.
        with suppress(OSError, RuntimeError):
            folder = Path(root).expanduser() / f"kernels-{digest.hexdigest()[:16]}"
            folder.mkdir(parents=True, exist_ok=True)
            for each in (folder, *filter(Path.is_dir, folder.iterdir())):
                tempfile.TemporaryFile(dir=each).close()
            return str(folder)
    return None


_CACHE_FOLDER = _cache_folder()


def _compile(function: Function, **options: Any) -> Function:
    decorate = numba.njit(
        nogil=True,
        error_model="numpy",
        forceinline=True,
        no_cfunc_wrapper=True,
        _nrt=False,
        **options,
    )
    return cast(Function, decorate(function))


def entry_kernel(function: Function) -> Function:
    """Compile a kernel and cache it on disk. Only Python may call it, never another kernel."""
    if _CACHE_FOLDER is None:
        return _compile(function, fastmath=False)
    # numba reads this setting when it decorates. Restoring it keeps the user's kernels unaffected.
    previous = vars(config)["CACHE_DIR"]
    vars(config)["CACHE_DIR"] = _CACHE_FOLDER
    try:
        return _compile(function, fastmath=False, cache=True)
    finally:
        vars(config)["CACHE_DIR"] = previous


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic. NaN and infinity propagate and nothing raises."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile a hot loop whose sums may be reordered, so that it vectorizes.

    The order depends only on the loop's length, so a window's result is bit-identical in any batch.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def inline_kernel(function: Function) -> Function:
    """Compile a step of a hot loop, in the order written but with fused multiply-adds."""
    return _compile(function, fastmath={"contract"})
