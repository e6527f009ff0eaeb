"""The bookkeeping tables: what was loaded, run, stored and queued."""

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

_TABLE = Column("table_name", "VARCHAR", "The name of the table that the row is about.")
_RUN_ID = Column("run_id", "VARCHAR", "The id of the Dagster run.")

REJECTED_ROWS = Relation(
    "rejected_rows",
    "One input row that could not be used. One line of a wide sheet can produce several.",
    ("file", "line"),
    (
        _TABLE,
        *SOURCE,
        Column("reason", "VARCHAR", "Why the row was rejected."),
        Column("content", "VARCHAR", "The row's values."),
        Column("issuer_id", "VARCHAR", "For a price row: the issuer, if it was readable."),
        Column("date", "DATE", "For a price row: the date, if it was readable."),
        Column("close", "DOUBLE", "For a price row: the close, if it was readable."),
    ),
)

INPUT_FILES = Relation(
    "input_files",
    "One file that is loaded into an input table.",
    ("file",),
    (
        _TABLE,
        Column("file", "VARCHAR", "The file's path, relative to the input folder."),
        Column("sha256", "VARCHAR", "The SHA-256 digest of the file's contents."),
        Column(
            "read_with",
            "VARCHAR",
            "The reader version and settings that the file was read with. If they change, it is "
            "read again.",
        ),
        Column("row_count", "BIGINT", "The number of rows in the file."),
        Column(
            "rejected_count", "BIGINT", "The number of the file's rows that are in rejected_rows."
        ),
        Column(
            "understood",
            "VARCHAR",
            "How the file's encoding, layout and spellings were interpreted, in words.",
        ),
        Column(
            "reading",
            "VARCHAR",
            "How the file was interpreted, as JSON. The fields may change between releases.",
        ),
    ),
)

INPUT_FINDINGS = Relation(
    "input_findings",
    "One finding about an input file: information in it that was not used, or that is ambiguous.",
    ("file", "line", "kind", "detail"),
    (
        _TABLE,
        *SOURCE,
        Column("kind", "VARCHAR", "What the finding is about, such as `currency` or `scale`."),
        Column("detail", "VARCHAR", "What was found, and how it was handled."),
        Column(
            "declaration",
            "VARCHAR",
            "The settings that would resolve the finding, as TOML; NULL if there are none.",
        ),
        Column(
            "stops_book",
            "BOOLEAN",
            "Whether the portfolio's tables are not computed until the finding is resolved.",
        ),
        Column(
            "since",
            "DATE",
            "The first day that the finding can affect; NULL if it can affect any day.",
        ),
    ),
)

INPUT_FILE_HISTORY = Relation(
    "input_file_history",
    "One version of an input file, and the range of runs that used it. The view run_files lists "
    "the same by run.",
    ("file", "first_run"),
    (
        *INPUT_FILES.columns[:4],
        Column("first_run", "INTEGER", "The run_number of the first run that used this version."),
        Column(
            "last_run",
            "INTEGER",
            "The run_number of the last run that used this version; NULL while it is loaded.",
        ),
    ),
)

PRICE_DIGESTS = Relation(
    "price_digests",
    "One day that has prices, with a digest that is used to detect stale results.",
    ("date",),
    (
        Column("date", "DATE", "The trading day."),
        Column("digest", "VARCHAR", "A digest of the day's prices."),
    ),
)

LOOK_BACKS = Relation(
    "look_backs",
    "One cached figure for an earlier day, which a run computed from the input. Later runs reuse "
    "it until its input, the settings or the code change.",
    ("kind", "date", "subject"),
    (
        Column("kind", "VARCHAR", "The name of the cached figure."),
        Column("date", "DATE", "The trading day."),
        Column("subject", "VARCHAR", "The issuer or group of issuers that the figure is for."),
        Column(
            "version", "VARCHAR", "A digest of the input up to that day, the settings and the code."
        ),
        Column("value", "DOUBLE", "The cached value; NULL if the figure has none."),
    ),
)

