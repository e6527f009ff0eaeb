"""The story's commands, the home that it begins with, and what counts as the same warehouse."""

import shutil
from pathlib import Path
from typing import NamedTuple

import duckdb

from orchestration.demo.synthetic import write_market
from tests.market import failing_market, known_on

EVE, CRASH = "2024-12-26", "2024-12-27"
SETTINGS = """
[calendar]
first_day = 2021-01-01
[zpp]
paths = 200
[levy]
min_values = 40
[diagnostics]
replications = 19
max_watchlist = 1
[runs]
days = {days}
"""
HISTORY = (
    "run",
    "--from",
    "2021-01-01",
    "--to",
    "2024-06-30",
    "--every",
    "quarter",
    "--select",
    "headline_pds",
)
_FIRST_RELEASE = Path(__file__).parents[1] / "warehouse/store/formats/3.sql"
# Format 3 cannot hold the curves that today's calibration needs.
_FIRST_CALIBRATION = [
    ("prices", "intercept", -5.1),
    ("prices", "recent_volatility", 1.3),
    ("prices", "drawdown", 0.8),
    ("term", "level", -4.1),
    ("term", "reversion", 0.2),
]
_COLUMNS = """
    SELECT schema_name || '.' || table_name, list(column_name ORDER BY column_index)
    FROM duckdb_columns()
    WHERE database_name = ? AND table_oid IN (SELECT table_oid FROM duckdb_tables()) {more}
    GROUP BY ALL ORDER BY 1
"""


class Step(NamedTuple):
    """A command, and the input that it finds."""

    name: str
    feed: str
    command: tuple[str, ...]


STORY = (
    Step("migration", EVE, ("sql", "SELECT 1")),
    Step("backfill", EVE, ("run", "--from", "2024-12-20")),
    Step("calibration", EVE, ("calibrate",)),
    Step("daily run", CRASH, ("run",)),
    Step("correction", "corrected", ("run", "--stale", "--from", CRASH)),
)


def write_feeds(folder):
    market = failing_market()
    prices, indices = market["prices"], market["indices"]
    prices.loc[(prices["issuer_id"] == "SYN58") & (prices["date"] > EVE), "close"] /= 19
    indices.loc[indices["date"] > EVE, "close"] /= 4
    for day in (EVE, CRASH):
        write_market(known_on(market, day), folder / day)
    prices.loc[(prices["issuer_id"] == "SYN57") & (prices["date"] == CRASH), "close"] *= 0.9
    write_market(known_on(market, CRASH), folder / "corrected")


def turn_back_to_the_first_release(home):
    """Keep what the tables of format 3 can hold."""
    old = home / "old.duckdb"
    with duckdb.connect(config={"storage_compatibility_version": "v1.4.0"}) as connection:
        connection.execute(f"""
            ATTACH '{old}' AS old; ATTACH '{home}/warehouse.duckdb' AS new (READ_ONLY); USE old;
            {_FIRST_RELEASE.read_text()}
        """)
        for table, columns in connection.execute(_COLUMNS.format(more=""), ["old"]).fetchall():
            names = ", ".join(f'"{name}"' for name in columns)
            connection.execute(f"INSERT INTO {table} SELECT {names} FROM new.{table}")
        connection.execute("UPDATE warehouse_format SET version = 3")
        connection.execute("DELETE FROM calibration_coefficients")
        connection.executemany(
            "INSERT INTO calibration_coefficients VALUES (0, ?, ?, ?)", _FIRST_CALIBRATION
        )
    shutil.rmtree(home / "snapshots")
    old.replace(home / "warehouse.duckdb")


def contents(connection):
    """For each table, a digest of every value but the ids and times of runs."""
    more = "AND column_name <> 'run_id' AND data_type <> 'TIMESTAMP'"
    tables = connection.execute(_COLUMNS.format(more=more), ["warehouse"]).fetchall()
    queries = (
        f"""SELECT '{table}', count(*), sum(hash("{'", "'.join(columns)}")) FROM {table}"""
        for table, columns in tables
    )
    return {
        name: rest for name, *rest in connection.execute(" UNION ALL ".join(queries)).fetchall()
    }
