"""The daily dataset that the models start from."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.inputs import ISSUERS
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, result

ISSUER_DAILY = Relation(
    "issuer_daily",
    "One listed issuer on one trading day, with what was known of its accounts.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        ISSUERS.column("name"),
        ISSUERS.column("sector"),
        result("close", "Closing price."),
        result(
            "market_cap",
            "As given, else close times the latest known shares; in money. NULL "
            "while data_quality withholds it or the close is frozen.",
        ),
        result("total_assets", "Latest known total assets, in money."),
        result("total_liabilities", "Latest known total liabilities, in money."),
        Column("period_end", "DATE", "The period that total_liabilities is from.", status="status"),
        result("x1", "Working capital / total assets."),
        result("x2", "Retained earnings / total assets."),
        result("x3", "EBIT over the trailing twelve months / total assets."),
        result("x4", "That day's market cap / total liabilities."),
        result("x5", "Revenue over the trailing twelve months / total assets."),
        result("x6", "Net income over the trailing twelve months / total assets."),
        result("x7", "Total liabilities / total assets."),
        result("x8", "Current assets / current liabilities."),
        result("altman_z", "Altman's Z; lower is riskier. NULL for banks and insurers."),
        result("zmijewski", "Zmijewski's score; higher is riskier. NULL for banks and insurers."),
        result("pd_zmijewski", "The normal CDF of zmijewski."),
        Column(
            "status",
            "VARCHAR",
            "`ok`, `no_price` or `suspect_price`. A value that lacks an input is NULL.",
        ),
    ),
    models=(Model("zmijewski", "Zmijewski", "pd_zmijewski", place=8),),
)

ISSUER = tuple(ISSUER_DAILY.column(name) for name in ("date", "issuer_id", "name", "sector"))
