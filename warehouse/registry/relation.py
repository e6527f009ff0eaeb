"""How a table or view and its columns are declared."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Type = Literal["VARCHAR", "DATE", "DOUBLE", "INTEGER", "BIGINT", "TIMESTAMP", "BOOLEAN"]
Rows = Mapping[str, Any]
"""Arrays of one length by column name. NaN and NaT stand for NULL."""


@dataclass(frozen=True)
class Rule:
    """A condition, in SQL over a row's columns, that makes an input row unusable."""

    broken_when: str
    reason: str


@dataclass(frozen=True)
class Column:
    """A column: its meaning includes its unit."""

    name: str
    type: Type
    meaning: str
    required: bool = False
    """For an input: a file must have the column, and a row a value."""
    synonyms: tuple[str, ...] = ()
    """For an input: other names that a file may give it, the most trusted first."""
    usual_rate: float = 0.0
    """For an input that is a fraction: the size beyond which it may well be a percentage."""
    status: str | None = None
    """For a result: the column that must say `ok` for this one to hold a value."""
    lenient: bool = False
    """For an input: a value that cannot be read is absent, and costs the row nothing."""


@dataclass(frozen=True)
class Model:
    """A model whose figure for each issuer and day is a column of a result table.

    Declaring it with that table brings it into the views, `validate`, the report and `explain`.
    """

    name: str
    title: str
    column: str = "pd"
    """The one-year figure. The columns of other horizons add their suffix to this name."""
    where: str = "true"
    """The table's rows that are this model's, in SQL."""
    is_pd: bool = True
    """False for a score, which only ranks issuers: a higher one is riskier."""
    in_views: bool = True
    place: int = 100
    """Models are listed in this order."""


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
    """For an input: rows that share a key fill one another's absent values."""
    declared: tuple[tuple[str, str | int], ...] = ()
    """While one file is read: the header or the number that its user gives for some columns."""
    ignored: frozenset[str] = frozenset()
    """While one file is read: the headers that its user says to ignore, simplified."""

    @property
    def names(self) -> list[str]:
        """The column names, in order."""
        return [column.name for column in self.columns]

    @property
    def status(self) -> str:
        """A row's status, in SQL. Every row of a table without that column is `ok`."""
        return "status" if "status" in self.names else "'ok'"

    def column(self, name: str) -> Column:
        """The column of that name."""
        return self.columns[self.names.index(name)]


def quoted(names: tuple[str, ...] | list[str]) -> str:
    """The registry's own names as a SQL list. Users' text never passes through here."""
    return ", ".join(f'"{name}"' for name in names)


def literal(text: str) -> str:
    """The registry's own text as a SQL string, where a statement takes no parameter."""
    return "'" + text.replace("'", "''") + "'"
