"""What the user says of files that do not say it themselves."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

AUTO = "auto"
UNDATED = "none"
"""As an `as_of_date`: the file is no extract of one day, whatever dates it has."""
IMPORTED = "imported"
"""The folder within a table's that `import` and `fetch` keep. The user's own files override it."""


@dataclass(frozen=True)
class Conventions:
    """The `files` settings for one file. `auto` goes by the file, and stops where it is unclear.

    The fields from `columns` on declare the file's layout. They can only be set for a pattern.
    """

    encoding: str = AUTO
    date_order: str = AUTO
    decimal_mark: str = AUTO
    rates: str = AUTO
    sheet: str = ""
    time_zone: str = AUTO
    columns: Mapping[str, str | int] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    header_row: int | None = None
    scale: float | None = None
    share_scale: float | None = None
    currency: str = ""
    per_currency: str = ""
    as_of_date: dt.date | str = AUTO
    book: str = ""
    wide: bool = False
    check_totals: bool = True

    def changes(self) -> dict[str, Any]:
        """The settings that differ from their standard values."""
        standard = Conventions()
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(standard, name)}


AS_WRITTEN = Conventions("utf-8", decimal_mark="point", rates="fraction")
"""The conventions of the files that Tailwatch writes, whatever the settings say."""


@dataclass(frozen=True)
class FileRules:
    """The conventions of every file, and exceptions by pattern of file name."""

    usual: Conventions = field(default_factory=Conventions)
    only: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    known_digests: Path | None = field(default=None, repr=False)
    """The folder in which the files' digests are remembered."""

    def of(self, name: str) -> Conventions:
        """The conventions of one file.

        Of several patterns that match, the later wins. Their `columns` and `ignore` add up.
        """
        if is_imported(name):
            return AS_WRITTEN
        found = self.usual
        for pattern, changes in self.only.items():
            if matches(name, pattern):
                columns = {**found.columns, **changes.get("columns", {})}
                ignore = (*found.ignore, *changes.get("ignore", ()))
                found = replace(found, **{**changes, "columns": columns, "ignore": ignore})
        return found


def is_imported(name: str) -> bool:
    """Whether `import` or `fetch` wrote a file."""
    return name.split("/")[1:2] == [IMPORTED]


def matches(name: str, pattern: str) -> bool:
    """Whether a pattern of `files.only` applies to a file."""
    return name == pattern or fnmatchcase(name, pattern)
