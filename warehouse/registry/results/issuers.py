"""The daily dataset that the models start from."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.inputs import ISSUERS
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, result

ISSUER_DAILY = Relation(
    "issuer_daily",
    "One listed issuer on one trading day, with the latest financial statements known on that day.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        ISSUERS.column("name"),
        ISSUERS.column("sector"),
        result("close", "Closing price."),
        result(
            "market_cap",
            "The market cap as given, or else close times the latest known share count, in the "
            "currency and unit of the statements. NULL while data_quality withholds it or the "
            "close is frozen.",
        ),
        result(
            "total_assets",
            "The latest known total assets, in the currency and unit of the statements.",
        ),
        result(
            "total_liabilities",
            "The latest known total liabilities, in the currency and unit of the statements.",
        ),
        Column(
            "period_end",
            "DATE",
            "The end of the reporting period that total_liabilities comes from.",
            status="status",
        ),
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
        result("pd_zmijewski", "Zmijewski's PD: the standard normal CDF of zmijewski."),
        Column(
            "status",
            "VARCHAR",
            "`ok`, `no_price` or `suspect_price`. Even with `ok`, a value is NULL if one of its "
            "inputs is missing.",
        ),
    ),
    models=(Model("zmijewski", "Zmijewski", "pd_zmijewski", place=8),),
)

ISSUER = tuple(ISSUER_DAILY.column(name) for name in ("date", "issuer_id", "name", "sector"))
