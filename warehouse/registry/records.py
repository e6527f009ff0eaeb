"""The tables in which the warehouse keeps account of itself."""

from warehouse.registry.input_columns import SOURCE
from warehouse.registry.portfolio import (
    CONTROL_TOTALS,
    PORTFOLIO_EXTRACTS,
    POSITION_LINKS,
    POSITIONS,
    REJECTED_POSITIONS,
    SKIPPED_ROWS,
)
from warehouse.registry.quality import DATA_QUALITY, MARKET_CAP_FACTORS, SCREENED
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import (
    CALIBRATION_COEFFICIENTS,
    CALIBRATION_CURVES,
    CALIBRATIONS,
)
from warehouse.registry.studies import SUBJECT

_TABLE = Column("table_name", "VARCHAR", "The table.")
_RUN_ID = Column("run_id", "VARCHAR", "The Dagster run.")

REJECTED_ROWS = Relation(
    "rejected_rows",
    "One input row that could not be used. A line of a wide sheet may hold several.",
    ("file", "line"),
    (
        _TABLE,
        *SOURCE,
        Column("reason", "VARCHAR", "Why it was not used."),
        Column("content", "VARCHAR", "The row's values."),
        Column("issuer_id", "VARCHAR", "For a price: its issuer, if that could be read."),
        Column("date", "DATE", "For a price: its day, if that could be read."),
        Column("close", "DOUBLE", "For a price: its close, if that could be read."),
    ),
)

INPUT_FILES = Relation(
    "input_files",
    "One file behind the input tables.",
    ("file",),
    (
        _TABLE,
        Column("file", "VARCHAR", "The file's path, relative to the input folder."),
        Column("sha256", "VARCHAR", "The digest of its bytes."),
        Column("read_with", "VARCHAR", "The reader and its settings; a change reads it again."),
        Column("row_count", "BIGINT", "Rows in it."),
        Column("rejected_count", "BIGINT", "The file's rows that are in rejected_rows."),
        Column("understood", "VARCHAR", "What was made of its encoding, layout and spelling."),
        Column("reading", "VARCHAR", "The same for a program, as JSON. Its fields may change."),
    ),
)

INPUT_FINDINGS = Relation(
    "input_findings",
    "One piece of evidence in an input file that was not used, or that allows two readings.",
    ("file", "line", "kind", "detail"),
    (
        _TABLE,
        *SOURCE,
        Column("kind", "VARCHAR", "What the evidence is about, such as `currency` or `scale`."),
        Column("detail", "VARCHAR", "The evidence, and what was done with it."),
        Column("declaration", "VARCHAR", "Settings that would settle it, as TOML; NULL if none."),
        Column("stops_book", "BOOLEAN", "Whether the portfolio's tables wait until it is settled."),
        Column("since", "DATE", "The first day that it can affect; NULL if it can affect any."),
    ),
)

INPUT_FILE_HISTORY = Relation(
    "input_file_history",
    "One version of an input file, and the runs that read it. The view run_files is handier.",
    ("file", "first_run"),
    (
        *INPUT_FILES.columns[:4],
        Column("first_run", "INTEGER", "The run_number of the first run that had it."),
        Column("last_run", "INTEGER", "The run_number of the last that had it; NULL while loaded."),
    ),
)

PRICE_DIGESTS = Relation(
    "price_digests",
    "One day that has prices, with a digest of them by which stale results are found.",
    ("date",),
    (Column("date", "DATE", "The trading day."), Column("digest", "VARCHAR", "The digest.")),
)

LOOK_BACKS = Relation(
    "look_backs",
    "One figure of an earlier day that a run computed from the input. Later runs use it for as "
    "long as computing it again would give the same.",
    ("kind", "date", "subject"),
    (
        Column("kind", "VARCHAR", "What the figure is."),
        Column("date", "DATE", "The trading day."),
        Column("subject", "VARCHAR", "The issuer or the group."),
        Column("version", "VARCHAR", "A digest of the input by then, the settings and the code."),
        Column("value", "DOUBLE", "The figure; NULL if there is none."),
    ),
)

RUNS = Relation(
    "runs",
    "One published run.",
    ("run_id",),
    (
        _RUN_ID,
        Column(
            "started_by",
            "VARCHAR",
            "`schedule`, `catch_up` or `redo_stale`; `latest` for `tailwatch run` without dates "
            "and `command` for any other; `dagster` for the UI.",
        ),
        Column("code_version", "VARCHAR", "The version of Tailwatch, and a digest of its source."),
        Column("data_folder", "VARCHAR", "The input folder."),
        Column("settings", "VARCHAR", "The model settings, as JSON."),
        Column("run_number", "INTEGER", "Counts the runs, in the order they were published."),
        Column("published_at", "TIMESTAMP", "When it finished, in UTC."),
    ),
)

