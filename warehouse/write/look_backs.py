"""Caches the figures of earlier days that runs compute from the input, so each is computed once."""

import datetime as dt
from collections.abc import Mapping, Sequence

import duckdb
import pandas as pd
import pyarrow as pa

from warehouse.registry.relation import Rows
from warehouse.store.execution import registered


class LookBacks:
    """The cache in `look_backs`. A figure is returned only for the version it was stored with."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def find(self, kind: str, versions: Mapping[dt.date, str]) -> pd.DataFrame:
        """Return the day number, subject and value of the cached figures for the days in
        `versions`.
        """
        query = """
            SELECT day_number::BIGINT AS day, subject, value
            FROM look_backs SEMI JOIN days USING (date, version) JOIN trading_days USING (date)
            WHERE kind = ?
        """
        with registered(self._connection, "days", _as_table(versions)):
            return self._connection.execute(query, [kind]).df()

    def keep(self, kind: str, versions: Mapping[dt.date, str], figures: pd.DataFrame) -> None:
        """Cache figures in the format of `find`, and delete other versions for the same days."""
        with (
            registered(self._connection, "days", _as_table(versions)),
            registered(self._connection, "batch", pa.Table.from_pandas(figures)),
        ):
            outdated = """
                DELETE FROM look_backs USING days
                WHERE kind = ? AND look_backs.date = days.date
                    AND look_backs.version <> days.version
            """
            added = """
                INSERT INTO look_backs SELECT ?, date, subject, version, value
                FROM batch JOIN trading_days ON day_number = day JOIN days USING (date) ORDER BY ALL
            """
            self._connection.execute(outdated, [kind])
            self._connection.execute(added, [kind])

    def latest(self, kind: str, version: str, names: Sequence[str]) -> pd.DataFrame:
        """Return the figures that `replace` last stored, indexed by subject."""
        columns = ", ".join(
            f"max(value) FILTER (kind = $kind || ': {name}') AS {name}" for name in names
        )
        query = f"""
            SELECT subject, {columns} FROM look_backs
            WHERE starts_with(kind, $kind) AND version = $version GROUP BY subject
        """
        return (
            self._connection.execute(query, {"kind": kind, "version": version})
            .df()
            .set_index("subject")
        )

    def replace(self, kind: str, version: str, day: dt.date, figures: pd.DataFrame) -> None:
        """Cache one figure per `subject` and column, replacing all others of this `kind`."""
        self._connection.execute("DELETE FROM look_backs WHERE starts_with(kind, ?)", [kind])
        added = """
            INSERT INTO look_backs SELECT ? || ': ' || name, ?, subject, ?, value
            FROM batch UNPIVOT (value FOR name IN (* EXCLUDE (subject))) ORDER BY ALL
        """
        with registered(
            self._connection, "batch", pa.Table.from_pandas(figures, preserve_index=False)
        ):
            self._connection.execute(added, [kind, day, version])

    def replace_days(
        self, kind: str, version: str, span: tuple[dt.date, dt.date], figures: Rows
    ) -> None:
        """Cache a date, subject and value for each figure, replacing this `kind` within `span`."""
        query = "DELETE FROM look_backs WHERE kind = ? AND date BETWEEN ? AND ?"
        self._connection.execute(query, [kind, *span])
        with registered(self._connection, "batch", pa.table(figures)):
            added = "INSERT INTO look_backs SELECT ?, date, subject, ?, value FROM batch"
            self._connection.execute(added, [kind, version])


def _as_table(versions: Mapping[dt.date, str]) -> pa.Table:
    dates, texts = pa.array(versions, pa.date32()), pa.array(versions.values(), pa.string())
    return pa.table({"date": dates, "version": texts})
