"""The tables of period closes. The rows of a close never change once they are stored."""

from dataclasses import replace

from warehouse.registry.records import INPUT_FILES, RUNS
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import EXPECTED_LOSSES

_PERIOD_END = Column("period_end", "DATE", "The last calendar day of the period that was closed.")
_KEY = (
    _PERIOD_END,
    Column(
        "version",
        "INTEGER",
        "The version of the close: 1 for the first, and one more for each restatement.",
    ),
)
_KEYS = ("period_end", "version")
_MARKET_DAY = Column(
    "market_day",
    "DATE",
    "The last trading day on or before period_end. The close uses this day's PDs.",
)
_BASIS = (
    Column("calibration", "INTEGER", "The version of the calibration behind the close's PDs."),
    Column("settings", "VARCHAR", "The settings that the close was computed with, as JSON."),
    Column(
        "file_digests", "VARCHAR", "One SHA-256 digest of all the close's rows in closed_files."
    ),
)
_TOTALS = (
    Column("positions", "INTEGER", "The number of positions."),
    Column(
        "gross_amount", "DOUBLE", "The positions' gross carrying amount, in the reporting currency."
    ),
    Column(
        "exposure",
        "DOUBLE",
        "The gross carrying amount plus the undrawn amounts that are expected to be drawn, in the "
        "reporting currency.",
    ),
    Column("ecl", "DOUBLE", "The positions' allowance, in the reporting currency."),
)

CLOSES = Relation(
    "closes",
    "One version of one period's close, with its totals and a record of its inputs.",
    _KEYS,
    (
        *_KEY,
        _MARKET_DAY,
        *map(EXPECTED_LOSSES.column, ("as_of_date", "rules", "reporting_currency")),
        *_TOTALS,
        Column(
            "previous_period_end",
            "DATE",
            "The period_end of the close from which the movement tables take their opening "
            "balances.",
        ),
        Column("restated_because", "VARCHAR", "The reason for a restatement."),
        Column(
            "problems",
            "VARCHAR",
            "The problems for which the close would have been refused, one per line.",
        ),
        Column(
            "accepted_because", "VARCHAR", "The reason given for closing in spite of the problems."
        ),
        Column("cautions", "VARCHAR", "Warnings for readers of the close, one sentence per line."),
        Column("closed_at", "TIMESTAMP", "When the period was closed, in UTC."),
        Column("closed_by", "VARCHAR", "The login name of the user who closed the period."),
        *map(RUNS.column, ("run_id", "code_version")),
        *_BASIS,
        Column(
            "made_from",
            "VARCHAR",
            "A digest of each input table as it was known at period_end, as JSON.",
        ),
    ),
)

CLOSED_LOSS_VERSIONS = Relation(
    "closed_loss_versions",
    "One position in one version of one close. The view closed_losses has the latest versions.",
    (*_KEYS, "position_id"),
    (
        *_KEY,
        _MARKET_DAY,
        *EXPECTED_LOSSES.columns[1:],
        Column("name", "VARCHAR", "The borrower's name at the time of the close."),
    ),
)

CLOSED_FILES = Relation(
    "closed_files",
    "One input file, as it was loaded for one version of a close.",
    (*_KEYS, "file"),
    (*_KEY, *INPUT_FILES.columns[:3], INPUT_FILES.column("row_count")),
)

CLOSED_MOVEMENT_VERSIONS = Relation(
    "closed_movement_versions",
    "One cell of the movement tables of one version of a close. See the view closed_movements.",
    (*_KEYS, "measure", "line", "stage"),
    (
        *_KEY,
        Column(
            "measure",
            "VARCHAR",
            "The figure whose movement the table shows: `allowance` or `gross_amount`.",
        ),
        Column(
            "place",
            "INTEGER",
            "The line's position in the movement table, starting with the opening balance.",
        ),
        Column(
            "line",
            "VARCHAR",
            "The line of the movement table: `opening`, `closing` or a kind of movement.",
        ),
        Column(
            "stage",
            "VARCHAR",
            "The column of the movement table: `stage 1`, `stage 2`, `stage 3`, `POCI` or `not "
            "covered`.",
        ),
        Column("amount", "DOUBLE", "The amount in the reporting currency, rounded to the cent."),
    ),
)

