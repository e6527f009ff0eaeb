"""Records the loaded files, their rejected rows and their findings."""

from collections.abc import Iterator

import duckdb

from warehouse.inputs.book.cross_checks import store_controls
from warehouse.inputs.book.parsed_book import ParsedBook
from warehouse.inputs.findings import (
    store_findings,
)
from warehouse.inputs.grown import NewLines
from warehouse.inputs.parsing import ParsedFile
from warehouse.registry import Relation
from warehouse.registry.inputs import MARKET_SHUT, PRICES
from warehouse.registry.portfolio import PORTFOLIO

_OTHER_MARKET = (
    "If they are another market's, give its exchange in issuers. If they are time stamps of "
    "another zone, set files.time_zone."
)


def replace_findings(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    gone: list[str],
    parsed: dict[str, ParsedFile | NewLines],
) -> None:
    """Delete the records of the files in `gone`, and store the new findings and control totals."""
    of_books = ("control_totals", "skipped_rows") if table is PORTFOLIO else ()
    for holder in ("input_files", "input_findings", *of_books):
        delete_rows(connection, holder, gone)
    found = [(name, each) for name, file in parsed.items() for each in file.findings]
    store_findings(connection, table.name, found)
    books = {name: file.control for name, file in parsed.items() if isinstance(file, ParsedBook)}
    store_controls(connection, books)


def delete_rows(connection: duckdb.DuckDBPyConnection, holder: str, files: list[str]) -> None:
    """Delete the rows of the table `holder` that came from the given files."""
    if files:
        query = f"DELETE FROM {holder} WHERE file IN (SELECT unnest(?::VARCHAR[]))"
        connection.execute(query, [files])


def record_files(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Record the new files in `input_files` and their rejected rows in `rejected_rows`."""
    quote = "issuer_id, date, close" if table is PRICES else "NULL, NULL, NULL"
    connection.execute(
        f"""
        INSERT INTO rejected_rows
        SELECT ?, file, line, reason, content, {quote} FROM parsed JOIN fresh USING (number)
        WHERE reason IS NOT NULL ORDER BY file, line
        """,
        [table.name],
    )
    connection.execute(
        """
        INSERT INTO input_files
        SELECT ?, file, sha256, read_with, rows_before + coalesce(total, 0),
            rejected_before + coalesce(rejected, 0), understood, reading
        FROM fresh LEFT JOIN (
            SELECT number, count(*) AS total, count(reason) AS rejected FROM parsed GROUP BY number
        ) USING (number)
        """,
        [table.name],
    )


def mostly_rejected(
    connection: duckdb.DuckDBPyConnection, table: Relation, among: str = ""
) -> Iterator[tuple[str, str]]:
    """Yield each file whose rows are mostly rejected, with a message on the main reason."""
    faults = connection.execute(
        f"""
        SELECT file, line, reason, rejected_count, row_count
        FROM (
            SELECT *, count(*) OVER (PARTITION BY file, split_part(reason, ':', 1)) AS alike
            FROM rejected_rows JOIN input_files USING (table_name, file) {among}
            WHERE table_name = ? AND 2 * rejected_count > row_count
        )
        QUALIFY row_number() OVER (PARTITION BY file ORDER BY alike DESC, line) = 1 ORDER BY file
        """,
        [table.name],
    ).fetchall()
    for file, line, reason, rejected, rows in faults:
        message = f"{file}, line {line}: {reason}. {rejected:,} of its {rows:,} rows are unusable."
        yield file, f"{message} {_OTHER_MARKET}" if reason == MARKET_SHUT else message
