"""The tables behind the validation pack. Each validation replaces them."""

from dataclasses import replace

from warehouse.registry.relation import Column, Relation
from warehouse.registry.validation import BACKTESTS, VALIDATION_BUCKETS, VALIDATION_SCORES

_MODEL = Column("model", "VARCHAR", "The model: `headline` or `accounts`.")
_REASON = Column("reason", "VARCHAR", "A sentence that explains the verdict.")
_SCORED = ("issuer_days", "issuers", "defaults", "auc", "auc_lower", "auc_upper")

VALIDATION_VERDICTS = Relation(
    "validation_verdicts",
    "The verdict of one test of one model's one-year PD.",
    ("model", "test"),
    (
        _MODEL,
        Column(
            "test",
            "VARCHAR",
            "The test: `discrimination`, `benchmark`, `level`, `grades` or `stability`.",
        ),
        Column(
            "verdict",
            "VARCHAR",
            "The verdict: `pass`, `fail` or `cannot be judged`. The tests `level` and `grades` can "
            "also give `conservative`. The test `stability` gives `stable`, `moving` or `shifted` "
            "when it can be judged.",
        ),
        _REASON,
    ),
)

VALIDATION_ACCOUNTS = Relation(
    "validation_accounts",
    "The one-year accounts PD compared with one benchmark, on the issuer-days that the benchmark "
    "can score.",
    ("population", "benchmark"),
    (
        Column(
            "population",
            "VARCHAR",
            "The issuers covered: `all`, and also `listed` and `unlisted` if only some issuers "
            "have prices.",
        ),
        Column(
            "benchmark",
            "VARCHAR",
            "The benchmark: `book_leverage`, `zmijewski` or `altman_z_private`.",
        ),
        *map(VALIDATION_SCORES.column, _SCORED),
        Column("auc_benchmark", "DOUBLE", "The benchmark's AUC on the same issuer-days."),
        replace(VALIDATION_SCORES.column("gain"), meaning="auc minus auc_benchmark."),
        *map(VALIDATION_SCORES.column, ("gain_lower", "gain_upper", "mean_pd", "default_rate")),
    ),
)

VALIDATION_GRADES = Relation(
    "validation_grades",
    "One rating's one-year PDs compared with the defaults that followed, sampled on days a year "
    "apart.",
    ("model", "rating"),
    (
        _MODEL,
        Column(
            "rating", "VARCHAR", "The rating on the sampled day, or `all` for all ratings together."
        ),
        *VALIDATION_BUCKETS.columns[VALIDATION_BUCKETS.names.index("issuer_days") :],
        Column(
            "verdict",
            "VARCHAR",
            "The verdict: `pass`, `fail`, `conservative` or `cannot be judged`.",
        ),
        _REASON,
    ),
)

VALIDATION_MIGRATION = Relation(
    "validation_migration",
    "One cell of a model's one-year migration matrix, over years that do not overlap.",
    ("model", "from_rating", "to_rating"),
    (
        _MODEL,
        Column("from_rating", "VARCHAR", "The rating at the start of a year."),
        Column(
            "to_rating",
            "VARCHAR",
            "The rating at the end of the year, or `default` or `not rated`.",
        ),
        Column(
            "issuer_days",
            "BIGINT",
            "The number of times that an issuer moved from from_rating to to_rating.",
        ),
        Column("share", "DOUBLE", "issuer_days as a fraction of all moves from from_rating."),
    ),
)

VALIDATION_STABILITY = Relation(
    "validation_stability",
    "The shift in the distribution of a model's ratings between one month end and an earlier one.",
    ("model", "date"),
    (
        _MODEL,
        Column("date", "DATE", "The sampled day."),
        Column(
            "base_date",
            "DATE",
            "The day of comparison: the sampled day a year or more before date, or else the first "
            "sampled day.",
        ),
        Column("issuers", "INTEGER", "The number of rated issuers on date."),
        Column("base_issuers", "INTEGER", "The number of rated issuers on base_date."),
        Column("psi", "DOUBLE", "The population stability index over the seven ratings."),
    ),
)

VALIDATION = (
    *BACKTESTS,
    VALIDATION_VERDICTS,
    VALIDATION_ACCOUNTS,
    VALIDATION_GRADES,
    VALIDATION_MIGRATION,
    VALIDATION_STABILITY,
)
