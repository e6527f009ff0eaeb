"""The warehouse as it would be with the input folder read again. Takes no lock, changes nothing."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.calendar import Calendar
from warehouse.inputs import FileRules, has_changed, load_calendar_days, load_table
from warehouse.registry import INPUTS, TABLES
from warehouse.registry.records import INPUT_FILES, PRICE_DIGESTS, REJECTED_ROWS, TRADING_DAYS
from warehouse.store.schema import MACROS, OVERRIDDEN, declared_tables
from warehouse.store.snapshots import Store


@contextmanager
def preview(
    store: Store, folder: Path | None, calendar: Calendar, rules: FileRules
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A scratch database of the warehouse's tables. Only those that loading changes are copies."""
    with store.read() as warehouse:
        declared = [table.relation for table in declared_tables(warehouse).values()]
    # A path cannot be a parameter here.
    snapshot = str(store.published()).replace("'", "''")
    with (
        tempfile.TemporaryDirectory(prefix="tailwatch-") as scratch,
        duckdb.connect(Path(scratch, "preview.duckdb"), config={**store.config}) as connection,
    ):
        connection.execute(f"""
            SET enable_progress_bar = false;
            ATTACH '{snapshot}' AS published (READ_ONLY);
            CREATE SCHEMA {OVERRIDDEN};
            {";".join(MACROS)}
        """)
        for table in (*TABLES, *declared):
            copied = table in (INPUT_FILES, PRICE_DIGESTS, REJECTED_ROWS, TRADING_DAYS)
            kind = "TABLE" if copied else "VIEW"
            connection.execute(f"CREATE {kind} {table.name} AS FROM published.{table.name}")
        load_calendar_days(connection, calendar)
        for table in INPUTS:
            if folder is not None and has_changed(connection, folder, table, calendar, rules):
                connection.execute(f"DROP VIEW {table.name}")
                for name in (f"main.{table.name}", f"{OVERRIDDEN}.{table.name}"):
                    connection.execute(f"CREATE TABLE {name} AS FROM published.{name}")
                load_table(connection, folder, table, calendar, rules)
        yield connection
