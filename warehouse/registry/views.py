"""The declarations of the views. Each view's query is `warehouse/views/<name>.sql`."""

from collections.abc import Iterator

from compute.horizons import list_years
from warehouse.registry.closes import CLOSE_VIEWS
from warehouse.registry.models import HEADLINE_MODEL, Models, StoredModel, list_models
from warehouse.registry.portfolio import HOLDINGS
from warehouse.registry.records import (
    ALERT_OUTBOX,
    INPUT_FILES,
    MATERIALIZED_DAYS,
    RUNS,
)
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import (
    EXPECTED_LOSSES,
    HEADLINE,
    HEADLINE_PDS,
    ISSUER,
    ISSUER_DAILY,
    KILLING,
    SECTOR_WARNINGS,
    STRESS_PDS,
    VALUE_AT_RISK,
    WATCHLIST_DAYS,
)


def side_by_side(models: Models) -> Iterator[tuple[StoredModel, str, Column]]:
    """Yield each model column of `issuer_pd`, after its model and its name in the model's table."""
    shown = [each for each in models.values() if each.model.in_views]
    for each in shown:
        model, meaning = each.model, each.table.column(each.model.column).meaning
        if model.name != HEADLINE_MODEL:
            name = f"{'pd' if model.is_pd else 'score'}_{model.name}"
            yield each, model.column, Column(name, "DOUBLE", f"From {each.table.name}: {meaning}")
    for each in shown:
        # The status in issuer_daily describes the price, not the model whose PD is stored there.
        if each.table is not ISSUER_DAILY:
            meaning = f"The status of the model {each.model.name}."
            yield each, "status", Column(f"{each.model.name}_status", "VARCHAR", meaning)


def issuer_pd(models: Models) -> Relation:
    """Declare the view `issuer_pd`, with a column for each of `models`."""
    return Relation(
        "issuer_pd",
        "One listed issuer's one-year PDs from every model on one day. The structural models use "
        "the `direct` asset method.",
        ("date", "issuer_id"),
        (
            *ISSUER,
            *HEADLINE,
            HEADLINE_PDS.column("rating"),
            VALUE_AT_RISK.column("var_1pct"),
            ISSUER_DAILY.column("market_cap"),
            *(column for _, _, column in side_by_side(models)),
        ),
    )


# This column is numeric because users' queries add up all the columns that they do not name.
_STALE_DAYS = Column(
    "stale_days",
    "INTEGER",
    "How many of the two days are in the table stale_days. If it is not 0, the change may be an "
    "artefact of stale results.",
)

PD_CHANGES = Relation(
    "pd_changes",
    "One input's contribution to the change in one issuer's headline PD between two stored days. "
    "It is a table function: `FROM pd_changes('2024-11-01', '2024-11-08')`.",
    ("issuer_id", "input"),
    (
        ISSUER[1],
        Column("previous_pd", "DOUBLE", "The headline PD on the first day."),
        Column("pd", "DOUBLE", "The headline PD on the second day."),
        Column(
            "input",
            "VARCHAR",
            "The name of a model input, or `model` for a change of the model's form or "
            "calibration.",
        ),
        Column("previous_value", "DOUBLE", "The input's value on the first day."),
        Column("value", "DOUBLE", "The input's value on the second day."),
        Column(
            "log_odds_change", "DOUBLE", "The input's coefficient times the change in its score."
        ),
        Column(
            "share",
            "DOUBLE",
            "log_odds_change as a fraction of the total change in log odds. It is negative if the "
            "input moved against the total.",
        ),
        Column(
            "pd_change",
            "DOUBLE",
            "The input's contribution to pd minus previous_pd. The contributions add up to that "
            "difference.",
        ),
        _STALE_DAYS,
    ),
)

