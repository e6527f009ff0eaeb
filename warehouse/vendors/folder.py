"""Maintains `<table>/imported/`, the part of an input folder that `import` and `fetch` write.

Prices and indices have one file per id, and every other table has a single file. Changes are staged
first, and moved into place together at the end.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from filelock import FileLock

from warehouse.calendar import WEEKDAYS, load_calendar
from warehouse.errors import UserError
from warehouse.inputs.conventions import AS_WRITTEN, IMPORTED
from warehouse.inputs.files import is_litter, user_columns
from warehouse.inputs.parsing import ARROW_TYPES, ParsedFile
from warehouse.registry import Relation
from warehouse.registry.inputs import FROM_FILINGS, FUNDAMENTALS, INDICES, PRICES, SPLITS
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.vendors.delivery import IMPORTED_TABLES, Delivery
from warehouse.vendors.source import as_frame
from warehouse.vendors.splicing import shows_split, splice

_BY_ID = (PRICES.name, INDICES.name)
_SAME_SPLIT = pd.Timedelta(days=400)
_UNTIL_FILED = 130
"""The maximum number of trading days between a split and the filing that shows it."""


@contextmanager
def open_folder(path: Path) -> Iterator["ImportedFolder"]:
    """Lock an input folder for writing. No input file changes unless `commit` is called."""
    staging = path / ".staging"
    try:
        path.mkdir(parents=True, exist_ok=True)
        with FileLock(path / ".lock"):
            shutil.rmtree(staging, ignore_errors=True)
            try:
                yield ImportedFolder(path, staging)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise UserError(f"Cannot write to {path}: {error.strerror or error}.") from error


class ImportedFolder:
    """The imported rows of an input folder, together with those added since it was opened."""

    def __init__(self, path: Path, staging: Path) -> None:
        self.path, self._staging = path, staging
        self._staged: set[str] = set()
        self._stored: dict[str, pd.DataFrame] = {}
        self._added: dict[str, list[pd.DataFrame]] = {}

    def closes(self, table: str, name: str) -> pd.DataFrame:
        """Return one id's rows of prices or indices, sorted by date."""
        rows = self._read(_file_of(table, name), IMPORTED_TABLES[table])
        return rows.sort_values("date", ignore_index=True)

    def stored(self, table: str) -> pd.DataFrame:
        """Return a table's rows from when the folder was opened. Not for prices or indices."""
        if table not in self._stored:
            self._stored[table] = self._read(_file_of(table, table), IMPORTED_TABLES[table])
        return self._stored[table]

    def add(self, delivery: Delivery) -> None:
        """Merge a delivery with the rows of the same key, and append any remarks to its notes."""
        for table, given in delivery.tables.items():
            relation = IMPORTED_TABLES[table]
            rows = _typed(given, relation).dropna(
                subset=[c.name for c in relation.columns if c.required]
            )
            if table not in _BY_ID:
                self._added.setdefault(table, []).append(rows)
                continue
            for name, id_rows in rows.groupby(relation.key[0]):
                fresh = _one_close_a_day(str(name), id_rows, delivery.notes)
                if len(stored_closes := self.closes(table, str(name))) and len(fresh):
                    fresh, note = splice(str(name), stored_closes, fresh)
                    delivery.notes += [note] if note else []
                if len(fresh):
                    self.stage(_file_of(table, str(name)), _as_csv(fresh, relation))

    def stage(self, name: str, content: bytes) -> None:
        """Write a file to the staging area, from which `commit` moves it into the folder."""
        (self._staging / name).parent.mkdir(parents=True, exist_ok=True)
        with (self._staging / name).open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        self._staged.add(name)

    def content(self, name: str) -> bytes:
        """Return a file's staged content, or its content in the folder if it is not staged."""
        return ((self._staging if name in self._staged else self.path) / name).read_bytes()

    def commit(self) -> list[str]:
        """Write the changed files, and return their names, omitting hidden files."""
        for table in {*self._added, FUNDAMENTALS.name}:
            rows = self._merged(table)
            if table == FUNDAMENTALS.name:
                rows = self._on_the_basis_of_prices(rows)
            if len(rows):
                self.stage(_file_of(table, table), _as_csv(rows, IMPORTED_TABLES[table]))
        changed = [
            name
            for name in sorted(self._staged)
            if not (self.path / name).is_file()
            or (self.path / name).read_bytes() != (self._staging / name).read_bytes()
        ]
        for name in changed:
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        for name in changed:
            (self._staging / name).replace(self.path / name)
        self._staged.clear()
        return [name for name in changed if not is_litter(name)]

    def _merged(self, table: str) -> pd.DataFrame:
        """Return a table's stored and added rows, with the last value given for each key and
        column.
        """
        relation, stored = IMPORTED_TABLES[table], self.stored(table)
        if table == PORTFOLIO.name:
            return _latest_positions([stored, *self._added.get(table, [])])
        rows = pd.concat([stored, *self._added.get(table, [])])
        return rows.groupby(list(relation.key), dropna=False, as_index=False).last()[list(stored)]

    def _on_the_basis_of_prices(self, filings: pd.DataFrame) -> pd.DataFrame:
        """Multiply the share counts as filed by all later splits, to match the adjusted prices."""
        factor, rows_of = np.ones(len(filings)), filings.groupby("issuer_id").indices
        counted_on = filings["shares_counted_on"].to_numpy()
        for name, splits in self._merged(SPLITS.name).groupby("issuer_id"):
            if (rows := rows_of.get(name)) is not None and not np.isnat(counted_on[rows]).all():
                for date, ratio in self._applied(str(name), splits):
                    factor[rows] *= np.where(counted_on[rows] < date, ratio, 1.0)
        adjusted = (filings["shares_as_filed"] * factor).round(3)
        return filings.assign(shares_outstanding=adjusted.fillna(filings["shares_outstanding"]))

    def _applied(self, name: str, splits: pd.DataFrame) -> Iterator[tuple[np.datetime64, float]]:
        """Yield the date and ratio of each split for which the issuer's closes are already
        adjusted.

        A split inferred from filings is skipped if it duplicates a split that came with the prices,
        or if the prices end before it. A split that still shows as a jump in the closes is left for
        the run to apply.
        """
        is_inferred, closes = splits["source"] == FROM_FILINGS, self.closes(PRICES.name, name)
        listed, last = splits[~is_inferred], closes["date"].max()
        for date, ratio in zip(listed["date"], listed["ratio"], strict=True):
            if not shows_split(closes, date, ratio):
                yield date.to_datetime64(), ratio
        for date, ratio in zip(
            splits["date"][is_inferred], splits["ratio"][is_inferred], strict=True
        ):
            similar_dates = listed["date"][(listed["ratio"] / ratio).between(0.8, 1.25)]
            is_known = ((similar_dates - date).abs() <= _SAME_SPLIT).any()
            if not (date > last or is_known or shows_split(closes, date, ratio, _UNTIL_FILED)):
                yield date.to_datetime64(), ratio

    def _read(self, name: str, table: Relation) -> pd.DataFrame:
        path = (self._staging if name in self._staged else self.path) / name
        if not path.exists():
            return as_frame(_schema(table).empty_table())
        rows = pa.concat_tables(ParsedFile(name, path, table, load_calendar(WEEKDAYS), AS_WRITTEN))
        if unread := rows.filter(rows["reason"].is_valid()).slice(0, 1).to_pylist():
            raise UserError(
                f"{path}, line {unread[0]['line']}: {unread[0]['reason']}. Correct or delete that "
                "line."
            )
        return as_frame(rows.select(_schema(table).names))