MATERIALIZED_DAYS = Relation(
    "materialized_days",
    "One day for which one result table has been computed.",
    ("table_name", "date"),
    (
        _TABLE,
        Column("date", "DATE", "The trading day."),
        _RUN_ID,
        Column(
            "made_from",
            "VARCHAR",
            "The calendar and a digest of each input by then, as JSON. An entry `rows of` a table "
            "means that that table has since been redone, and came out differently.",
        ),
        Column(
            "last_change",
            "INTEGER",
            "The latest change_number in input_changes that the day reflects; 0 if none.",
        ),
    ),
)
ROWS_OF = "rows of "
"""Begins the name of such an entry of `made_from`."""

STALE_DAYS = Relation(
    "stale_days",
    "One stored day of one result table that was stale after the latest run or calibration. "
    "`tailwatch status` also takes in the files and settings that have changed since then.",
    ("table_name", "date"),
    (
        *MATERIALIZED_DAYS.columns[:2],
        Column("changed", "VARCHAR", "The inputs, settings and parent tables that have changed."),
    ),
)

INPUT_CHANGES = Relation(
    "input_changes",
    "One change that a load made to one issuer's input, while the home had stored days. It tells "
    "a correction which issuers to redo.",
    ("change_number", "issuer_id", "since"),
    (
        Column("change_number", "INTEGER", "Counts the loads of a table that changed something."),
        _TABLE,
        Column("issuer_id", "VARCHAR", "The issuer."),
        Column("since", "DATE", "The change affects no day before this one."),
        Column("delta", "BIGINT", "A digest of the change. Taking the change back gives the same."),
    ),
)

DIAGNOSED = Relation(
    "diagnosed",
    "One issuer or sector that has diagnostics on one day.",
    ("date", "kind", "subject"),
    (
        *SUBJECT,
        _RUN_ID,
        Column(
            "fit_digest", "VARCHAR", "A digest of its fits. If they change, its diagnostics go."
        ),
    ),
)


ALERT_OUTBOX = Relation(
    "alert_outbox",
    "One alert that a run queued to be sent.",
    ("alert_id",),
    (
        Column("alert_id", "VARCHAR", "Stays the same when the day is run again."),
        Column("date", "DATE", "The trading day."),
        _RUN_ID,
        Column("payload", "VARCHAR", "The alert's row of alerts when it was queued, as JSON."),
        Column("by_webhook", "BOOLEAN", "Whether it is for the webhook."),
        Column("by_mail", "BOOLEAN", "Whether it is to be mailed."),
    ),
)

DECLARED_MODELS = Relation(
    "declared_models",
    "One benchmark or model of your own that has a table here. It stays when its package goes.",
    ("name",),
    (
        Column("name", "VARCHAR", "The name of the model and of its table."),
        Column("title", "VARCHAR", "The model's name in the report."),
        Column("description", "VARCHAR", "What the model does."),
        Column("results", "VARCHAR", "The name and meaning of each result column, as JSON."),
    ),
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

_EXCHANGE = Column("exchange", "VARCHAR", "The name of the exchange's calendar.")

LISTINGS = Relation(
    "listings",
    "One issuer or index that trades on another calendar than the home's.",
    ("issuer_id", "index_id"),
    (DATA_QUALITY.column("issuer_id"), DATA_QUALITY.column("index_id"), _EXCHANGE),
)

EXCHANGE_DAYS = Relation(
    "exchange_days",
    "One session of an exchange in listings, and the home's trading days that its close serves.",
    ("exchange", "date"),
    (
        _EXCHANGE,
        Column("date", "DATE", "The day of the session, where it is held."),
        Column("day_number", "INTEGER", "Counts that exchange's sessions."),
        Column(
            "first_day", "INTEGER", "The day_number of the first home day that closes no earlier."
        ),
        Column("last_day", "INTEGER", "The day_number of the last that it serves; lower if none."),
        Column("made_with", "VARCHAR", "The calendars behind the row; a change makes it again."),
    ),
)

WAREHOUSE_FORMAT = Relation(
    "warehouse_format",
    "The one row that says how this file is laid out.",
    ("version",),
    (Column("version", "INTEGER", "The format version."),),
)

RECORDS = (
    CALIBRATIONS,
    CALIBRATION_COEFFICIENTS,
    CALIBRATION_CURVES,
    ALERT_OUTBOX,
    REJECTED_ROWS,
    REJECTED_POSITIONS,
    POSITIONS,
    PORTFOLIO_EXTRACTS,
    POSITION_LINKS,
    SKIPPED_ROWS,
    CONTROL_TOTALS,
    INPUT_FINDINGS,
    LOOK_BACKS,
    DATA_QUALITY,
    MARKET_CAP_FACTORS,
    INPUT_FILES,
    INPUT_FILE_HISTORY,
    INPUT_CHANGES,
    PRICE_DIGESTS,
    SCREENED,
    RUNS,
    MATERIALIZED_DAYS,
    STALE_DAYS,
    DIAGNOSED,
    DECLARED_MODELS,
    TRADING_DAYS,
    LISTINGS,
    EXCHANGE_DAYS,
    WAREHOUSE_FORMAT,
)
