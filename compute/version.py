"""Tells builds of Tailwatch apart, even those that carry one version number."""

import hashlib
from importlib.metadata import version
from pathlib import Path


def build_version(*packages: Path) -> str:
    """The version number, then `+` and a digest of the packages' source."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.sql")]):
            digest.update(path.read_bytes())
    return f"{version('tailwatch')}+{digest.hexdigest()[:8]}"


WORKER_VERSION = build_version(Path(__file__).parent)
"""Workers run nothing but `compute`."""
