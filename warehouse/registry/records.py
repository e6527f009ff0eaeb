"""The tables in which the warehouse keeps account of itself."""

from warehouse.registry.inputs import SOURCE
from warehouse.registry.relation import Column, Relation

_TABLE = Column("table_name", "VARCHAR", "The table.")
_RUN_ID = Column("run_id", "VARCHAR", "The Dagster run.")

REJECTED_ROWS = Relation(
    "rejected_rows",
    "One input row that could not be used.",
    ("file", "line"),
    (
        _TABLE,
        *SOURCE,
        Column("reason", "VARCHAR", "Why it was not used."),
        Column("content", "VARCHAR", "Its values."),
    ),
)

INPUT_FILES = Relation(
    "input_files",
    "One file behind the input tables.",
    ("file",),
    (
        _TABLE,
        Column("file", "VARCHAR", "Its path, relative to the input folder."),
        Column("sha256", "VARCHAR", "The digest of its bytes."),
        Column("read_with", "VARCHAR", "The reader and calendar; a change reads the file again."),
        Column("row_count", "BIGINT", "Rows in it."),
        Column("rejected_count", "BIGINT", "Those of them in rejected_rows."),
    ),
)

RUNS = Relation(
    "runs",
    "One published run.",
    ("run_id",),
    (
        _RUN_ID,
        Column("published_at", "TIMESTAMP", "When it finished, in UTC."),
        Column("code_version", "VARCHAR", "The version of Tailwatch."),
        Column("data_folder", "VARCHAR", "The input folder."),
        Column("settings", "VARCHAR", "The model settings, as JSON."),
    ),
)

MATERIALIZED_DAYS = Relation(
    "materialized_days",
    "One day for which one result table has been computed.",
    ("table_name", "date"),
    (_TABLE, Column("date", "DATE", "The trading day."), _RUN_ID),
)

TRADING_DAYS = Relation(
    "trading_days",
    "One day on which the market is open.",
    ("date",),
    (
        Column("date", "DATE", "The day."),
        Column("day_number", "INTEGER", "Counts trading days: subtract two for their distance."),
    ),
)

WAREHOUSE_FORMAT = Relation(
    "warehouse_format",
    "The one row that says how this file is laid out.",
    ("version",),
    (Column("version", "INTEGER", "The format version."),),
)

RECORDS = (REJECTED_ROWS, INPUT_FILES, RUNS, MATERIALIZED_DAYS, TRADING_DAYS, WAREHOUSE_FORMAT)
