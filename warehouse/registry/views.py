"""The views. Each one's query is the file of its name in `warehouse/views`."""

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
    """The models' columns in `issuer_pd`, each with its model and its name in that one's table."""
    shown = [each for each in models.values() if each.model.in_views]
    for each in shown:
        model, meaning = each.model, each.table.column(each.model.column).meaning
        if model.name != HEADLINE_MODEL:
            name = f"{'pd' if model.is_pd else 'score'}_{model.name}"
            yield each, model.column, Column(name, "DOUBLE", f"From {each.table.name}: {meaning}")
    for each in shown:
        # The status of issuer_daily is not that of a model whose column it holds.
        if each.table is not ISSUER_DAILY:
            meaning = f"The status of the model {each.model.name}."
            yield each, "status", Column(f"{each.model.name}_status", "VARCHAR", meaning)


def issuer_pd(models: Models) -> Relation:
    """The view that has a column for each of `models`."""
    return Relation(
        "issuer_pd",
        "One listed issuer's one-year PDs on one day, side by side. The structural models' are by "
        "the direct method.",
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


# A number, since users' queries add up all the columns that they do not name.
_STALE_DAYS = Column(
    "stale_days",
    "INTEGER",
    "How many of the two days are in the table stale_days. Unless 0, the change may not be real.",
)

PD_CHANGES = Relation(
    "pd_changes",
    "One input's part in the change of one issuer's headline PD between two stored days. It is a "
    "table function: `FROM pd_changes('2024-11-01', '2024-11-08')`.",
    ("issuer_id", "input"),
    (
        ISSUER[1],
        Column("previous_pd", "DOUBLE", "The headline PD on the first day."),
        Column("pd", "DOUBLE", "That on the second."),
        Column("input", "VARCHAR", "An input; or `model`, for a change of form or calibration."),
        Column("previous_value", "DOUBLE", "The input on the first day."),
        Column("value", "DOUBLE", "The input on the second."),
        Column(
            "log_odds_change", "DOUBLE", "The input's coefficient times the change in its score."
        ),
        Column(
            "share", "DOUBLE", "That over the whole change; negative if it pulled the other way."
        ),
        Column("pd_change", "DOUBLE", "The input's part of pd less previous_pd. The parts add up."),
        _STALE_DAYS,
    ),
)

ALLOWANCE_PARTS = {
    "new": "From new positions, and from larger amounts of the others.",
    "repaid": "From positions that were repaid, sold or written off, and from smaller amounts.",
    "stage_transfers": "From a move between the 12-month loss, the lifetime loss and default.",
    "pd": "From the change in the PDs.",
    "time": "From the shorter remaining life.",
    "currency": "From the change in the exchange rate.",
    "terms": "From another loss given default, coupon, maturity or repayment.",
    "coverage": "From positions that have become covered, or are no longer.",
}

ALLOWANCE_CHANGES = Relation(
    "allowance_changes",
    "The change in one position's ecl between two stored days, in parts that add up to it. It is a "
    "table function: `FROM allowance_changes('2024-11-29', '2024-12-31')`.",
    ("position_id", "issuer_id"),
    (
        *map(EXPECTED_LOSSES.column, ("position_id", "issuer_id", "book")),
        Column("previous_stage", "INTEGER", "The stage on the first day."),
        Column("stage", "INTEGER", "That on the second."),
        Column("previous_ecl", "DOUBLE", "The ecl on the first day; 0 if it had none."),
        *(Column(name, "DOUBLE", meaning) for name, meaning in ALLOWANCE_PARTS.items()),
        Column("ecl", "DOUBLE", "The ecl on the second day; 0 if it has none."),
        _STALE_DAYS,
    ),
)

TABLE_FUNCTIONS = (PD_CHANGES, ALLOWANCE_CHANGES)
"""Each takes two stored days, `since` and `until`, and refuses any other."""

PD_PARTS = Relation(
    "pd_parts",
    "One input's part in one issuer's headline PD on one day. The parts add up to its log odds.",
    ("date", "issuer_id", "input"),
    (
        *ISSUER[:2],
        Column("input", "VARCHAR", "An input of the issuer's form, or `intercept`."),
        Column("value", "DOUBLE", "The input; NULL if it is missing, and its score an estimate."),
        Column("score", "DOUBLE", "The input's score; 1 for the intercept."),
        Column("coefficient", "DOUBLE", "What multiplies the score."),
        Column("log_odds", "DOUBLE", "The coefficient times the score."),
    ),
)

ACCOUNTS_PD_PARTS = Relation(
    "accounts_pd_parts",
    "One input's part in one issuer's accounts PD on one day. The parts add up to its log odds.",
    PD_PARTS.key,
    (
        *ISSUER[:2],
        Column("input", "VARCHAR", "An input of the accounts PD, or `intercept`."),
        Column("value", "DOUBLE", "The input; NULL if it is missing, and its part an estimate."),
        Column("log_odds", "DOUBLE", "What the input adds to the log odds of a typical issuer."),
    ),
)

RATING_PARTS = Relation(
    "rating_parts",
    "One input's part in one listed issuer's rating on one day. The parts add up to rating_score.",
    PD_PARTS.key,
    (
        *ISSUER[:2],
        Column("input", "VARCHAR", "An input of the rating model, or `intercept`."),
        ACCOUNTS_PD_PARTS.column("value"),
        Column("notches", "DOUBLE", "How many notches worse than a typical rated issuer's it is."),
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
        Column("horizon_years", "DOUBLE", f"{list_years()}; for `zpp`, up to 1."),
        Column("pd", "DOUBLE", "The chance of default by then; for `merton`, of being in it then."),
        Column("hazard_rate", "DOUBLE", "The survivors' yearly rate then; killing models only."),
        Column("intensity", "DOUBLE", "The yearly slope of pd then; killing models only."),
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
        Column("unstressed_mean_pd", "DOUBLE", "Mean of the same members' headline PDs."),
        Column("issuers_with_pd", "INTEGER", "The number of those members."),
    ),
)

WATCHLIST = Relation(
    "watchlist",
    "One issuer that needs attention, by priority and then riskiest first: the latest day for "
    "which watchlist_days has been computed.",
    ("issuer_id",),
    WATCHLIST_DAYS.columns,
)

ALERTS = Relation(
    "alerts",
    "One sector that changed level, one issuer that joined the watchlist, or one whose positions "
    "moved to a stage, since the stored day before. After a change of calibration, joining counts "
    "only with a fall of 10% in the share.",
    ("alert_id",),
    (
        *ALERT_OUTBOX.columns[:2],
        Column("kind", "VARCHAR", "`sector`, `watchlist` or `stage`."),
        Column("sector", "VARCHAR", "The sector, or the issuer's."),
        Column("issuer_id", "VARCHAR", "The issuer; NULL for a sector."),
        Column("name", "VARCHAR", "The issuer's name."),
        Column("previous_date", "DATE", "The stored day that date is compared with."),
        Column("previous_level", "VARCHAR", "The sector's level then, or the stage; else NULL."),
        Column("level", "VARCHAR", "The sector's level now, or the stage; else NULL."),
        Column("pd", "DOUBLE", "The sector's index PD, or the issuer's headline PD."),
        Column("message", "VARCHAR", "The alert as a sentence."),
    ),
)

PROVENANCE = Relation(
    "provenance",
    "One stored day of one result table, with the run that made it.",
    MATERIALIZED_DAYS.key,
    (*MATERIALIZED_DAYS.columns[:2], *RUNS.columns[:5], RUNS.column("published_at")),
)

RUN_FILES = Relation(
    "run_files",
    "One input file as one run had it.",
    ("run_id", "file"),
    (RUNS.column("run_id"), *INPUT_FILES.columns[:3]),
)


def list_views(models: Models) -> tuple[Relation, ...]:
    """Every view of a warehouse that has `models`."""
    parts = (PD_PARTS, RATING_PARTS, ACCOUNTS_PD_PARTS)
    others = (PD_TERM_STRUCTURE, SECTOR_STRESS, WATCHLIST, ALERTS, PROVENANCE, RUN_FILES)
    return issuer_pd(models), HOLDINGS, *parts, *others, *CLOSE_VIEWS


VIEWS = list_views(list_models())