ALLOWANCE_PARTS = {
    "new": "The change due to new positions and to increased amounts.",
    "repaid": "The change due to positions that were repaid, sold or written off, and to reduced "
    "amounts.",
    "stage_transfers": "The change due to a move between 12-month ECL, lifetime ECL and default.",
    "pd": "The change due to the PDs.",
    "time": "The change due to the shorter remaining life.",
    "currency": "The change due to the exchange rate.",
    "terms": "The change due to a different loss given default, coupon, maturity or repayment "
    "type, or to overlays and overrides of the ECL.",
    "coverage": "The change due to positions that gained or lost an ECL because they became "
    "covered or uncovered.",
}

ALLOWANCE_CHANGES = Relation(
    "allowance_changes",
    "The change in one position's ecl between two stored days, attributed to its causes. The "
    "amounts are in the reporting currency and add up to the change. It is a table function: `FROM "
    "allowance_changes('2024-11-29', '2024-12-31')`.",
    ("position_id", "issuer_id"),
    (
        *map(EXPECTED_LOSSES.column, ("position_id", "issuer_id", "book")),
        Column("previous_stage", "INTEGER", "The stage on the first day."),
        Column("stage", "INTEGER", "The stage on the second day."),
        Column("previous_ecl", "DOUBLE", "The ecl on the first day; 0 if it had none."),
        *(Column(name, "DOUBLE", meaning) for name, meaning in ALLOWANCE_PARTS.items()),
        Column("ecl", "DOUBLE", "The ecl on the second day; 0 if it has none."),
        _STALE_DAYS,
    ),
)

TABLE_FUNCTIONS = (PD_CHANGES, ALLOWANCE_CHANGES)
"""Each takes two stored days, `since` and `until`, and fails if either is not stored."""

PD_PARTS = Relation(
    "pd_parts",
    "One input's contribution to one issuer's headline PD on one day. The contributions add up to "
    "the PD's log odds.",
    ("date", "issuer_id", "input"),
    (
        *ISSUER[:2],
        Column(
            "input",
            "VARCHAR",
            "The name of an input in the model form that scored the issuer, or `intercept`.",
        ),
        Column(
            "value",
            "DOUBLE",
            "The input's value; NULL if it is missing, in which case its score is an estimate.",
        ),
        Column(
            "score",
            "DOUBLE",
            "The input's value after transformation by its fitted curve; 1 for the intercept.",
        ),
        Column("coefficient", "DOUBLE", "The calibration's coefficient for the input's score."),
        Column(
            "log_odds",
            "DOUBLE",
            "The contribution to the log odds: the coefficient times the score.",
        ),
    ),
)

ACCOUNTS_PD_PARTS = Relation(
    "accounts_pd_parts",
    "One input's contribution to one issuer's accounts PD on one day. The contributions add up to "
    "the PD's log odds.",
    PD_PARTS.key,
    (
        *ISSUER[:2],
        Column("input", "VARCHAR", "An input of the accounts PD, or `intercept`."),
        Column(
            "value",
            "DOUBLE",
            "The input's value; NULL if it is missing, in which case its contribution is an "
            "estimate.",
        ),
        Column("log_odds", "DOUBLE", "What the input adds to the log odds of a typical issuer."),
    ),
)

RATING_PARTS = Relation(
    "rating_parts",
    "One input's contribution to one listed issuer's rating on one day. The contributions add up "
    "to rating_score.",
    PD_PARTS.key,
    (
        *ISSUER[:2],
        Column("input", "VARCHAR", "An input of the rating model, or `intercept`."),
        ACCOUNTS_PD_PARTS.column("value"),
        Column(
            "notches",
            "DOUBLE",
            "The notches that the input adds to those of a typical rated issuer. A positive number "
            "worsens the rating.",
        ),
    ),
)

