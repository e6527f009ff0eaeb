"""Synchronizes an input table with its files, parsing only those that have changed."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

import duckdb
import numpy as np
import pyarrow as pa

from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.inputs.book.cross_checks import check_portfolio
from warehouse.inputs.change_log import logging_changes
from warehouse.inputs.conventions import FileRules
from warehouse.inputs.duplicates import (
    describe_row,
    merge_files,
    parsed_columns,
    resolve_duplicates,
    unmerge,
)
from warehouse.inputs.files import find_files, size_of
from warehouse.inputs.findings import (
    Finding,
    Kind,
    UnclearFileError,
    store_findings,
    with_declaration,
)
from warehouse.inputs.fingerprints import update_price_digests
from warehouse.inputs.grown import NewLines, loaded_files, new_lines
from warehouse.inputs.identifiers import link_positions
from warehouse.inputs.known_digests import KnownDigests
from warehouse.inputs.listings import (
    calendars_version,
    note_unknown_endings,
    reject_closed_days,
    stated_exchanges,
    update_listings,
)
from warehouse.inputs.parsers import parse_file
from warehouse.inputs.parsing import ParsedFile
from warehouse.inputs.positions import merge_positions
from warehouse.inputs.records import delete_rows, mostly_rejected, record_files, replace_findings
from warehouse.registry import Relation
from warehouse.registry.inputs import FUNDAMENTALS, INDICES, ISSUERS, PRICES
from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO
from warehouse.registry.relation import literal, quoted
from warehouse.store.execution import registered, scalar
from warehouse.store.schema import OVERRIDDEN

_STATEMENTS_ALONE = " For PDs from the statements alone, run with --select accounts_pds."
_READER_VERSION = 5
"""The parser's version.

Increase it whenever the same bytes would produce different rows, so that loaded files are parsed
again.
"""
_ROWS_PER_INSERT = 100_000
_FRESH = pa.schema(
    {"number": pa.int32()}
    | dict.fromkeys(("file", "sha256", "read_with", "understood", "reading"), pa.string())
    | dict.fromkeys(("rows_before", "rejected_before"), pa.int64())
)
_STANDARD_RULES = FileRules()

Refuse = Callable[[UserError], None]
"""A callback for the error of each unusable file. If it returns, loading continues."""
Watch = Callable[[int, int], None]
"""A progress callback that receives each parsed file's size and the total size to parse."""


def stop(error: UserError) -> NoReturn:
    """Raise the error. This is the `Refuse` callback that a run uses."""
    raise error


@dataclass(frozen=True)
class Loaded:
    """What an input table holds after loading."""

    files: int
    files_read: int
    rows: int
    rejected: int
    version: str
    """A digest that changes exactly when the files, or the way they are read, change."""


def load_calendar_days(connection: duckdb.DuckDBPyConnection, calendar: Calendar) -> None:
    """Fill `trading_days`, which is used to validate price dates and to count days."""
    days = pa.table({"date": calendar.dates, "day_number": np.arange(calendar.dates.size)})
    with registered(connection, "days", days):
        connection.execute("DELETE FROM trading_days; INSERT INTO trading_days FROM days")


def has_changed(
    connection: duckdb.DuckDBPyConnection,
    folder: Path,
    table: Relation,
    calendar: Calendar,
    rules: FileRules,
) -> bool:
    """Return whether `load_table` would have any file to load or remove."""
    reader = _reader(connection, table, calendar)
    states = _states(table, find_files(folder, table), reader, rules, stop)
    return any(_gone_and_fresh(connection, table, states))


