"""Raises ImportError on import if one of the user's modules hides a package that Tailwatch needs.

`orchestration.import_path` makes the same check for the rest of Tailwatch. The check is repeated
here because `tailwatch` is not allowed to import `orchestration`.
"""

from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent

for _name in ("compute", "warehouse"):
    _origin = getattr(find_spec(_name), "origin", None)
    if _origin and Path(_origin).resolve() != _ROOT / _name / "__init__.py":
        raise ImportError(
            f"Tailwatch has a package named {_name}, which {_origin} hides. Rename that module, "
            "move it into a package of your own, or take it off the Python path.",
            name=_name,
        )