PD_TERM_STRUCTURE = Relation(
    "pd_term_structure",
    "One issuer's cumulative PD on one day, by one model over one horizon.",
    ("date", "issuer_id", "model", "horizon_years"),
    (
        *ISSUER[:2],
        Column(
            "model",
            "VARCHAR",
            "A model with PDs over several horizons, named as in issuer_pd.",
        ),
        Column(
            "horizon_years",
            "DOUBLE",
            f"The horizon in years: {list_years()}. The horizons of `zpp` end at 1.",
        ),
        Column(
            "pd",
            "DOUBLE",
            "The probability of default within the horizon. For `merton`, the probability of being "
            "in default at the horizon.",
        ),
        Column(
            "hazard_rate",
            "DOUBLE",
            "The annual default rate at the horizon among issuers that have survived to it. Only "
            "the killing models have one.",
        ),
        Column(
            "intensity",
            "DOUBLE",
            "The rate of increase of pd per year at the horizon. Only the killing models have one.",
        ),
        KILLING.column("status"),
    ),
)

SECTOR_STRESS = Relation(
    "sector_stress",
    "The PDs of one sector's members on one day, under one stress scenario. The sector `Market` "
    "covers every issuer.",
    ("date", "sector", "scenario"),
    (
        *SECTOR_WARNINGS.columns[:2],
        STRESS_PDS.column("scenario"),
        Column("mean_pd", "DOUBLE", "Mean of the members' stressed PDs."),
        Column("median_pd", "DOUBLE", "Median of the members' stressed PDs."),
        SECTOR_WARNINGS.column("cap_weighted_pd"),
        Column(
            "unstressed_mean_pd", "DOUBLE", "Mean of the same members' unstressed headline PDs."
        ),
        Column("issuers_with_pd", "INTEGER", "The number of members that have a stressed PD."),
    ),
)

WATCHLIST = Relation(
    "watchlist",
    "One issuer on the watchlist of the latest day for which watchlist_days has been computed. "
    "Rows are sorted by priority, and then with the highest PD first.",
    ("issuer_id",),
    WATCHLIST_DAYS.columns,
)

ALERTS = Relation(
    "alerts",
    "One change since the previous stored day: a sector changed its alert level, an issuer joined "
    "the watchlist, or an issuer's positions moved to another stage. After a change of "
    "calibration, joining the watchlist raises an alert only if the share price also fell by 10%.",
    ("alert_id",),
    (
        *ALERT_OUTBOX.columns[:2],
        Column("kind", "VARCHAR", "The kind of alert: `sector`, `watchlist` or `stage`."),
        Column("sector", "VARCHAR", "The sector that changed level, or the issuer's sector."),
        Column("issuer_id", "VARCHAR", "The issuer's id; NULL for a sector alert."),
        Column("name", "VARCHAR", "The issuer's name."),
        Column("previous_date", "DATE", "The stored day that date is compared with."),
        Column(
            "previous_level",
            "VARCHAR",
            "The sector's alert level or the positions' stage on previous_date; NULL for a "
            "watchlist alert.",
        ),
        Column(
            "level",
            "VARCHAR",
            "The sector's alert level or the positions' stage on date; NULL for a watchlist alert.",
        ),
        Column(
            "pd",
            "DOUBLE",
            "The sector's index PD or the issuer's headline PD. For a stage alert, the highest PD "
            "of the positions in expected_losses.",
        ),
        Column("message", "VARCHAR", "The alert as a sentence."),
    ),
)

PROVENANCE = Relation(
    "provenance",
    "One stored day of one result table, with the run that computed it.",
    MATERIALIZED_DAYS.key,
    (*MATERIALIZED_DAYS.columns[:2], *RUNS.columns[:5], RUNS.column("published_at")),
)

RUN_FILES = Relation(
    "run_files",
    "One input file, as it was loaded for one run.",
    ("run_id", "file"),
    (RUNS.column("run_id"), *INPUT_FILES.columns[:3]),
)


def list_views(models: Models) -> tuple[Relation, ...]:
    """Return every view of a warehouse that has `models`."""
    parts = (PD_PARTS, RATING_PARTS, ACCOUNTS_PD_PARTS)
    others = (PD_TERM_STRUCTURE, SECTOR_STRESS, WATCHLIST, ALERTS, PROVENANCE, RUN_FILES)
    return issuer_pd(models), HOLDINGS, *parts, *others, *CLOSE_VIEWS


VIEWS = list_views(list_models())
