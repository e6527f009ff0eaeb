"""Brings an input table into line with its files, reading only those that have changed."""

import datetime as dt
import hashlib
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.execution import registered, scalar
from warehouse.inputs.duplicates import merge_files, resolve_repeats
from warehouse.inputs.files import digest, find_files, read_cells
from warehouse.inputs.fingerprints import update_price_digests
from warehouse.inputs.parsing import parse_query
from warehouse.registry import Relation
from warehouse.registry.inputs import PRICES
from warehouse.schema import OVERRIDDEN

_FRESH = pa.schema({"number": pa.int32(), "file": pa.string(), "sha256": pa.string()})


@dataclass(frozen=True)
class Loaded:
    """What an input table holds after loading."""

    files: int
    files_read: int
    rows: int
    rejected: int
    version: str
    """Changes exactly when the files, or the way they are read, do."""


def load_calendar_days(connection: duckdb.DuckDBPyConnection, calendar: Calendar) -> None:
    """Fill `trading_days`, by which prices are judged and days are counted."""
    days = pa.table({"date": calendar.dates, "day_number": np.arange(calendar.dates.size)})
    with registered(connection, "days", days):
        connection.execute("DELETE FROM trading_days; INSERT INTO trading_days FROM days")


def has_changed(
    connection: duckdb.DuckDBPyConnection, folder: Path, table: Relation, calendar: Calendar
) -> bool:
    """Whether `load_table` would have anything to do."""
    digests = {name: digest(name, path) for name, path in find_files(folder, table).items()}
    return any(_gone_and_fresh(connection, table, digests, _reader(calendar)))


def load_table(
    connection: duckdb.DuckDBPyConnection, folder: Path, table: Relation, calendar: Calendar
) -> Loaded:
    """Load `table` from `folder`. After a `UserError` the database is fit only to be discarded."""
    files = find_files(folder, table)
    if table is PRICES and not files:
        raise UserError(
            f"{folder} has no prices. Add prices.csv, prices.parquet or a folder prices/ of such "
            "files, with the columns issuer_id, date and close."
        )
    read_with = _reader(calendar)
    digests = {name: digest(name, path) for name, path in files.items()}
    gone, fresh = _gone_and_fresh(connection, table, digests, read_with)
    if gone or fresh:
        _parse(connection, table, {name: files[name] for name in fresh})
        touched = _price_span(connection, gone) if table is PRICES else None
        for holder in (table.name, f"{OVERRIDDEN}.{table.name}", "rejected_rows", "input_files"):
            connection.execute(
                f"DELETE FROM {holder} WHERE file IN (SELECT unnest(?::VARCHAR[]))", [gone]
            )
        listing = pa.table(
            [range(len(fresh)), fresh, [digests[name] for name in fresh]], schema=_FRESH
        )
        with registered(connection, "fresh", listing):
            resolve_repeats(connection, table)
            _record(connection, table, read_with)
            merge_files(connection, table)
        connection.execute("DROP TABLE parsed")
        if touched:
            update_price_digests(connection, *touched)

    rows = scalar(connection, f"SELECT count(*) FROM {table.name}")
    rejected = scalar(
        connection, "SELECT count(*) FROM rejected_rows WHERE table_name = ?", table.name
    )
    if table is PRICES and not rows:
        raise UserError(f"{', '.join(list(files)[:3])} in {folder}: there are no rows of prices.")
    whole = hashlib.sha256(repr((read_with, digests)).encode()).hexdigest()
    return Loaded(len(files), len(fresh), rows, rejected, whole)


def _reader(calendar: Calendar) -> str:
    return f"tailwatch {version('tailwatch')}, {calendar.name}"


def _gone_and_fresh(
    connection: duckdb.DuckDBPyConnection, table: Relation, digests: dict[str, str], read_with: str
) -> tuple[list[str], list[str]]:
    """The files whose rows must go, and those to be read. A changed file is in both."""
    stored = connection.execute(
        "SELECT file, sha256, read_with FROM input_files WHERE table_name = ?", [table.name]
    ).fetchall()
    kept = {name for name, sha, how in stored if (sha, how) == (digests.get(name), read_with)}
    return [name for name, _, _ in stored if name not in kept], sorted(digests.keys() - kept)


def _price_span(
    connection: duckdb.DuckDBPyConnection, gone: list[str]
) -> tuple[dt.date, dt.date] | None:
    """The first and last day of the prices that are about to come or go."""
    query = """
        SELECT min(date), max(date) FROM (
            SELECT date FROM parsed
            UNION ALL SELECT date FROM prices WHERE file IN (SELECT unnest(?::VARCHAR[]))
        )
    """
    ((first, last),) = connection.execute(query, [gone]).fetchall()
    return None if first is None else (first, last)


def _parse(connection: duckdb.DuckDBPyConnection, table: Relation, files: dict[str, Path]) -> None:
    """Fill the temporary table `parsed`, in which a file goes by its number in `files`."""
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE parsed AS
        SELECT 0 AS number, * EXCLUDE (file), ''::VARCHAR AS reason, ''::VARCHAR AS content
        FROM {table.name} LIMIT 0
    """)
    for number, (name, path) in enumerate(files.items()):
        for cells in read_cells(name, path, table):
            with registered(connection, "cells", cells):
                query = parse_query(table, cells.schema)
                connection.execute(f"INSERT INTO parsed SELECT {number}, * FROM ({query})")


def _record(connection: duckdb.DuckDBPyConnection, table: Relation, read_with: str) -> None:
    """Note the files and their rejected rows, and stop at a file that cannot be trusted."""
    connection.execute(
        """
        INSERT INTO rejected_rows
        SELECT ?, file, line, reason, content FROM parsed JOIN fresh USING (number)
        WHERE reason IS NOT NULL ORDER BY file, line
        """,
        [table.name],
    )
    connection.execute(
        """
        INSERT INTO input_files
        SELECT ?, file, sha256, ?, coalesce(total, 0), coalesce(rejected, 0)
        FROM fresh LEFT JOIN (
            SELECT number, count(*) AS total, count(reason) AS rejected FROM parsed GROUP BY number
        ) USING (number)
        """,
        [table.name, read_with],
    )
    faults = connection.execute(
        """
        SELECT file, line, reason, rejected_count, row_count
        FROM rejected_rows JOIN input_files USING (table_name, file)
        WHERE table_name = ? AND (2 * rejected_count > row_count OR list_contains(?, reason))
        ORDER BY file, count(*) OVER (PARTITION BY file, split_part(reason, ':', 1)) DESC, line
        LIMIT 1
        """,
        [table.name, [rule.reason for rule in table.rules if rule.stops_run]],
    ).fetchall()
    if faults:
        file, line, reason, rejected, rows = faults[0]
        raise UserError(
            f"{file}, line {line}: {reason}. {rejected:,} of its {rows:,} rows are unusable."
        )
