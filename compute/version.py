"""Identifies a build of Tailwatch, so that two builds with the same version number differ."""

import hashlib
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

_SOURCES = ("*.py", "*.sql", "*.json")


def build_version(*packages: str) -> str:
    """Return the version number, `+` and a digest of the packages' source. None is imported."""
    digest = hashlib.sha256()
    for package in packages:
        spec = find_spec(package)
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            for path in sorted(path for pattern in _SOURCES for path in folder.rglob(pattern)):
                digest.update(path.read_bytes())
    return f"{version('tailwatch')}+{digest.hexdigest()[:8]}"


CODE_VERSION = build_version("compute", "warehouse", "assets")
"""The build of the code that computes rows. Every worker must have the same build as the run."""