def _latest_positions(deliveries: list[pd.DataFrame]) -> pd.DataFrame:
    """Return each position from the last delivery that has it. Duplicates in a delivery stay."""
    rows = pd.concat(
        [some.assign(number=i) for i, some in enumerate(deliveries)], ignore_index=True
    )
    keys = rows[list(PORTFOLIO.key)].copy()
    keys.loc[rows["position_id"].notna(), ["face_value", "coupon", "maturity_date"]] = None
    last = rows["number"].groupby([keys[name] for name in keys], dropna=False).transform("max")
    return rows[rows["number"] == last].drop(columns="number").sort_values(list(PORTFOLIO.key))


def _file_of(table: str, name: str) -> str:
    """Return the path of an id's or table's file, escaping characters special to file systems."""
    escaped = quote(name, safe="^&").replace("~", "%7E")
    if (name != name.upper() and table in _BY_ID) or len(escaped) > 100 or escaped.startswith("."):
        # Some file systems ignore case.
        escaped = f"{escaped.lstrip('.')[:80]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return f"{table}/{IMPORTED}/{escaped}.csv"


def _one_close_a_day(name: str, rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    rows = rows.drop_duplicates(["date", "close"]).sort_values("date", ignore_index=True)
    conflicting = rows["date"].duplicated(keep=False)
    if conflicting.any():
        message = f"{name} has several closes for {rows['date'][conflicting].iloc[0].date()}"
        if 2 * conflicting.sum() > len(rows):
            raise UserError(
                f"{message}, and for most other days. Tailwatch needs one close per day."
            )
        notes.append(
            f"{message}. The {conflicting.sum():,} rows with conflicting closes are left out."
        )
    return rows[~conflicting]


def _schema(table: Relation) -> pa.Schema:
    return pa.schema({column.name: ARROW_TYPES[column.type] for column in user_columns(table)})


def _as_arrow(rows: pd.DataFrame, table: Relation) -> pa.Table:
    schema, columns = _schema(table), []
    for field in schema:
        given = field.name in rows and rows[field.name].notna().any()
        values = pa.array(rows[field.name], from_pandas=True) if given else pa.nulls(len(rows))
        columns.append(values.cast(field.type))
    return pa.table(columns, schema=schema)


def _typed(rows: pd.DataFrame, table: Relation) -> pd.DataFrame:
    """Return the rows with exactly the table's columns and types."""
    return as_frame(_as_arrow(rows, table))


def _as_csv(rows: pd.DataFrame, table: Relation) -> bytes:
    """Return the rows as CSV.

    Text that a spreadsheet would run as a formula gets a leading apostrophe, which the parser
    removes.
    """
    cells, sink = _as_arrow(rows, table), pa.BufferOutputStream()
    unused = [c.name for c in table.columns if c.lenient and cells[c.name].null_count == len(cells)]
    cells = cells.drop_columns(unused)
    for i, field in enumerate(cells.schema):
        if field.type == pa.string():
            defused = pc.replace_substring_regex(cells[i], r"^([=+\-@])", r"'\1")
            cells = cells.set_column(i, field, defused)
    pyarrow.csv.write_csv(cells, sink)
    return bytes(sink.getvalue())
