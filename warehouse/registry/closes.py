"""The period closes. A row of these tables is never changed once it is stored."""

from dataclasses import replace

from warehouse.registry.records import INPUT_FILES, RUNS
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import EXPECTED_LOSSES

_PERIOD_END = Column("period_end", "DATE", "The calendar day that was closed.")
_KEY = (
    _PERIOD_END,
    Column("version", "INTEGER", "1 for the first close, and more for restatements."),
)
_KEYS = ("period_end", "version")
_MARKET_DAY = Column(
    "market_day", "DATE", "The last trading day up to period_end, whose PDs it uses."
)
_BASIS = (
    Column("calibration", "INTEGER", "The version of the calibration behind its PDs."),
    Column("settings", "VARCHAR", "The settings that it was measured with, as JSON."),
    Column("file_digests", "VARCHAR", "One SHA-256 over all its rows of closed_files."),
)
_TOTALS = (
    Column("positions", "INTEGER", "The number of positions."),
    Column("gross_amount", "DOUBLE", "Their gross carrying amount."),
    Column("exposure", "DOUBLE", "That with the expected part of their undrawn amounts."),
    Column("ecl", "DOUBLE", "Their allowance."),
)

CLOSES = Relation(
    "closes",
    "One version of one period's close, with its totals and what it was made from.",
    _KEYS,
    (
        *_KEY,
        _MARKET_DAY,
        *map(EXPECTED_LOSSES.column, ("as_of_date", "rules", "reporting_currency")),
        *_TOTALS,
        Column("previous_period_end", "DATE", "The close that its movements open from."),
        Column("restated_because", "VARCHAR", "The reason for a restatement."),
        Column("problems", "VARCHAR", "Why it would have been refused, one cause to a line."),
        Column("accepted_because", "VARCHAR", "The reason given for closing in spite of those."),
        Column("cautions", "VARCHAR", "What a reader should know, one sentence to a line."),
        Column("closed_at", "TIMESTAMP", "When it was closed, in UTC."),
        Column("closed_by", "VARCHAR", "The operating system's name for the user who closed it."),
        *map(RUNS.column, ("run_id", "code_version")),
        *_BASIS,
        Column(
            "made_from", "VARCHAR", "A digest of each input table as known by period_end, as JSON."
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
        Column("name", "VARCHAR", "The borrower's name at the time."),
    ),
)

CLOSED_FILES = Relation(
    "closed_files",
    "One input file as one close had it.",
    (*_KEYS, "file"),
    (*_KEY, *INPUT_FILES.columns[:3], INPUT_FILES.column("row_count")),
)

CLOSED_MOVEMENT_VERSIONS = Relation(
    "closed_movement_versions",
    "One cell of the movement tables of one version of a close. See the view closed_movements.",
    (*_KEYS, "measure", "line", "stage"),
    (
        *_KEY,
        Column("measure", "VARCHAR", "`allowance` or `gross_amount`."),
        Column("place", "INTEGER", "The line's place in the table, from the opening balance on."),
        Column("line", "VARCHAR", "`opening`, `closing`, or the kind of movement between them."),
        Column("stage", "VARCHAR", "`stage 1`, `stage 2`, `stage 3`, `POCI` or `not covered`."),
        Column("amount", "DOUBLE", "The amount in the reporting currency, rounded to the cent."),
    ),
)

CLOSED_SENSITIVITY_VERSIONS = Relation(
    "closed_sensitivity_versions",
    "The allowance of one version of a close under another assumption. See closed_sensitivities.",
    (*_KEYS, "kind", "assumption"),
    (
        *_KEY,
        Column("kind", "VARCHAR", "`scenario` or `staging`."),
        Column("assumption", "VARCHAR", "The scenario that has all the weight, or the staging."),
        Column("ecl", "DOUBLE", "The whole allowance under that assumption."),
        Column("difference", "DOUBLE", "That less the allowance that was closed."),
    ),
)

CLOSED_JUDGEMENTS = Relation(
    "closed_judgements",
    "One override or overlay that was in force at one version of a close.",
    (*_KEYS, "file", "line", "change"),
    (
        *_KEY,
        Column("kind", "VARCHAR", "`override` or `overlay`."),
        Column("subject", "VARCHAR", "The position, borrower or segment."),
        Column("change", "VARCHAR", "What it does."),
        Column("positions", "INTEGER", "The number of positions that it applied to."),
        Column("justification", "VARCHAR", "Why it was made."),
        Column("approved_by", "VARCHAR", "Who approved it."),
        Column("approved_on", "DATE", "The first day on which it applies."),
        Column("expires_on", "DATE", "The last day on which it applies."),
        Column("file", "VARCHAR", "The file that has it."),
        Column("line", "BIGINT", "The line in that file."),
    ),
)

CLOSE_REVIEWS = Relation(
    "close_reviews",
    "What one close would be with the input as it now is. A run notes it when that input changes.",
    _KEYS,
    (
        *_KEY,
        Column("changed", "VARCHAR", "The input tables that have changed since the close."),
        Column("made_from", "VARCHAR", "The digests of the input that this row reviews."),
        Column("ecl", "DOUBLE", "The allowance by that input; NULL until stale days are redone."),
        Column("difference", "DOUBLE", "That less the allowance that was closed."),
    ),
)

HOME_RULES = Relation(
    "home_rules",
    "The rules that the setting expected_losses.rules stands for while it is `auto`. An upgrade of "
    "a home with a portfolio writes `basic` here. Without a row, the rules are `full`.",
    ("rules",),
    (Column("rules", "VARCHAR", "The name of the rules."),),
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
    "One position at one period's close, as last restated. No run, correction or upgrade changes "
    "it.",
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
        description="A close's allowance under one other scenario or staging.",
    ),
    Relation(
        "closed_exposures",
        "A close's positions of one rating, stage and source of PD.",
        ("period_end", "rating", "stage", "is_poci", "pd_source"),
        (
            _PERIOD_END,
            *map(EXPECTED_LOSSES.column, ("rating", "stage", "is_poci", "pd_source")),
            *_TOTALS,
        ),
    ),
    Relation(
        "scenario_losses",
        "One position's allowance on one day in one weighted scenario, before any adjustment.",
        ("date", "position_id", "scenario"),
        (
            *EXPECTED_LOSSES.columns[:2],
            Column("scenario", "VARCHAR", "The scenario's name."),
            Column("weight", "DOUBLE", "Its weight."),
            Column("ecl", "DOUBLE", "The allowance in that scenario."),
        ),
    ),
)
