"""The results of the macro factor model."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result

CURRENT, UNCONDITIONAL = "current", "unconditional"
"""The scenarios that every portfolio has."""

MACRO_FACTORS = Relation(
    "macro_factors",
    "The macro and the market factor as known on one day.",
    ("date",),
    (
        DATE,
        Column("series_id", "VARCHAR", "The macro series."),
        Column("index_id", "VARCHAR", "The market index; NULL for the issuers' median return."),
        result(
            "macro_factor", "The series' latest monthly change, standardized; higher is better."
        ),
        result("market_factor", "The market's return in the last whole month, standardized."),
        Column("macro_month", "DATE", "The month of macro_factor, as its 1st.", status="status"),
        result("covariance", "The covariance of the two factors."),
        result("deviation", "The deviation of the credit index that follows, lambda."),
        Column("months", "INTEGER", "The months that have both factors.", status="status"),
        Column("asset_correlation", "DOUBLE", "The factors' share beta^2, whatever the status."),
        Column("correlation_source", "VARCHAR", "`default_counts`, or else `settings`."),
        STATUS,
    ),
)

MACRO_PDS = Relation(
    "macro_pds",
    "One issuer's headline PD on one day, moved by the macro and the market factor.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        result("pd", "The PD at the latest known factors."),
        result("pd_unconditional", "The mean PD over all states of the factors."),
        result("pd_99pct", "The PD that only the worst 1% of the states exceed."),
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
        result("pd", "The PD at the scenario's factors."),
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
            f"`{UNCONDITIONAL}` for random factors, `{CURRENT}` for the latest known ones, or a "
            "stress scenario.",
        ),
        Column("exposure", "DOUBLE", "The sum of the exposures, as in expected_losses."),
        Column(
            "uncovered_exposure",
            "DOUBLE",
            "The part in default or without a PD, which is left out.",
        ),
        result("expected_loss", "The mean loss, in money."),
        *(
            result(f"loss_{share}pct".replace(".", "_"), f"The {share}% quantile of the loss.")
            for share in (50, 90, 95, 99, 99.9)
        ),
        STATUS,
    ),
)
