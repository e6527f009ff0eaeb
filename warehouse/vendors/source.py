"""A file to be imported, which is read with the same parser as an input file."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.inputs.cells import Reshape, reshaped
from warehouse.inputs.conventions import AUTO, Conventions
from warehouse.inputs.files import reading, size_of, stem
from warehouse.inputs.findings import Finding, Kind, UnclearFileError, with_declaration
from warehouse.inputs.grids import Row, open_grids
from warehouse.inputs.headers import NAMED_BY_OPTION, id_column, without_statement_words
from warehouse.inputs.labels import simplified
from warehouse.inputs.parsers import parse_file
from warehouse.registry import Column, Relation
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.registry.relation import Type

_AROUND_THE_ID = re.compile(
    r"^((yahoo|yfinance|nasdaq|stooq|investing|sec|web|history|download|company_?facts)[_ ])+"
    r"|[_ ]?(historical[_ ]?(data|quotes|prices)(_\d+)?|stock price history)$"
    r"|[_ ](history|splits|daily)$",
    re.IGNORECASE,
)
_STOOQ_NAME = re.compile(r"(?P<id>[-^a-z0-9]+)(?:[._](?P<market>us|uk|de|jp|hk|hu))?(?P<daily>_d)?")


@dataclass(frozen=True)
class Hints:
    """The options of `tailwatch import`."""

    table: str | None = None
    id: str | None = None
    id_column: str | None = None
    sector: str | None = None


def column(name: str, kind: Type, *synonyms: str, required: bool = False) -> Column:
    """Define a column of a vendor's file."""
    return Column(name, kind, "", required, synonyms)


def as_frame(rows: pa.Table) -> pd.DataFrame:
    """Convert an Arrow table to a data frame with timestamps for dates and nullable integers."""
    kinds = {pa.int32(): pd.Int32Dtype()}
    frame: pd.DataFrame = rows.to_pandas(date_as_object=False, types_mapper=kinds.get)
    return frame


