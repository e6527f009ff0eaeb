"""How kernels are compiled and cached.

Python calls an `entry_kernel`, which calls the other kinds. Those are always inlined and never
cached, so that an entry's machine code depends on the source alone. Otherwise numba binds a call to
whichever copy of the callee the process met first, and copies that were optimized apart round
differently: the process that compiled a kernel would disagree with those that load it.

numba only notices a change in a kernel's own file, so a cached kernel would keep an old copy of
a callee from another file. The cache folder is therefore named after all of `compute`'s kernels.

Kernels run without numba's memory manager. They cannot allocate, so callers pass in their work
arrays, and they count no references, which makes them quicker to compile and to call.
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
"""How many single-precision numbers suit this CPU's registers. No result depends on it."""

_FROZEN_INTO_KERNELS = ("jit.py", "status.py", "arrays.py", "horizons.py", "lanes.py")


def _cache_folder() -> str | None:
    """The first that can be written, if any. numba's own fallbacks would mix builds."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(bytes([NATIVE_LANES]))
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"compute.numerics.jit" in source or path.name in _FROZEN_INTO_KERNELS:
            digest.update(source)
    users = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "tailwatch"
    for root in filter(None, (getattr(config, "CACHE_DIR", ""), package / "__pycache__", users)):
        # RuntimeError is for a user without a home folder.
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
    """Compile a `kernel` that Python calls, and no other kernel does, and cache it on disk."""
    if _CACHE_FOLDER is None:
        return _compile(function, fastmath=False)
    # numba reads the folder when it decorates; restoring it leaves the user's own kernels alone.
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

    The order depends on the loop's length alone, so a window gives the same bits in any batch.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def inline_kernel(function: Function) -> Function:
    """Compile a step of a hot loop, in the order written but with fused multiply-adds."""
    return _compile(function, fastmath={"contract"})
