"""What the user says of files that do not say it themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

AUTO = "auto"
IMPORTED = "imported"
"""The folder within a table's that `import` and `fetch` keep. The user's own files override it."""


@dataclass(frozen=True)
class Conventions:
    """The `files` settings for one file. `auto` goes by the file, and stops where it is unclear."""

    encoding: str = AUTO
    date_order: str = AUTO
    decimal_mark: str = AUTO
    rates: str = AUTO
    sheet: str = ""
    time_zone: str = AUTO


AS_WRITTEN = Conventions("utf-8", decimal_mark="point", rates="fraction")
"""The conventions of the files that Tailwatch writes, whatever the settings say."""


@dataclass(frozen=True)
class FileRules:
    """The conventions of every file, and exceptions by pattern of file name."""

    usual: Conventions = field(default_factory=Conventions)
    only: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    known_digests: Path | None = field(default=None, repr=False)
    """The folder in which the files' digests are remembered."""

    def of(self, name: str) -> Conventions:
        """The conventions of one file. Of several patterns that match, the later wins."""
        if name.split("/")[1:2] == [IMPORTED]:
            return AS_WRITTEN
        found = self.usual
        for pattern, changes in self.only.items():
            if name == pattern or fnmatchcase(name, pattern):
                found = replace(found, **changes)
        return found
