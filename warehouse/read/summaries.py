"""The queries behind what `run`, `demo`, `diagnose`, `status` and `check` print."""

import datetime as dt
from typing import Any

import duckdb
import pandas as pd

from warehouse.registry import Relation
from warehouse.store.execution import Record, records

Rows = list[tuple[Any, ...]]

WORST_FIRST = """
    list_position(['crisis', 'warning', 'watch', 'normal'], alert), expected_default_rate DESC,
    index_pd DESC, sector
"""
"""The order in which rows of `sector_warnings` are shown."""

_INPUT_SUMMARIES = {
    "files": """
        SELECT file, row_count AS rows, rejected_count AS rejected, understood
        FROM input_files ORDER BY table_name <> 'prices', table_name, file
    """,
    "rejected": """
        SELECT table_name AS "table", count(*) AS rows, first(file ORDER BY file, line) AS file,
            first(line ORDER BY file, line) AS line, first(reason ORDER BY file, line) AS reason
        FROM rejected_rows GROUP BY table_name, split_part(reason, ':', 1) ORDER BY 2 DESC, 1, 5
    """,
    "data_quality": """
        SELECT fault, count(DISTINCT (issuer_id, index_id, observed_on)) AS cases,
            count(DISTINCT (issuer_id, index_id)) AS ids,
            first(concat(issuer_id, index_id, ', ', date, ': ', detail)
                ORDER BY date DESC, issuer_id, index_id, detail) AS latest
        FROM data_quality
        WHERE action NOT IN ('market_cap_restored', 'repeats_ended') GROUP BY fault ORDER BY fault
    """,
}


def describe_input(connection: duckdb.DuckDBPyConnection) -> dict[str, list[Record]]:
    """Return summaries of the loaded `files`, the `rejected` rows and the `data_quality` faults."""
    return {name: records(connection, query) for name, query in _INPUT_SUMMARIES.items()}


def input_extent(connection: duckdb.DuckDBPyConnection, table: Relation) -> Record:
    """Return an input table's number of `ids`, and its date range as `from` and `to`."""
    date = next((column.name for column in table.columns if column.type == "DATE"), "NULL")
    date = "as_of_date" if "as_of_date" in table.names else date
    ids = next(column.name for column in table.columns if column.type == "VARCHAR")
    query = f"""
        SELECT count(DISTINCT {ids}) AS ids, min({date}) AS "from", max({date}) AS "to"
        FROM {table.name}
    """
    return records(connection, query)[0]


def rows_in_file_order(connection: duckdb.DuckDBPyConnection, table: Relation) -> pd.DataFrame:
    """Return all rows of an input table, sorted by file and line."""
    return connection.execute(f"FROM {table.name} ORDER BY file, line").df()


def first_rejected_rows(connection: duckdb.DuckDBPyConnection, most: int) -> Rows:
    """Return the file, line and reason of up to `most` rejected rows."""
    query = "SELECT file, line, reason FROM rejected_rows LIMIT ?"
    return connection.execute(query, [most]).fetchall()


def rejected_by_table(connection: duckdb.DuckDBPyConnection) -> Rows:
    """Return each input table that has rejected rows, with their number."""
    query = "SELECT table_name, count(*) FROM rejected_rows GROUP BY 1 ORDER BY 1"
    return connection.execute(query).fetchall()


def faults_acted_on(connection: duckdb.DuckDBPyConnection, last: dt.date) -> Rows:
    """Return each fault that has changed a result by `last`, with the number of affected ids."""
    query = """
        SELECT fault, count(DISTINCT (issuer_id, index_id)) FROM data_quality
        WHERE date <= ? AND action NOT IN ('noted', 'price_restored') AND fault <> 'large_move'
            AND fault NOT IN ('split', 'payout', 'depositary_receipt')
            AND action <> 'market_cap_converted'
        GROUP BY 1 ORDER BY 2 DESC, 1
    """
    return connection.execute(query, [last]).fetchall()


def split_like_falls(connection: duckdb.DuckDBPyConnection, last: dt.date) -> list[str]:
    """Return the issuer and day of each unexplained split-like fall in the year up to `last`."""
    query = """
        SELECT issuer_id || ' on ' || observed_on FROM data_quality
        WHERE date BETWEEN $last::DATE - 365 AND $last AND issuer_id IS NOT NULL
        GROUP BY issuer_id, observed_on
        HAVING bool_and(fault = 'large_move' AND action = 'noted') AND max(factor) IS NOT NULL
        ORDER BY observed_on DESC, issuer_id
    """
    return [text for (text,) in connection.execute(query, {"last": last}).fetchall()]


def rows_by_status(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date] = (dt.date.min, dt.date.max),
) -> dict[str, int]:
    """Return a result table's row count for each status, most common first."""
    query = f"""
        SELECT {table.status}, count(*) FROM {table.name} WHERE date BETWEEN ? AND ?
        GROUP BY 1 ORDER BY 2 DESC, 1
    """
    return dict(connection.execute(query, span).fetchall())


def riskiest_issuers(connection: duckdb.DuckDBPyConnection) -> Rows:
    """Return the watchlist, with its figures formatted as text."""
    return connection.execute("""
        SELECT issuer_id, name, sector, printf('%5.1f%%', 100 * pd), rating,
            coalesce(printf('%+5.1f', 100 * pd_change), ''),
            if(priority = 1, 'new; ', '') || reason
        FROM watchlist ORDER BY priority, pd DESC, issuer_id
    """).fetchall()


def sector_alerts(connection: duckdb.DuckDBPyConnection, day: dt.date) -> Rows:
    """Return one day of `sector_warnings`, with its figures formatted as text."""
    query = f"""
        SELECT sector, coalesce(alert, status), printf('%5.1f%%', 100 * expected_default_rate),
            printf('%5.1f%%', 100 * usual_rate), printf('%5.1f%%', 100 * index_pd),
            printf('%5.1f%%', 100 * var_1pct), issuers
        FROM sector_warnings WHERE date = ? ORDER BY {WORST_FIRST}
    """
    return connection.execute(query, [day]).fetchall()


def bands_of_run(connection: duckdb.DuckDBPyConnection, run_id: str) -> Rows:
    """Return the ZPP bands that a run computed, each with the number of failed tests."""
    query = """
        SELECT kind, subject, pd, pd_lower, pd_upper, replications, status,
            (SELECT count(*) FILTER (p_value < 0.05) || ' of ' || count(p_value) FROM diagnostics
            WHERE (date, kind, subject) = (band.date, band.kind, band.subject)
                AND tested IN ('qgaussian', 'residuals', 'squared_residuals'))
        FROM zpp_bands AS band JOIN diagnosed USING (date, kind, subject)
        WHERE run_id = ? ORDER BY kind, pd DESC, subject
    """
    return connection.execute(query, [run_id]).fetchall()


def tests_of_run(connection: duckdb.DuckDBPyConnection, run_id: str) -> Rows:
    """Return the statistical tests that a run computed."""
    query = """
        SELECT subject, tested, test, statistic, p_value, status
        FROM diagnostics JOIN diagnosed USING (date, kind, subject)
        WHERE run_id = ? ORDER BY kind, subject, tested, test
    """
    return connection.execute(query, [run_id]).fetchall()


def latest_run(connection: duckdb.DuckDBPyConnection) -> Record | None:
    """Return the time (`at`), `started_by` and `code_version` of the latest published run."""
    query = """
        SELECT published_at AS "at", started_by, code_version FROM runs
        ORDER BY run_number DESC LIMIT 1
    """
    return next(iter(records(connection, query)), None)
