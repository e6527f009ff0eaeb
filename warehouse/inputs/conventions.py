"""The user's settings for how to read input files."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

AUTO = "auto"
UNDATED = "none"
"""The `as_of_date` which declares that a file has no as-of date, whatever dates it contains."""
IMPORTED = "imported"
"""The subfolder of a table's folder that `import` and `fetch` write to.

The user's own files override the files in it.
"""


@dataclass(frozen=True)
class Conventions:
    """The `files` settings for one file.

    `auto` infers a setting from the file, and raises an error if the file is ambiguous. The fields
    from `columns` onwards declare the file's layout, and can be set only for a file name pattern.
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
        """Return the settings that differ from their standard values."""
        standard = Conventions()
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(standard, name)}


AS_WRITTEN = Conventions("utf-8", decimal_mark="point", rates="fraction")
"""The conventions of the files that Tailwatch writes. The user's settings do not affect them."""


@dataclass(frozen=True)
class FileRules:
    """The conventions for all files, with exceptions by file name pattern."""

    usual: Conventions = field(default_factory=Conventions)
    only: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    known_digests: Path | None = field(default=None, repr=False)
    """The folder in which the files' digests are cached."""

    def of(self, name: str) -> Conventions:
        """Return the conventions of one file.

        If several patterns match, the later one wins, except that their `columns` and `ignore` are
        combined.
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
    """Return whether a file is in the folder that `import` and `fetch` write to."""
    return name.split("/")[1:2] == [IMPORTED]


def matches(name: str, pattern: str) -> bool:
    """Return whether a pattern of `files.only` applies to a file."""
    return name == pattern or fnmatchcase(name, pattern)
