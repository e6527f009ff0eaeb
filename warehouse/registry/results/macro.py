"""The results of the macro factor model."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result

CURRENT, UNCONDITIONAL = "current", "unconditional"
"""The scenarios that every portfolio has."""

MACRO_FACTORS = Relation(
    "macro_factors",
    "The macro factor and the market factor, as known on one day.",
    ("date",),
    (
        DATE,
        Column("series_id", "VARCHAR", "The id of the macro series."),
        Column(
            "index_id",
            "VARCHAR",
            "The id of the market index; NULL if the issuers' median return is used.",
        ),
        result(
            "macro_factor",
            "The macro series' latest monthly change, in standard deviations from its mean; higher "
            "is better.",
        ),
        result(
            "market_factor",
            "The market's return in the last complete month, in standard deviations from its mean.",
        ),
        Column(
            "macro_month",
            "DATE",
            "The first day of the month that macro_factor refers to.",
            status="status",
        ),
        result("covariance", "The covariance of macro_factor and market_factor."),
        result(
            "deviation",
            "Lambda: the standard deviation of a firm's credit index, given the covariance of the "
            "factors.",
        ),
        Column(
            "months", "INTEGER", "The number of months that have both factors.", status="status"
        ),
        Column(
            "asset_correlation",
            "DOUBLE",
            "The asset correlation beta^2, which is the weight of the common factors in a firm's "
            "credit index. It is given for any status.",
        ),
        Column(
            "correlation_source",
            "VARCHAR",
            "The source of asset_correlation: `default_counts`, or else `settings`.",
        ),
        STATUS,
    ),
)

MACRO_PDS = Relation(
    "macro_pds",
    "One issuer's headline PD on one day, adjusted for the macro factor and the market factor.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        result("pd", "The PD conditional on the latest known factors."),
        result("pd_unconditional", "The mean PD over all states of the factors."),
        result(
            "pd_99pct",
            "The conditional PD that is exceeded only in the worst 1% of the factors' states.",
        ),
        STATUS,
    ),
    models=(Model("macro", "Headline in today's economy", place=7),),
)

STRESS_PDS = Relation(
    "stress_pds",
    "One issuer's headline PD on one day, under one stress scenario.",
    ("date", "issuer_id", "scenario"),
    (
        DATE,
        ISSUER_ID,
        Column("scenario", "VARCHAR", "The scenario's name in the setting macro.scenarios."),
        result("pd", "The PD conditional on the scenario's factors."),
        STATUS,
    ),
)

PORTFOLIO_RISK = Relation(
    "portfolio_risk",
    "The portfolio's loss from defaults in the year after one day, under one scenario.",
    ("date", "scenario"),
    (
        DATE,
        Column(
            "scenario",
            "VARCHAR",
            f"The scenario: `{UNCONDITIONAL}` for random factors, `{CURRENT}` for the latest known "
            "factors, or the name of a stress scenario.",
        ),
        Column(
            "exposure",
            "DOUBLE",
            "The total exposure, as in expected_losses, in the reporting currency.",
        ),
        Column(
            "uncovered_exposure",
            "DOUBLE",
            "The exposure that is in default or has no PD. The loss figures exclude it.",
        ),
        result("expected_loss", "The mean one-year loss, in the reporting currency."),
        *(
            result(
                f"loss_{share}pct".replace(".", "_"),
                f"The {share}% quantile of the one-year loss, in the reporting currency.",
            )
            for share in (50, 90, 95, 99, 99.9)
        ),
        STATUS,
    ),
)
