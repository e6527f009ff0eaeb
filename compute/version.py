"""Tells builds of Tailwatch apart, even those that carry one version number."""

import hashlib
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

_SOURCES = ("*.py", "*.sql", "*.json")


def build_version(*packages: str) -> str:
    """The version number, then `+` and a digest of the packages' source. None is imported."""
    digest = hashlib.sha256()
    for package in packages:
        spec = find_spec(package)
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            for path in sorted(path for pattern in _SOURCES for path in folder.rglob(pattern)):
                digest.update(path.read_bytes())
    return f"{version('tailwatch')}+{digest.hexdigest()[:8]}"


CODE_VERSION = build_version("compute", "warehouse", "assets")
"""The build that computes a row. Every worker must have the same one as the run."""
