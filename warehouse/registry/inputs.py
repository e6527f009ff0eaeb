"""The tables of an input folder, as they are stored once read."""

from warehouse.registry.relation import Column, Relation, Rule

ISSUER_ID = Column("issuer_id", "VARCHAR", "The issuer's id, as written.", required=True)
SOURCE = (
    Column("file", "VARCHAR", "The file the row came from, relative to the input folder."),
    Column("line", "BIGINT", "Its line in that file; for Parquet, its row."),
)
MARKET = "Market"
"""The sector of the market index, whose members are all issuers."""
EVERY_SECTOR = "all"
"""The scope of a pool over the whole universe."""

_DATE = Column("date", "DATE", "The trading day.", required=True)
_RATING = Column("rating", "VARCHAR", "The rating grade.", required=True)
_PRICE_RULES = (
    Rule("close <= 0", "close is not positive"),
    Rule("date NOT IN (SELECT date FROM trading_days)", "the market was shut on that date"),
)


def _money(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", f"{meaning}, in money.")


PRICES = Relation(
    "prices",
    "One issuer's close on one trading day.",
    ("issuer_id", "date"),
    (
        ISSUER_ID,
        _DATE,
        Column("close", "DOUBLE", "Closing price, adjusted for splits.", required=True),
        _money("market_cap", "Market value of all shares"),
        *SOURCE,
    ),
    _PRICE_RULES,
)

ISSUERS = Relation(
    "issuers",
    "One issuer's name and sector.",
    ("issuer_id",),
    (
        ISSUER_ID,
        Column("name", "VARCHAR", "The issuer's name."),
        Column("sector", "VARCHAR", "The issuer's sector; NULL if it is in none."),
        *SOURCE,
    ),
    (
        Rule(
            f"sector IN ('{MARKET}', '{EVERY_SECTOR}')",
            f"the sector names '{MARKET}' and '{EVERY_SECTOR}' are reserved for the whole universe",
        ),
    ),
)

FUNDAMENTALS = Relation(
    "fundamentals",
    "One filing: an issuer's report for one period, or a restatement of it.",
    ("issuer_id", "period_end", "available_on", "period_months"),
    (
        ISSUER_ID,
        Column("period_end", "DATE", "The last day of the period.", required=True),
        Column("available_on", "DATE", "The day the filing became known."),
        Column("period_months", "INTEGER", "The months that ebit, revenue and net_income cover."),
        _money("total_assets", "Total assets"),
        _money("total_liabilities", "Total liabilities"),
        _money("current_assets", "Current assets"),
        _money("current_liabilities", "Current liabilities"),
        _money("short_term_debt", "Debt due within a year"),
        _money("long_term_debt", "Debt due after a year"),
        _money("retained_earnings", "Retained earnings"),
        _money("ebit", "Earnings before interest and taxes over the period"),
        _money("revenue", "Revenue over the period"),
        _money("net_income", "Net income over the period"),
        Column("shares_outstanding", "DOUBLE", "Shares, such that close times shares is money."),
        *SOURCE,
    ),
    (Rule("period_months NOT IN (3, 6, 12)", "period_months is not 3, 6 or 12"),),
)

INDICES = Relation(
    "indices",
    "One index's close on one trading day.",
    ("index_id", "date"),
    (
        Column("index_id", "VARCHAR", "The index's id, as written.", required=True),
        _DATE,
        Column("close", "DOUBLE", "Closing level.", required=True),
        Column("sector", "VARCHAR", "The sector it tracks; NULL for the market index."),
        *SOURCE,
    ),
    _PRICE_RULES,
)

MACRO = Relation(
    "macro",
    "One value of an economic series, or a revision of it.",
    ("series_id", "date", "available_on"),
    (
        Column(
            "series_id",
            "VARCHAR",
            "The series. `risk_free` is the one-year rate, as a fraction.",
            required=True,
        ),
        Column("date", "DATE", "The day the value refers to.", required=True),
        Column("value", "DOUBLE", "The value.", required=True),
        Column("available_on", "DATE", "The day it became known; `date` if absent or earlier."),
        *SOURCE,
    ),
    (
        Rule(
            "series_id = 'risk_free' AND abs(value) > 1",
            "risk_free is beyond 100%: give it as a fraction, 0.05 for 5%",
            stops_run=True,
        ),
    ),
)

DEFAULTS = Relation(
    "defaults",
    "One default. An issuer's daily rows end the day before its first.",
    ("issuer_id", "default_date"),
    (ISSUER_ID, Column("default_date", "DATE", "The day of the default.", required=True), *SOURCE),
)

DEFAULT_RATES = Relation(
    "default_rates",
    "One rating's historical default rate over one horizon.",
    ("rating", "horizon_years"),
    (
        _RATING,
        Column("horizon_years", "DOUBLE", "The horizon, in years.", required=True),
        Column("cumulative_pd", "DOUBLE", "The fraction defaulted by then.", required=True),
        *SOURCE,
    ),
    (
        Rule("horizon_years <= 0", "horizon_years is not positive"),
        Rule("cumulative_pd NOT BETWEEN 0 AND 1", "cumulative_pd is not a fraction"),
    ),
)

DEFAULT_COUNTS = Relation(
    "default_counts",
    "One rating's obligors and defaults in one year.",
    ("year", "rating"),
    (
        Column(
            "year",
            "INTEGER",
            "The calendar year. The row is known from the next one.",
            required=True,
        ),
        _RATING,
        Column("obligors", "INTEGER", "Obligors with that rating.", required=True),
        Column("defaults", "INTEGER", "Those of them that defaulted.", required=True),
        *SOURCE,
    ),
    (
        Rule("defaults NOT BETWEEN 0 AND obligors", "defaults is not between 0 and obligors"),
        Rule("year NOT BETWEEN 1000 AND 9999", "year does not have four digits"),
    ),
)

PORTFOLIO = Relation(
    "portfolio",
    "One loan or bond held.",
    ("issuer_id", "face_value", "coupon", "maturity_date"),
    (
        ISSUER_ID,
        Column("face_value", "DOUBLE", "The amount owed, in money.", required=True),
        Column("coupon", "DOUBLE", "The yearly coupon, as a fraction.", required=True),
        Column("maturity_date", "DATE", "The day it is repaid.", required=True),
        *SOURCE,
    ),
    (
        Rule("face_value <= 0", "face_value is not positive"),
        Rule("coupon < 0", "coupon is negative"),
        Rule(
            "coupon >= 1",
            "coupon is 100% or more: give it as a fraction, 0.05 for 5%",
            stops_run=True,
        ),
    ),
)

INPUTS = (
    PRICES,
    ISSUERS,
    FUNDAMENTALS,
    INDICES,
    MACRO,
    DEFAULTS,
    DEFAULT_RATES,
    DEFAULT_COUNTS,
    PORTFOLIO,
)