CLOSED_SENSITIVITY_VERSIONS = Relation(
    "closed_sensitivity_versions",
    "The allowance of one version of a close under an alternative assumption. The view "
    "closed_sensitivities has the latest versions.",
    (*_KEYS, "kind", "assumption"),
    (
        *_KEY,
        Column("kind", "VARCHAR", "The kind of assumption: `scenario` or `staging`."),
        Column(
            "assumption",
            "VARCHAR",
            "The scenario that is given a weight of 100%, or the alternative staging.",
        ),
        Column(
            "ecl", "DOUBLE", "The total allowance under the assumption, in the reporting currency."
        ),
        Column(
            "difference",
            "DOUBLE",
            "ecl minus the allowance that was closed, in the reporting currency.",
        ),
    ),
)

CLOSED_JUDGEMENTS = Relation(
    "closed_judgements",
    "One override or overlay that was in force at one version of a close.",
    (*_KEYS, "file", "line", "change"),
    (
        *_KEY,
        Column("kind", "VARCHAR", "The kind of adjustment: `override` or `overlay`."),
        Column("subject", "VARCHAR", "The position, borrower or segment that was adjusted."),
        Column("change", "VARCHAR", "What the adjustment changes, in words."),
        Column("positions", "INTEGER", "The number of positions that the adjustment applied to."),
        Column("justification", "VARCHAR", "The reason for the adjustment."),
        Column("approved_by", "VARCHAR", "The person or committee that approved the adjustment."),
        Column("approved_on", "DATE", "The first day on which the adjustment applies."),
        Column("expires_on", "DATE", "The last day on which the adjustment applies."),
        Column("file", "VARCHAR", "The input file that lists the adjustment."),
        Column("line", "BIGINT", "The adjustment's line number in its file."),
    ),
)

CLOSE_REVIEWS = Relation(
    "close_reviews",
    "One close, recomputed with the current input. A run writes the row when the close's input has "
    "changed.",
    _KEYS,
    (
        *_KEY,
        Column("changed", "VARCHAR", "The input tables that have changed since the close."),
        Column(
            "made_from", "VARCHAR", "A digest of each input table that this review used, as JSON."
        ),
        Column(
            "ecl",
            "DOUBLE",
            "The allowance with the current input, in the reporting currency; NULL until the stale "
            "days are recomputed.",
        ),
        Column(
            "difference",
            "DOUBLE",
            "ecl minus the allowance that was closed, in the reporting currency.",
        ),
    ),
)

HOME_RULES = Relation(
    "home_rules",
    "The rules for expected losses that apply while the setting expected_losses.rules is `auto`. "
    "Upgrading a home that has a portfolio writes `basic` here. If the table is empty, the rules "
    "are `full`.",
    ("rules",),
    (Column("rules", "VARCHAR", "The name of the rules: `basic` or `full`."),),
)

CLOSE_TABLES = (
    CLOSES,
    CLOSED_LOSS_VERSIONS,
    CLOSED_FILES,
    CLOSED_MOVEMENT_VERSIONS,
    CLOSED_SENSITIVITY_VERSIONS,
    CLOSED_JUDGEMENTS,
    CLOSE_REVIEWS,
    HOME_RULES,
)

CLOSED_LOSSES = Relation(
    "closed_losses",
    "One position in the latest version of one period's close. Runs, corrections and upgrades "
    "never change it.",
    ("period_end", "position_id"),
    (*CLOSED_LOSS_VERSIONS.columns, *_BASIS),
)
CLOSE_VIEWS = (
    CLOSED_LOSSES,
    replace(
        CLOSED_MOVEMENT_VERSIONS,
        name="closed_movements",
        description="One cell of a close's IFRS 7 movement tables. In each stage, the opening "
        "balance and the movements add up to the closing balance.",
    ),
    replace(
        CLOSED_SENSITIVITY_VERSIONS,
        name="closed_sensitivities",
        description="A close's allowance under one alternative scenario or staging.",
    ),
    Relation(
        "closed_exposures",
        "The totals of a close's positions with one rating, stage and PD source.",
        ("period_end", "rating", "stage", "is_poci", "pd_source"),
        (
            _PERIOD_END,
            *map(EXPECTED_LOSSES.column, ("rating", "stage", "is_poci", "pd_source")),
            *_TOTALS,
        ),
    ),
    Relation(
        "scenario_losses",
        "One position's allowance on one day in one weighted scenario, before overlays and "
        "overrides of the ECL.",
        ("date", "position_id", "scenario"),
        (
            *EXPECTED_LOSSES.columns[:2],
            Column("scenario", "VARCHAR", "The scenario's name."),
            Column("weight", "DOUBLE", "The scenario's weight, as a fraction."),
            Column("ecl", "DOUBLE", "The allowance in the scenario, in the reporting currency."),
        ),
    ),
)
