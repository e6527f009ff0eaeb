"""The table of the accounts PD, which uses only financial statements."""

from warehouse.registry.input_columns import ISSUER_ID
from warehouse.registry.relation import Column, Model, Relation
from warehouse.registry.results.columns import DATE, STATUS, result, term_structure
from warehouse.registry.results.headline import HEADLINE_PDS
from warehouse.registry.results.ratings import GRADE_COLUMNS, RATING

_INPUTS = (
    *map(HEADLINE_PDS.column, ("book_leverage", "return_on_assets")),
    result("cash_flow_to_assets", "Twelve months' operating cash flow / total assets."),
    *map(HEADLINE_PDS.column, ("cash_to_liabilities", "current_ratio", "interest_cover")),
    result("liquidity_to_assets", "(Cash + twelve months' operating cash flow) / total assets."),
    result("liquidity_cover", "(Cash + twelve months' operating cash flow) / current liabilities."),
    HEADLINE_PDS.column("financial"),
)
ACCOUNTS_INPUTS = tuple(column.name for column in _INPUTS)

ACCOUNTS_PDS = Relation(
    "accounts_pds",
    "One issuer's PD from its financial statements alone, on one day between its first filing and "
    "its default. The issuer needs no prices.",
    ("date", "issuer_id"),
    (
        DATE,
        ISSUER_ID,
        *term_structure("pd", "The accounts PD"),
        RATING,
        *GRADE_COLUMNS,
        HEADLINE_PDS.column("rating_score"),
        Column(
            "period_end", "DATE", "The date of the balance sheet that is used.", status="status"
        ),
        Column(
            "annualized",
            "BOOLEAN",
            "Whether an income or cash flow figure was scaled up from a shorter period, or was "
            "assumed to be annual because its period has no stated length.",
            status="status",
        ),
        *map(HEADLINE_PDS.column, ("calibration", "hindsight")),
        *_INPUTS,
        *(
            result(f"{n}_log_odds", f"The contribution of {n} to the log odds.")
            for n in ACCOUNTS_INPUTS
        ),
        result(
            "total_assets_usd",
            "Total assets in US dollars; NULL without the setting inputs.money_unit.",
        ),
        result("zmijewski", "Zmijewski's score, for comparison; higher is riskier."),
        result(
            "altman_z_private", "Altman's Z'' with book equity, for comparison; lower is riskier."
        ),
        STATUS,
    ),
    models=(Model("accounts", "Accounts alone", place=9),),
)