def load_table(
    connection: duckdb.DuckDBPyConnection,
    folder: Path,
    table: Relation,
    calendar: Calendar,
    rules: FileRules = _STANDARD_RULES,
    refuse: Refuse = stop,
    watch: Watch = lambda _size, _total: None,
    needs_prices: bool = True,
) -> Loaded:
    """Load `table` from `folder`. After a `UserError`, the caller must discard the database."""
    files = find_files(folder, table)
    if table is PRICES and not files and needs_prices:
        refuse(
            UserError(
                f"{folder} has no prices. Add prices.csv, prices.xlsx, prices.parquet or a folder "
                "prices/ of such files, with the columns issuer_id, date and close."
                + (_STATEMENTS_ALONE if find_files(folder, FUNDAMENTALS) else "")
            )
        )
    states = _states(table, files, _reader(connection, table, calendar), rules, refuse)
    gone, fresh = _gone_and_fresh(connection, table, states)
    if gone or fresh:
        before, parsed = loaded_files(connection, gone if table is PRICES else []), []
        for name in fresh:
            parse = partial(
                parse_file, name, table=table, calendar=calendar, conventions=rules.of(name)
            )
            may_have_grown = name in before and before[name].read_with == states[name][1]
            grown = may_have_grown and new_lines(name, files[name], before[name], parse)
            parsed.append(grown or parse(files[name]))
        kept = {
            name: one.before
            for name, one in zip(fresh, parsed, strict=True)
            if isinstance(one, NewLines)
        }
        sizes = [0 if name in kept else size_of(name, files[name]) for name in fresh]
        total = sum(sizes)
        read = _parse(connection, table, fresh, parsed, refuse, lambda i: watch(sizes[i], total))
        replace_findings(connection, table, gone, {fresh[i]: parsed[i] for i in read})
        gone = [name for name in gone if name not in kept]
        listing = [
            (
                i,
                fresh[i],
                *states[fresh[i]],
                "; ".join(parsed[i].notes),
                parsed[i].reading.as_json(),
            )
            for i in read
        ]
        counts = {name: (one.rows, one.rejected) for name, one in kept.items()}
        records = [
            dict(zip(_FRESH.names, (*row, *counts.get(row[1], (0, 0))), strict=True))
            for row in listing
        ]
        touched = _price_span(connection, gone) if table is PRICES else None
        with (
            logging_changes(connection, table, touched, only_adds=table is PRICES and not gone),
            registered(connection, "fresh", pa.Table.from_pylist(records, _FRESH)),
        ):
            spans_markets = _merge(connection, table, calendar, gone, refuse)
        connection.execute("DROP TABLE parsed")
        if touched:
            update_price_digests(connection, *touched, spans_markets)

    rows = scalar(connection, f"SELECT count(*) FROM {table.name}")
    rejected = scalar(
        connection, "SELECT count(*) FROM rejected_rows WHERE table_name = ?", table.name
    )
    if table is PRICES and files and not rows and refuse is stop:
        raise UserError(f"{', '.join(list(files)[:3])} in {folder}: there are no rows of prices.")
    combined_digest = hashlib.sha256(repr(states).encode()).hexdigest()
    return Loaded(len(files), len(fresh), rows, rejected, combined_digest)


def _merge(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    calendar: Calendar,
    gone: list[str],
    refuse: Refuse,
) -> bool:
    """Replace the rows of the files in `gone` with the rows of `parsed`.

    Return whether any of the table's closes are, or were, on another calendar than the home one.
    """
    spans_markets = False
    unmerge(connection, table)
    for holder in (table.name, f"{OVERRIDDEN}.{table.name}", "rejected_rows"):
        delete_rows(connection, holder, gone)
    if table in (PRICES, INDICES):
        spans_markets = update_listings(connection, table, calendar)
        reject_closed_days(connection, table, calendar)
    if table is PORTFOLIO:
        record_files(connection, table)
        merge_positions(connection, gone)
        check_portfolio(connection)
        # No PD depends on the portfolio, so an unusable portfolio file stops only the portfolio's
        # tables.
        unusable = [
            (file, Finding(Kind.UNREADABLE_FILE, message, stops_book=True))
            for file, message in mostly_rejected(connection, table, "SEMI JOIN fresh USING (file)")
        ]
        store_findings(connection, table.name, unusable)
    else:
        resolve_duplicates(connection, table)
        record_files(connection, table)
        for _, message in mostly_rejected(connection, table):
            refuse(UserError(message))
        merge_files(connection, table)
    if table in (PORTFOLIO, IDENTIFIERS):
        link_positions(connection)
    if table in (PRICES, ISSUERS):
        note_unknown_endings(connection, calendar)
    return spans_markets


def _reader(connection: duckdb.DuckDBPyConnection, table: Relation, calendar: Calendar) -> str:
    """Return a label for what a file's rows depend on, besides its bytes and settings."""
    exchanges = stated_exchanges(connection, calendar) if table is PRICES else ""
    sessions = calendars_version(calendar) if table in (PRICES, INDICES) else calendar.name
    parts = (f"tailwatch {version('tailwatch')}", f"reader {_READER_VERSION}", sessions, exchanges)
    return ", ".join(filter(None, parts))


