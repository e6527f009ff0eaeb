"""Loads the portfolio without losing any row.

Unlike in the other tables, duplicate rows within a file all count, and a rejected row is still a
position. New rows are in the temporary table `parsed`, and the table `fresh` names their files.
"""

import datetime as dt

import duckdb

from warehouse.inputs.duplicates import file_rank
from warehouse.inputs.files import user_columns
from warehouse.inputs.fingerprints import position_digests
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.registry.relation import quoted
from warehouse.store.execution import scalar
from warehouse.store.schema import OVERRIDDEN

_COLUMNS = quoted([column.name for column in user_columns(PORTFOLIO)])
_TOUCHED = "(as_of_date IS NULL OR as_of_date IN (SELECT unnest($dates::DATE[])))"
_IDENTITY = """
    as_of_date, book, issuer_id, position_id,
    CASE WHEN position_id IS NULL THEN (face_value, coupon, maturity_date) END
"""
_SUFFIX = r"' #(\d{1,15})$'"
# The generated id omits the amount, so that a position keeps its id when its amount changes.
_GENERATED_ID = """
    concat_ws(
        ' ', book, coalesce(issuer_id, 'no issuer'), printf('%g%%', 100 * coupon), maturity_date
    )
"""


def merge_positions(connection: duckdb.DuckDBPyConnection, gone: list[str]) -> None:
    """Add the new rows. The rows of the files in `gone` must already be deleted from `portfolio`.

    If several files have the same position on the same date, the file with the highest precedence
    is used.
    """
    overridden, rank = f"{OVERRIDDEN}.portfolio", file_rank(PORTFOLIO)
    _fill_dates(connection)
    query = """
        SELECT as_of_date FROM parsed
        UNION SELECT as_of_date FROM positions WHERE file IN (SELECT unnest(?::VARCHAR[]))
    """
    dates = [day for (day,) in connection.execute(query, [gone]).fetchall() if day]
    connection.execute(
        "DELETE FROM rejected_positions WHERE file IN (SELECT unnest(?::VARCHAR[]))", [gone]
    )
    new = "FROM parsed JOIN fresh USING (number)"
    connection.execute(f"""
        INSERT INTO rejected_positions BY NAME SELECT {_COLUMNS}, file, line, reason AS fault {new}
        WHERE reason IS NOT NULL;
        INSERT INTO portfolio BY NAME SELECT {_COLUMNS}, file, line {new} WHERE reason IS NULL
        ORDER BY as_of_date, file, line
    """)
    # Overridden rows are reconsidered, since the file that overrode them may have been removed.
    for statement in (
        f"INSERT INTO portfolio FROM {overridden} WHERE {_TOUCHED}",
        f"DELETE FROM {overridden} WHERE {_TOUCHED}",
        f"""
        INSERT INTO {overridden} FROM portfolio WHERE {_TOUCHED}
        QUALIFY dense_rank() OVER (PARTITION BY {_IDENTITY} ORDER BY {rank} DESC) > 1
        """,
        f"""
        DELETE FROM portfolio WHERE {_TOUCHED} AND rowid IN (
            SELECT rowid FROM portfolio WHERE {_TOUCHED}
            QUALIFY dense_rank() OVER (PARTITION BY {_IDENTITY} ORDER BY {rank} DESC) > 1
        )
        """,
    ):
        connection.execute(statement, {"dates": dates})
    _name_positions(connection, dates)


def name_migrated_positions(connection: duckdb.DuckDBPyConnection) -> None:
    """Fill `positions` in a migrated warehouse whose portfolio was loaded before that table
    existed.
    """
    if scalar(connection, "SELECT EXISTS (FROM portfolio) AND NOT EXISTS (FROM positions)"):
        _name_positions(connection, [])


def _fill_dates(connection: duckdb.DuckDBPyConnection) -> None:
    """Fill each missing as-of date from the row above, as a merged cell implies.

    Rows above a file's first date get that date.
    """
    connection.execute("""
        UPDATE parsed SET as_of_date = filled FROM (
            SELECT rowid AS place, coalesce(
                last_value(as_of_date IGNORE NULLS) OVER (PARTITION BY number ORDER BY rowid),
                arg_min(as_of_date, rowid) OVER (PARTITION BY number)
            ) AS filled
            FROM parsed
            WHERE number IN (SELECT number FROM parsed WHERE as_of_date IS NULL)
                AND number IN (SELECT number FROM parsed WHERE as_of_date IS NOT NULL)
        )
        WHERE parsed.rowid = place AND as_of_date IS NULL
    """)


def _name_positions(connection: duckdb.DuckDBPyConnection, dates: list[dt.date]) -> None:
    """Rebuild `positions` and `portfolio_extracts` for the given dates and for the undated rows."""
    for statement in (
        f"DELETE FROM positions WHERE {_TOUCHED}",
        f"DELETE FROM portfolio_extracts WHERE {_TOUCHED}",
        f"""
        INSERT INTO positions BY NAME
        WITH usable AS (FROM portfolio WHERE {_TOUCHED}),
        unusable AS (
            FROM (
                FROM rejected_positions WHERE {_TOUCHED}
                QUALIFY dense_rank() OVER (
                    PARTITION BY {_IDENTITY} ORDER BY {file_rank(PORTFOLIO)} DESC
                ) = 1
            ) AS rejected
            WHERE NOT EXISTS (
                FROM usable WHERE position_id = rejected.position_id AND file <> rejected.file
                    AND issuer_id = coalesce(rejected.issuer_id, issuer_id)
                    AND as_of_date IS NOT DISTINCT FROM rejected.as_of_date
            )
        ),
        named AS (
            SELECT * REPLACE (coalesce(position_id, {_GENERATED_ID}) AS position_id)
            FROM (FROM usable UNION ALL BY NAME FROM unusable)
        ),
        -- A file may have L1 #2 of its own. The numbers of repeats then begin after that.
        taken AS (
            SELECT as_of_date AS day, regexp_replace(position_id, {_SUFFIX}, '') AS stem,
                max(regexp_extract(position_id, {_SUFFIX}, 1)::BIGINT) AS highest
            FROM named WHERE contains(position_id, ' #') AND regexp_matches(position_id, {_SUFFIX})
            GROUP BY ALL
        )
        SELECT named.* REPLACE (concat(position_id, ' #' || (nullif(row_number() OVER (
            PARTITION BY as_of_date, position_id ORDER BY book, originated_on, {_COLUMNS}, fault
        ), 1) + greatest(highest, 1) - 1)) AS position_id)
        FROM named LEFT JOIN taken ON stem = position_id AND day IS NOT DISTINCT FROM as_of_date
        ORDER BY as_of_date, issuer_id
        """,
        f"""
        INSERT INTO portfolio_extracts
        SELECT as_of_date, books, digest::VARCHAR FROM (
            SELECT as_of_date, to_json(list(DISTINCT book ORDER BY book)) AS books FROM positions
            WHERE {_TOUCHED} GROUP BY as_of_date
        ) JOIN ({position_digests(f"as_of_date IS NOT NULL AND {_TOUCHED}")}) USING (as_of_date)
        """,
    ):
        connection.execute(statement, {"dates": dates})
