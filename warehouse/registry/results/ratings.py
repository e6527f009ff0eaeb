"""The columns that describe a rating, in the tables of the headline PD and of the accounts PD."""

from warehouse.registry.relation import Column
from warehouse.registry.results.columns import result, term_structure

RATING_LIMITS = {
    "high_pd": "its PD is too high for a better one",
    "heavy_losses": "it has lost a fifth of its assets or more in a year",
    "small": "it is smaller than the issuers that the agencies rate",
    "thin_trading": "its share often closes unchanged, as those of small issuers do",
    "size_unknown": "its size is not known without the setting inputs.money_unit",
}
"""The explanation of each limit that can cap an issuer's rating, by the limit's name."""

RATING = Column("rating", "VARCHAR", "The implied rating, from AAA to CCC.", status="status")
GRADE_COLUMNS = (
    Column("notch", "VARCHAR", "The rating with its + or -, from AAA to CCC-.", status="status"),
    Column(
        "rating_limit",
        "VARCHAR",
        "The limit that lowered the rating; NULL if none did. It is one of "
        + ", ".join(f"`{name}`" for name in RATING_LIMITS)
        + ".",
        status="status",
    ),
    Column(
        "master_grade",
        "VARCHAR",
        "The grade on the master scale. It equals notch unless you have defined your own grades.",
        status="status",
    ),
    result(
        "ttc_pd",
        "The through-the-cycle one-year PD, which the master scale assigns to master_grade.",
    ),
    *term_structure(
        "wide_pd", "The PD on the wide definition of default, which includes 90 days past due,"
    ),
)

OWN_RATING_INPUTS = {
    "unchanged_share": "The fraction of the last 250 returns that are exactly zero.",
    "return_on_assets": "The last twelve months' net income / total assets.",
    "long_term_debt_to_assets": "Debt due after a year / total assets; NULL for a financial "
    "issuer.",
    "market_cap_usd": "The market cap in US dollars; NULL without the setting inputs.money_unit.",
    "revenue_usd": "Twelve months' revenue in US dollars; NULL without the setting "
    "inputs.money_unit.",
    "utility": "1 for a utility, else 0.",
}
RATING_INPUTS = ("robust_volatility", "leverage", *OWN_RATING_INPUTS, "financial")
RATING_MODEL_COLUMNS = (
    result(
        "rating_score",
        "The rating model's result on the notch scale, before any limit: 1 is AAA, and 10 is BBB-.",
    ),
    *(result(name, meaning) for name, meaning in OWN_RATING_INPUTS.items()),
    *(result(f"{n}_notches", f"The notches that {n} adds to rating_score.") for n in RATING_INPUTS),
)