RUNS = Relation(
    "runs",
    "One run that published its results to the warehouse.",
    ("run_id",),
    (
        _RUN_ID,
        Column(
            "started_by",
            "VARCHAR",
            "What started the run: `schedule`, `catch_up` or `redo_stale`; `latest` for `tailwatch "
            "run` without dates; `command` for any other command; or `dagster` for the Dagster UI.",
        ),
        Column("code_version", "VARCHAR", "The version of Tailwatch, and a digest of its source."),
        Column("data_folder", "VARCHAR", "The input folder."),
        Column("settings", "VARCHAR", "The model settings, as JSON."),
        Column("run_number", "INTEGER", "The run's sequence number, in order of publication."),
        Column("published_at", "TIMESTAMP", "When the run finished, in UTC."),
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
            "The calendar and a digest of each input up to this day, as JSON. An entry named `rows "
            "of` and a table means that this upstream table has since been recomputed with "
            "different results.",
        ),
        Column(
            "last_change",
            "INTEGER",
            "The latest change_number in input_changes that the day reflects; 0 if none.",
        ),
    ),
)
ROWS_OF = "rows of "
"""The prefix of the `made_from` entries that mark a recomputed upstream table."""

STALE_DAYS = Relation(
    "stale_days",
    "One stored day of one result table that was stale after the latest run or calibration. "
    "`tailwatch status` also considers the files and settings that have changed since then.",
    ("table_name", "date"),
    (
        *MATERIALIZED_DAYS.columns[:2],
        Column("changed", "VARCHAR", "The inputs, settings and upstream tables that have changed."),
    ),
)

INPUT_CHANGES = Relation(
    "input_changes",
    "One change to one issuer's input, loaded while the home had stored days. A correction uses "
    "these rows to recompute only the affected issuers.",
    ("change_number", "issuer_id", "since"),
    (
        Column(
            "change_number",
            "INTEGER",
            "The sequence number of the load, counting only loads that changed a table.",
        ),
        _TABLE,
        Column("issuer_id", "VARCHAR", "The issuer whose input changed."),
        Column("since", "DATE", "The first day that the change can affect."),
        Column(
            "delta",
            "BIGINT",
            "A digest of the change. Undoing the change gives the same digest, so the two cancel.",
        ),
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
            "fit_digest",
            "VARCHAR",
            "A digest of the subject's model fits. If the fits change, its diagnostics are "
            "deleted.",
        ),
    ),
)


ALERT_OUTBOX = Relation(
    "alert_outbox",
    "One alert that a run queued to be sent.",
    ("alert_id",),
    (
        Column(
            "alert_id", "VARCHAR", "The alert's id, which stays the same when the day is run again."
        ),
        Column("date", "DATE", "The trading day."),
        _RUN_ID,
        Column(
            "payload",
            "VARCHAR",
            "The alert's row in the view alerts at the time it was queued, as JSON.",
        ),
        Column("by_webhook", "BOOLEAN", "Whether the alert is to be sent to the webhook."),
        Column("by_mail", "BOOLEAN", "Whether the alert is to be sent by email."),
    ),
)

DECLARED_MODELS = Relation(
    "declared_models",
    "One benchmark or user-defined model that has a table in the warehouse. The row remains after "
    "the model's package is uninstalled.",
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
        Column("date", "DATE", "The trading day."),
        Column(
            "day_number",
            "INTEGER",
            "The trading day's sequence number. The difference of two is a number of trading days.",
        ),
    ),
)

_EXCHANGE = Column("exchange", "VARCHAR", "The name of the exchange's calendar.")

LISTINGS = Relation(
    "listings",
    "One issuer or index whose trading calendar differs from the home's.",
    ("issuer_id", "index_id"),
    (DATA_QUALITY.column("issuer_id"), DATA_QUALITY.column("index_id"), _EXCHANGE),
)

EXCHANGE_DAYS = Relation(
    "exchange_days",
    "One session of an exchange in listings, and the home's trading days that use its closing "
    "prices.",
    ("exchange", "date"),
    (
        _EXCHANGE,
        Column("date", "DATE", "The local date of the session."),
        Column("day_number", "INTEGER", "The session's sequence number on its exchange."),
        Column(
            "first_day",
            "INTEGER",
            "The day_number of the home's first trading day that closes no earlier than the "
            "session.",
        ),
        Column(
            "last_day",
            "INTEGER",
            "The day_number of the home's last trading day that uses the session's closes. It is "
            "below first_day if no day uses them.",
        ),
        Column(
            "made_with",
            "VARCHAR",
            "The calendars that the row was computed from. If they change, it is recomputed.",
        ),
    ),
)

WAREHOUSE_FORMAT = Relation(
    "warehouse_format",
    "A single row with the format version of the warehouse file.",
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
