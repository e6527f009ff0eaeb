"""Locates the home folder."""

import os
from pathlib import Path

from warehouse.errors import UserError

VARIABLE = "TAILWATCH_HOME"
REPORTS = "reports"
DEMO_FOLDER = "synthetic-demo-data"
"""The demo's input folder, within the home."""


def find_home(given: Path | None = None) -> Path:
    """Return `given`, else the folder in TAILWATCH_HOME, else ./.tailwatch. Nothing is created."""
    home = (given or Path(os.environ.get(VARIABLE) or ".tailwatch")).expanduser().resolve()
    if home.exists() and not home.is_dir():
        raise UserError(f"The home {home} is not a folder.")
    return home


def is_demo(folder: str | Path | None) -> bool:
    """Return whether a folder is the demo's input. Only its name counts, so a home can be moved."""
    return folder is not None and Path(folder).name == DEMO_FOLDER