class Source:
    """A file to be imported, with the user's settings for it. `notes` collects remarks on it."""

    def __init__(
        self, path: Path, calendar: Calendar, conventions: Conventions, hints: Hints
    ) -> None:
        self.path, self.name, self.hints = path, path.name, hints
        self.notes: list[str] = []
        self._calendar, self.conventions = calendar, conventions
        size_of(str(path), path)

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows of each sheet, or the column names of a Parquet file."""
        if self.name.lower().endswith(".parquet"):
            with reading(self.name):
                return [pq.read_schema(self.path).names]
        with open_grids(self.name, self.path, self.conventions) as grids:
            return [cells for grid in grids for _, cells in grid.head[:20]]

    @property
    def is_empty(self) -> bool:
        """Whether the file is under 16 bytes and contains only white space."""
        return self.path.stat().st_size < 16 and not self.path.read_bytes().strip()

    def heads_as(self, table: Relation) -> list[list[Row]]:
        """Return the first rows of each sheet, reshaped as a run would if the file held `table`."""
        if self.name.lower().endswith(".parquet"):
            return [list(enumerate(self.head, 1))]
        with open_grids(self.name, self.path, self.conventions) as grids:
            return [reshaped(grid, table).head[:30] for grid in grids]

    def header(self, *labels: str) -> set[str]:
        """Return the simplified labels of the first row with all of `labels`, or an empty set."""
        rows = ({simplified(cell) for cell in cells} for cells in self.head)
        return next((row for row in rows if row.issuperset(labels)), set())

    def rows(
        self,
        table: Relation | Collection[Column],
        coded: tuple[str, ...] = (),
        date_order: str = AUTO,
        reshape: Reshape | None = None,
        named: bool = False,
    ) -> pd.DataFrame:
        """Return the rows that can be read.

        In the `coded` columns, text that is not a number means a missing value. If `named` is true,
        the id comes from --id or the file's name, so the file needs no id column.
        """
        if not isinstance(table, Relation):
            table = Relation("", "", (), tuple(table))
        if self.hints.id_column:
            label = simplified(self.hints.id_column)
            if not self.header(label):
                raise UserError(
                    f"{self.name} has no column {self.hints.id_column!r} (--id-column)."
                )
            if label not in table.names:
                # The column takes the place of the table's own ids.
                rest = [
                    replace(each, required=False) if each is id_column(table) else each
                    for each in table.columns
                ]
                table, named = replace(table, columns=(column(label, "VARCHAR"), *rest)), False
        conventions = (
            self.conventions
            if self.conventions.date_order != AUTO
            else replace(self.conventions, date_order=date_order)
        )
        name = NAMED_BY_OPTION + self.name if named else self.name
        parsed = parse_file(name, self.path, table, self._calendar, conventions, reshape, coded)
        try:
            batches = list(parsed)
        except UserError as error:
            raise UserError(str(error).removeprefix(NAMED_BY_OPTION)) from error
        self._report_findings(parsed.findings)
        if not batches:
            raise UserError(f"{self.name} has no rows.")
        rows = as_frame(pa.concat_tables(batches))
        if parsed.is_named_after_file:
            rows[table.columns[0].name] = None
        self.notes += parsed.time_stamp_notes
        if self.hints.id_column:
            rows["chosen_id"] = rows[simplified(self.hints.id_column)]
        unread = rows["reason"].notna()
        if unread.any():
            first = rows[unread].iloc[0]
            message = (
                f"{unread.sum():,} of {len(rows):,} rows cannot be read. "
                f"The first is on line {first['line']}: {first['reason']}."
            )
            # A position that is dropped here would be missing from every reconciliation.
            if 2 * unread.sum() > len(rows) or table.name == PORTFOLIO.name:
                raise UserError(f"{self.name}: {message}")
            self.notes.append(message)
        return rows[~unread].drop(columns=["line", "reason", "content"]).reset_index(drop=True)

    def _report_findings(self, findings: list[Finding]) -> None:
        """Add the findings to the notes, or raise `UserError` for one that would stop the
        portfolio.

        Importing such a file would hide the ambiguity in its amounts from later runs.
        """
        for finding in findings:
            if finding.stops_book:
                detail = finding.detail.removeprefix(NAMED_BY_OPTION)
                names_file = finding.kind is Kind.UNREADABLE_FILE
                message = detail if names_file else f"{self.name}: {detail}"
                raise with_declaration(UnclearFileError(message, finding.settled_by), self.name)
        self.notes += [finding.detail for finding in findings]

    def ids(self, rows: pd.DataFrame, *columns: str) -> "pd.Series[str]":
        """Return each row's id: from the options, or else the first of `columns` that has one."""
        ids = pd.Series(pd.NA, rows.index, "str")
        for name in ("chosen_id", *columns):
            ids = ids.fillna(rows[name]) if name in rows else ids
        if self.hints.id and ids.nunique() > 1:
            raise UserError(
                f"{self.name} holds several ids, but --id applies only to a file with one."
            )
        if self.hints.id or (len(ids) and ids.isna().all()):
            return pd.Series(self.own_id(), rows.index, "str")
        if ids.isna().any():
            self.notes.append(f"{ids.isna().sum():,} rows have no id, and are left out.")
        return ids

    @property
    def is_named_as_by_stooq(self) -> bool:
        """Whether the file has a name of Stooq's form, such as ibm_us_d.csv or ibm.us.txt."""
        found = _STOOQ_NAME.fullmatch(stem(self.name))
        return bool(found and (found["market"] or found["daily"]))

    def own_id(self) -> str:
        """Return the id for a file that contains none: --id, or else the ticker in its name."""
        if self.hints.id:
            return self.hints.id
        base = re.sub(r" ?\(\d+\)$", "", stem(self.name))
        found = without_statement_words(_AROUND_THE_ID.sub("", base))
        if stooq := _STOOQ_NAME.fullmatch(found):
            found = stooq_id(".".join(filter(None, (stooq["id"], stooq["market"]))))
        if found and not re.fullmatch(r"CIK\d+", found):
            self.notes.append(
                f"The id {found!r} is from the file's name. Pass --id to use another."
            )
            return found
        self.notes.append(
            f"The file's name has no ticker, so the id is {base!r}. Give the right one with --id."
        )
        return base


def stooq_id(symbol: str) -> str:
    """Return a Stooq symbol in capitals and without the suffix .US, as other vendors write it."""
    return symbol.upper().removesuffix(".US")
