"""The views. Each one's query is the file of its name in `warehouse/views`."""

from warehouse.registry.records import (
    ALERT_OUTBOX,
    INPUT_FILES,
    MATERIALIZED_DAYS,
    RUNS,
    WATCHLIST_DAYS,
)
from warehouse.registry.relation import Column, Relation
from warehouse.registry.results import HEADLINE, ISSUER, ISSUER_DAILY, VALUE_AT_RISK

ISSUER_PD = Relation(
    "issuer_pd",
    "One listed issuer's one-year PDs on one day, side by side.",
    ("date", "issuer_id"),
    (
        *ISSUER,
        *HEADLINE,
        Column("pd_qgaussian", "DOUBLE", "qGaussian PD, by the direct method."),
        Column("pd_merton", "DOUBLE", "Gaussian Merton PD, by the direct method."),
        Column("pd_black_cox", "DOUBLE", "Gaussian Black-Cox PD, by the direct method."),
        Column("pd_zpp", "DOUBLE", "Zero-Price Probability."),
        ISSUER_DAILY.column("pd_zmijewski"),
        *(
            Column(name, "DOUBLE", "Reserved for a model that is not built yet: always NULL.")
            for name in ("pd_extended_black_cox", "pd_killing", "pd_levy", "pd_macro")
        ),
        VALUE_AT_RISK.column("var_1pct"),
        ISSUER_DAILY.column("market_cap"),
        Column("qgaussian_status", "VARCHAR", "The status of the direct qGaussian fit."),
        Column("zpp_status", "VARCHAR", "The status of the ZPP fit."),
    ),
)

WATCHLIST = Relation(
    "watchlist",
    "One issuer that needs attention on the latest day, riskiest first: that day of "
    "watchlist_days.",
    ("issuer_id",),
    WATCHLIST_DAYS.columns,
)

ALERTS = Relation(
    "alerts",
    "One sector that changed level, or one issuer that joined the watchlist, since the stored day "
    "before.",
    ("alert_id",),
    (
        *ALERT_OUTBOX.columns[:2],
        Column("kind", "VARCHAR", "`sector` or `watchlist`."),
        Column("sector", "VARCHAR", "The sector, or the issuer's."),
        Column("issuer_id", "VARCHAR", "The issuer; NULL for a sector."),
        Column("name", "VARCHAR", "The issuer's name."),
        Column("previous_date", "DATE", "The stored day that date is compared with."),
        Column("previous_level", "VARCHAR", "The sector's alert level then; NULL for an issuer."),
        Column("level", "VARCHAR", "Its level now."),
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

VIEWS = (ISSUER_PD, WATCHLIST, ALERTS, PROVENANCE, RUN_FILES)