def _states(
    table: Relation, files: dict[str, Path], reader: str, rules: FileRules, refuse: Refuse
) -> dict[str, tuple[str, str]]:
    """Return each file's digest, and a text that identifies how it is to be read."""
    states, known = {}, KnownDigests(rules.known_digests, table.name)
    for name, path in files.items():
        settings = rules.of(name).changes()
        how = (
            f"{reader}, {json.dumps(settings, default=str, ensure_ascii=False)}"
            if settings
            else reader
        )
        try:
            states[name] = known.of(name, path), how
        except UserError as error:
            refuse(error)
    known.save()
    return states


def _gone_and_fresh(
    connection: duckdb.DuckDBPyConnection, table: Relation, states: dict[str, tuple[str, str]]
) -> tuple[list[str], list[str]]:
    """Return the files whose rows must be deleted and those to parse. A changed file is in both."""
    stored = connection.execute(
        "SELECT file, sha256, read_with, understood FROM input_files WHERE table_name = ?",
        [table.name],
    ).fetchall()
    # A file with nothing in `understood` was loaded before warehouse format 3, so it is parsed
    # again.
    kept = {name for name, sha, how, notes in stored if notes and (sha, how) == states.get(name)}
    return [row[0] for row in stored if row[0] not in kept], sorted(states.keys() - kept)


def _price_span(
    connection: duckdb.DuckDBPyConnection, gone: list[str]
) -> tuple[dt.date, dt.date] | None:
    """Return the first and last date of the prices that are about to be added or removed."""
    query = """
        SELECT min(date), max(date) FROM (
            SELECT date FROM parsed
            UNION ALL SELECT date FROM prices WHERE file IN (SELECT unnest(?::VARCHAR[]))
        )
    """
    ((first, last),) = connection.execute(query, [gone]).fetchall()
    return None if first is None else (first, last)


def _parse(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    names: list[str],
    files: list[ParsedFile | NewLines],
    refuse: Refuse,
    on_parsed: Callable[[int], None],
) -> list[int]:
    """Fill the temporary table `parsed`, in which `number` is a file's index in `files`.

    Return the indices of the files that could be read.
    """
    # Lenient columns are added on demand, since most files lack them and even empty columns use
    # memory.
    rare = [column.name for column in table.columns if column.lenient and table is not PORTFOLIO]
    later = quoted(["file", *rare])
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE parsed AS
        SELECT 0 AS number, * EXCLUDE ({later}), ''::VARCHAR AS reason, ''::VARCHAR AS content
        FROM {table.name} LIMIT 0
    """)
    read, waiting, count = [], [], 0
    for number, file in enumerate(files):
        try:
            for rows in file:
                waiting.append(rows.append_column("number", pa.repeat(number, len(rows))))
                # Rows are inserted in bulk, since each insert costs milliseconds and there may be
                # many files.
                if (count := count + len(rows) + 100) >= _ROWS_PER_INSERT:
                    _insert(connection, table, waiting)
                    waiting, count = [], 0
            read.append(number)
            on_parsed(number)
        except UnclearFileError as error:
            refuse(with_declaration(error, names[number]))
        except UserError as error:
            refuse(error)
    if waiting:
        _insert(connection, table, waiting)
    return read


def _insert(
    connection: duckdb.DuckDBPyConnection, table: Relation, batches: list[pa.Table]
) -> None:
    for column in table.columns:
        if column.lenient and any(rows[column.name].null_count < len(rows) for rows in batches):
            connection.execute(f"ALTER TABLE parsed ADD IF NOT EXISTS {column.name} {column.type}")
    names = parsed_columns(connection, table)
    broken = "".join(
        f" WHEN {rule.broken_when} THEN {literal(rule.reason)}" for rule in table.rules
    )
    cells = pa.concat_tables(batches).select([*names, "number", "line", "reason", "content"])
    with registered(connection, "cells", cells.combine_chunks()):
        connection.execute(f"""
            INSERT INTO parsed BY NAME
            SELECT number, {quoted(names)}, line, fault AS reason,
                CASE WHEN fault IS NOT NULL THEN coalesce(content, {describe_row(names)}) END
                    AS content
            FROM (
                SELECT *, CASE WHEN reason IS NOT NULL THEN reason{broken} END AS fault FROM cells
            )
        """)
