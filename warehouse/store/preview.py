"""Previews the warehouse with the input folder reloaded, without locking or changing it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from warehouse.calendar import Calendar
from warehouse.inputs import FileRules, has_changed, load_calendar_days, load_table
from warehouse.registry import INPUTS, TABLES
from warehouse.registry.portfolio import (
    CONTROL_TOTALS,
    PORTFOLIO,
    PORTFOLIO_EXTRACTS,
    POSITION_LINKS,
    POSITIONS,
    REJECTED_POSITIONS,
    SKIPPED_ROWS,
)
from warehouse.registry.quality import DATA_QUALITY, MARKET_CAP_FACTORS, SCREENED
from warehouse.registry.records import (
    EXCHANGE_DAYS,
    INPUT_CHANGES,
    INPUT_FILES,
    INPUT_FINDINGS,
    LISTINGS,
    PRICE_DIGESTS,
    REJECTED_ROWS,
    TRADING_DAYS,
)
from warehouse.store.schema import MACROS, OVERRIDDEN, declared_tables
from warehouse.store.snapshots import Store

_CHANGED_BY_LOADING = (
    INPUT_FILES,
    INPUT_FINDINGS,
    POSITION_LINKS,
    INPUT_CHANGES,
    DATA_QUALITY,
    MARKET_CAP_FACTORS,
    SCREENED,
    PRICE_DIGESTS,
    REJECTED_ROWS,
    TRADING_DAYS,
    LISTINGS,
    EXCHANGE_DAYS,
)
_MADE_FROM_PORTFOLIO = (
    POSITIONS,
    REJECTED_POSITIONS,
    PORTFOLIO_EXTRACTS,
    SKIPPED_ROWS,
    CONTROL_TOTALS,
)


@contextmanager
def preview(
    store: Store, folder: Path | None, calendar: Calendar, rules: FileRules
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Yield a scratch database of the warehouse's tables, with any changed input loaded.

    Only the tables that loading changes are copied. The others are views of the published file.
    """
    with store.read() as warehouse:
        declared = [table.relation for table in declared_tables(warehouse).values()]
    # ATTACH does not accept the path as a parameter.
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
            kind = "TABLE" if table in _CHANGED_BY_LOADING else "VIEW"
            connection.execute(f"CREATE {kind} {table.name} AS FROM published.{table.name}")
        for table in INPUTS:
            name = f"{OVERRIDDEN}.{table.name}"
            connection.execute(f"CREATE VIEW {name} AS FROM published.{name}")
        load_calendar_days(connection, calendar)
        for table in INPUTS:
            if folder is not None and has_changed(connection, folder, table, calendar, rules):
                copied = [table, *(_MADE_FROM_PORTFOLIO if table is PORTFOLIO else ())]
                for name in (
                    *(f"main.{each.name}" for each in copied),
                    f"{OVERRIDDEN}.{table.name}",
                ):
                    connection.execute(
                        f"DROP VIEW {name}; CREATE TABLE {name} AS FROM published.{name}"
                    )
                load_table(connection, folder, table, calendar, rules)
        yield connection
