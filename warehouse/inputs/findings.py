"""Findings report unused or ambiguous data in a file, with the settings that would resolve it."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any

import duckdb
import pyarrow as pa
import tomlkit

from warehouse.errors import UserError
from warehouse.store.execution import registered

Declaration = Mapping[str, Any]
"""The settings in one table of `files.only`. Column keys are dotted, as in `columns.face_value`."""

PLACEHOLDER = "ITS HEADER"
"""The value in a suggested declaration where only the user knows which column is meant."""
SETTLED_BY = "To settle it, check these settings and add them to tailwatch.toml:"
_SHOWN = 5
_STORED = pa.schema(
    dict.fromkeys(("table_name", "file"), pa.string())
    | {"line": pa.int64()}
    | dict.fromkeys(("kind", "detail", "declaration"), pa.string())
    | {"stops_book": pa.bool_(), "since": pa.date32()}
)


class Kind(StrEnum):
    """What a finding is about."""

    UNREADABLE_FILE = auto()
    UNREADABLE_ROWS = auto()
    UNREADABLE_TERMS = auto()
    CURRENCY = auto()
    SCALE = auto()
    AMOUNT = auto()
    UNREAD_COLUMN = auto()
    LEFT_OUT = auto()
    AS_OF_DATE = auto()
    TOTAL = auto()
    REPEATED_PERIODS = auto()
    LIABILITIES_INCLUDE_EQUITY = auto()
    # The remaining kinds concern a whole table, and are recomputed whenever one of its files
    # changes.
    EXTRACTS = auto()
    RECONCILIATION = auto()
    IDENTIFIERS = auto()
    EXCHANGE = auto()


@dataclass(frozen=True)
class Finding:
    """One problem or ambiguity in one file."""

    kind: Kind
    detail: str
    """The explanation, in whole sentences. It names the file only if `kind` is `UNREADABLE_FILE`.
    """
    line: int | None = None
    settled_by: Declaration = field(default_factory=dict)
    stops_book: bool = False
    since: dt.date | None = None


class UnclearFileError(UserError):
    """A file cannot be read until the user declares something about it."""

    def __init__(self, message: str, settled_by: Declaration) -> None:
        super().__init__(message)
        self.settled_by = settled_by


def as_toml(pattern: str, declaration: Declaration) -> str:
    """Return a declaration as it is written in the settings file."""
    lines = (f"{key} = {tomlkit.item(value).as_string()}" for key, value in declaration.items())
    return "\n".join([f"[files.only.{tomlkit.item(pattern).as_string()}]", *lines])


def with_declaration(error: UnclearFileError, name: str) -> UserError:
    """Return the error with the settings that would resolve it appended to its message."""
    if not error.settled_by:
        return error
    return UserError(f"{error}\n{SETTLED_BY}\n\n{as_toml(name, error.settled_by)}\n")


def merged_toml(declarations: Iterable[str]) -> str:
    """Merge several results of `as_toml` into one text with no duplicate tables or keys."""
    tables: dict[str, dict[str, Any]] = {}
    for text in declarations:
        for pattern, settings in tomlkit.parse(text).unwrap()["files"]["only"].items():
            merged = tables.setdefault(pattern, {})
            for name, label in settings.pop("columns", {}).items():
                merged.setdefault(f"columns.{name}", label)
            ignore = [*merged.get("ignore", ()), *settings.pop("ignore", ())]
            merged |= (settings | merged) | (
                {"ignore": list(dict.fromkeys(ignore))} if ignore else {}
            )
    return "\n\n".join(as_toml(pattern, settings) for pattern, settings in tables.items())


def listed(names: Sequence[object]) -> str:
    """Return the first few names for a message, followed by a count of the rest."""
    more = f" and {len(names) - _SHOWN:,} more" if names[_SHOWN:] else ""
    return ", ".join(map(str, names[:_SHOWN])) + more


def store_findings(
    connection: duckdb.DuckDBPyConnection,
    table: str,
    findings: Iterable[tuple[str, Finding]],
    replacing: Sequence[Kind] = (),
) -> None:
    """Store (file, finding) pairs, after deleting the table's findings of the `replacing` kinds."""
    if replacing:
        query = "DELETE FROM input_findings WHERE table_name = ? AND kind IN ?"
        connection.execute(query, [table, [kind.value for kind in replacing]])
    rows = [
        {
            **vars(one),
            "table_name": table,
            "file": file,
            "line": one.line or None,
            "kind": one.kind.value,
            "declaration": as_toml(file, one.settled_by) if one.settled_by else None,
        }
        for file, one in findings
    ]
    if rows:
        with registered(connection, "batch", pa.Table.from_pylist(rows, _STORED)):
            connection.execute("INSERT INTO input_findings FROM batch")
