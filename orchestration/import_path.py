"""Prevents a user's `assets.py` or `warehouse/` from shadowing Tailwatch's packages.

This module runs before anything else is imported, so it uses only the standard library.
"""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("assets", "compute", "tailwatch", "warehouse")
_ROOT = Path(__file__).resolve().parent.parent


def check_import_path() -> None:
    """Check that no other module shadows one of Tailwatch's packages.

    A command first removes the working directory from the import path, and exits with 2 if a clash
    remains. In any other process, a clash raises `ImportError`.
    """
    is_command = _is_command()
    if is_command:
        _ignore_working_folder()
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve() != _ROOT / name / "__init__.py":
            message = (
                f"Tailwatch has a package named {name}, which {spec.origin} hides. Rename that "
                "module, move it into a package of your own, or take it off the Python path."
            )
            if is_command:
                print(f"Error: {message}", file=sys.stderr)
                sys.exit(2)
            raise ImportError(message, name=name)


def _is_command() -> bool:
    """Return whether this process is `tailwatch`, or `python -m` on a module of this package."""
    # While Python is locating the module for -m, sys.argv[0] is "-m".
    if sys.argv[:1] == ["-m"]:
        module = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
        return module.partition(".")[0] == __package__
    return bool(sys.argv) and Path(sys.argv[0]).name == "tailwatch"


def _ignore_working_folder() -> None:
    # Without this, each Dask worker and Dagster process would add the directory to its path again.
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        here = Path.cwd()
    except FileNotFoundError:
        return
    if here != _ROOT:
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]
