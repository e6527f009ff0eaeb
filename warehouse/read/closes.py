"""The queries for stored closes."""

import datetime as dt
from dataclasses import dataclass

import duckdb
import pandas as pd

from warehouse.errors import UserError
from warehouse.read.holdings import BookSpan
from warehouse.registry import Relation
from warehouse.registry.book_inputs import BOOK_INPUTS
from warehouse.store.execution import Record, records, scalar
from warehouse.store.schema import read_sql

_LATEST = f"({read_sql('latest_closes')})"
_OWN = "period_end = $period_end AND version = $version"
_TOTALS = """
    count(*) AS positions, coalesce(fsum(gross_amount), 0) AS gross_amount,
    coalesce(fsum(exposure), 0) AS exposure, fsum(model_ecl) AS model_ecl, fsum(ecl) AS ecl
"""
STAGE_NAME = "if(is_poci, 'POCI', coalesce('stage ' || stage, 'not covered'))"
"""SQL for a position's column in the disclosures."""


def latest_closes(connection: duckdb.DuckDBPyConnection) -> list[Record]:
    """Return the latest version of each period's close, in order, with any review of it."""
    query = f"""
        SELECT closes.*, changed, review.made_from AS reviewed, review.ecl AS reviewed_ecl,
            difference
        FROM {_LATEST} AS closes LEFT JOIN close_reviews AS review USING (period_end, version)
        ORDER BY period_end
    """
    return records(connection, query)


def all_versions(connection: duckdb.DuckDBPyConnection) -> list[Record]:
    """Return every row of `closes`, in order."""
    return records(connection, "FROM closes ORDER BY period_end, version")


def write_offs(
    connection: duckdb.DuckDBPyConnection, after: dt.date | None, until: dt.date
) -> pd.Series:
    """Return the amounts written off in a period, by position_id. A first close has none."""
    query = """
        SELECT position_id, fsum(amount ORDER BY date) AS amount FROM write_offs
        WHERE date > ? AND date <= ? GROUP BY position_id
    """
    found = connection.execute(query, [after or until, until]).df()
    return found.set_index("position_id")["amount"].astype(float)


def unreadable_input(connection: duckdb.DuckDBPyConnection, span: BookSpan) -> list[Record]:
    """Return file, line and reason of each unreadable credit term or supporting row."""
    query = f"""
        SELECT file, line, reason FROM rejected_rows WHERE table_name IN (SELECT unnest($tables))
        UNION ALL
        SELECT file, line, detail FROM input_findings
        WHERE kind = 'unreadable_terms' AND file IN (SELECT file FROM {span.holdings})
        ORDER BY ALL
    """
    return records(connection, query, tables=[table.name for table in BOOK_INPUTS])


def not_held(connection: duckdb.DuckDBPyConnection, span: BookSpan) -> list[Record]:
    """Return the state, count and face value of the extract's positions that are not held."""
    query = f"""
        SELECT state, currency, count(*) AS positions, coalesce(fsum(face_value), 0) AS face_value
        FROM {span.holdings} WHERE state <> 'held' GROUP BY ALL ORDER BY ALL
    """
    return records(connection, query)


@dataclass(frozen=True)
class CloseReader:
    """Reads one version of one close."""

    connection: duckdb.DuckDBPyConnection
    period_end: dt.date
    version: int

    @staticmethod
    def latest(connection: duckdb.DuckDBPyConnection, period_end: dt.date) -> "CloseReader":
        """Return the reader of a period's latest version."""
        query = "SELECT max(version) FROM closes WHERE period_end = ?"
        if (version := scalar(connection, query, period_end)) is None:
            raise UserError(f"{period_end} is not closed. `tailwatch close --list` shows what is.")
        return CloseReader(connection, period_end, version)

    def _rows(self, query: str) -> list[Record]:
        return records(self.connection, query, period_end=self.period_end, version=self.version)

    def about(self) -> Record:
        """Return the row of `closes`, with the data that its calibration was `fitted_on`."""
        return self._rows(f"""
            SELECT *, (SELECT fitted_on FROM calibrations AS c WHERE c.version = calibration)
                AS fitted_on
            FROM closes WHERE {_OWN}
        """)[0]

    def rows_of(self, table: Relation) -> list[Record]:
        """Return this close's rows of a table, in the order in which they were stored."""
        return self._rows(f"FROM {table.name} WHERE {_OWN} ORDER BY rowid")

    def book(self) -> pd.DataFrame:
        """Return the columns of the positions from which movements are computed."""
        query = """
            SELECT position_id, stage, is_poci, gross_amount, ecl, exchange_rate, pd_source
            FROM closed_loss_versions WHERE period_end = ? AND version = ?
        """
        return self.connection.execute(query, [self.period_end, self.version]).df()

    def totals_by(self, **keys: str) -> list[Record]:
        """Return the totals grouped by SQL expressions, which must not hold users' text."""
        named = "".join(f"{expression} AS {name}, " for name, expression in keys.items())
        return self._rows(
            f"SELECT {named}{_TOTALS} FROM closed_loss_versions WHERE {_OWN} "
            "GROUP BY ALL ORDER BY ALL"
        )
