"""The classes with which a table or view and its columns are declared."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Type = Literal["VARCHAR", "DATE", "DOUBLE", "INTEGER", "BIGINT", "TIMESTAMP", "BOOLEAN"]
Rows = Mapping[str, Any]
"""Arrays of equal length, by column name. NaN and NaT are stored as NULL."""


@dataclass(frozen=True)
class Rule:
    """A SQL condition on an input row's columns. A row that meets it is rejected with `reason`."""

    broken_when: str
    reason: str


@dataclass(frozen=True)
class Column:
    """A column of a table or view. `meaning` is its description, which includes the unit."""

    name: str
    type: Type
    meaning: str
    required: bool = False
    """For an input: whether a file must have the column, and every row a value in it."""
    synonyms: tuple[str, ...] = ()
    """For an input: other headers that a file may use for the column, in order of preference."""
    usual_rate: float = 0.0
    """For an input that is a fraction: the size above which a value is likely to be a percentage.
    """
    status: str | None = None
    """For a result: the status column that must be `ok` for this column to have a value."""
    lenient: bool = False
    """For an input: whether an unreadable value is treated as missing, without rejecting the row.
    """


@dataclass(frozen=True)
class Model:
    """A model whose PD or score for each issuer and day is a column of a result table.

    A model that is declared with its table appears in the views, `validate`, the report and
    `explain`.
    """

    name: str
    title: str
    column: str = "pd"
    """The column of the one-year figure. The columns of other horizons add a suffix to this name.
    """
    where: str = "true"
    """A SQL condition that selects this model's rows of the table."""
    is_pd: bool = True
    """False for a score, which only ranks issuers: a higher one is riskier."""
    in_views: bool = True
    place: int = 100
    """The sort key by which models are listed."""


@dataclass(frozen=True)
class Relation:
    """A table or a view. Its description says what one row is."""

    name: str
    description: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    rules: tuple[Rule, ...] = ()
    models: tuple[Model, ...] = ()
    merges_fields: bool = False
    """For an input: whether rows with the same key fill in each other's missing values."""
    declared: tuple[tuple[str, str | int], ...] = ()
    """Set while a file is read: the header or column number that the user declared for a column."""
    ignored: frozenset[str] = frozenset()
    """Set while a file is read: the headers that the user chose to ignore, in simplified form."""

    @property
    def names(self) -> list[str]:
        """The column names, in order."""
        return [column.name for column in self.columns]

    @property
    def status(self) -> str:
        """The SQL expression for a row's status. Without a status column, every row is `ok`."""
        return "status" if "status" in self.names else "'ok'"

    def column(self, name: str) -> Column:
        """Return the column called `name`."""
        return self.columns[self.names.index(name)]


def quoted(names: tuple[str, ...] | list[str]) -> str:
    """Return column names as a quoted SQL list. Pass only the registry's names, never user text."""
    return ", ".join(f'"{name}"' for name in names)


def literal(text: str) -> str:
    """Return registry text as a SQL string literal, for statements that accept no parameters."""
    return "'" + text.replace("'", "''") + "'"
