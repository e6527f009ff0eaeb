"""The tables of an input folder, as they are stored once read."""

from dataclasses import replace

from warehouse.registry.book_inputs import BOOK_INPUTS
from warehouse.registry.credit_terms import PARENT_ID
from warehouse.registry.input_columns import (
    CURRENCY,
    ISSUER_ID,
    SOURCE,
    lenient,
    money,
    optional,
    required,
)
from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO
from warehouse.registry.relation import Relation, Rule

MARKET = "Market"
"""The sector of the market index, whose members are all issuers."""
NO_SECTOR = "No sector"
"""The group of the issuers that have none, on days when others have one."""
EVERY_SECTOR = "all"
"""The scope of a pool over the whole universe."""
RISK_FREE = "risk_free"
"""The series of the one-year rate."""
NOT_POSITIVE = "close is not positive"
MARKET_SHUT = "the market was shut on that date"
FROM_FILINGS = "filings"
"""The source of a split that `import` has inferred from restated share counts."""


_DATES = "day trade_date trading_date price_date as_of_date datetime timestamp time datum dates"
_DATE = required("date", "DATE", "The trading day.", _DATES)
# A close that is adjusted for dividends as well misstates the market cap, so it comes last.
_CLOSES = (
    "close_price closing_price price_close close_last px_last last last_price price adj_close "
    "adjusted_close"
)
_KNOWN = "filing_date filed filed_on publish_date published release_date available known_on"
_SECTORS = "gics_sector sector_name industry"
_RATING = required("rating", "VARCHAR", "The rating grade.", "grade credit_rating rating_grade")
_PRICE_RULES = (Rule("close <= 0", NOT_POSITIVE),)
_SPLITS = "stock_splits stock_split split split_coefficient split_factor"
_EXCHANGE = optional(
    "exchange",
    "VARCHAR",
    "Where it trades, as a market identifier code such as XLON or a usual name. Default: by the "
    "id's ending, else the home's calendar.",
    "mic exchange_code primary_exchange listing_exchange",
)

PRICES = Relation(
    "prices",
    "One issuer's close on one trading day.",
    ("issuer_id", "date"),
    (
        ISSUER_ID,
        _DATE,
        required("close", "DOUBLE", "Closing price, as traded or adjusted for splits.", _CLOSES),
        money(
            "market_cap",
            "Market value of all shares",
            "mkt_cap mcap marcap market_capitalization market_capitalisation cur_mkt_cap",
        ),
        *SOURCE,
        CURRENCY,
        lenient(
            "adjusted_close",
            "A second close, adjusted for splits or payouts. Only its ratio to close is used.",
            "adj_close close_adj close_adjusted adjusted_price adjusted",
        ),
        lenient(
            "adjustment_factor",
            "A factor that multiplies or divides close to adjust it. Only its changes are used.",
            "adj_factor cumulative_adjustment_factor price_adjustment_factor cfacpr",
        ),
        lenient(
            "split_ratio",
            "New shares for each old one, on the first day after a split; else 0, 1 or absent.",
            _SPLITS,
        ),
        lenient(
            "dividend",
            "The payout for each share on its ex-date, in the unit of close.",
            "dividends dividend_amount div_cash ex_dividend cash_dividend",
        ),
        lenient(
            "previous_close",
            "The exchange's reference price: the last close, less any split or payout of this day.",
            "pre_close prev_close",
        ),
    ),
    _PRICE_RULES,
)

ISSUERS = Relation(
    "issuers",
    "One issuer's name, sector and listing.",
    ("issuer_id",),
    (
        ISSUER_ID,
        optional(
            "name",
            "VARCHAR",
            "The issuer's name.",
            "issuer_name company_name company security_name long_name security issuer",
        ),
        optional("sector", "VARCHAR", "The issuer's sector; NULL if it is in none.", _SECTORS),
        *SOURCE,
        _EXCHANGE,
        optional(
            "price_currency",
            "VARCHAR",
            "The currency of its prices that state no code: GBX for pence, say.",
            "quote_currency trading_currency",
        ),
        optional(
            "shares_per_receipt",
            "DOUBLE",
            "For a depositary receipt: the shares of shares_outstanding that one stands for.",
            "adr_ratio ads_ratio depositary_ratio",
        ),
        optional(
            "share_class_of",
            "VARCHAR",
            "For a further class of shares: the issuer_id to whose market cap its own is added. "
            "It gets no results of its own.",
            "",
        ),
        PARENT_ID,
    ),
    (
        Rule(
            f"sector IN ('{MARKET}', '{EVERY_SECTOR}')",
            f"the sector names '{MARKET}' and '{EVERY_SECTOR}' are reserved for the whole universe",
        ),
        Rule("shares_per_receipt <= 0", "shares_per_receipt is not positive"),
    ),
    merges_fields=True,
)

FUNDAMENTALS = Relation(
    "fundamentals",
    "One filing: an issuer's report for one period, or a restatement of it.",
    ("issuer_id", "period_end", "available_on", "period_months"),
    (
        ISSUER_ID,
        required(
            "period_end",
            "DATE",
            "The last day of the period.",
            "period_end_date period_ending fiscal_period_end fiscal_date_ending quarter_end "
            "datadate report_date date dates as_of_date period",
        ),
        optional("available_on", "DATE", "The day the filing became known.", _KNOWN),
        optional(
            "period_months",
            "INTEGER",
            "The months that the income statement and operating_cash_flow cover.",
            "months",
        ),
        money("total_assets", "Total assets", "assets"),
        money("total_liabilities", "Total liabilities", "liabilities total_liab"),
        money("current_assets", "Current assets", "total_current_assets"),
        money("current_liabilities", "Current liabilities", "total_current_liabilities"),
        money("short_term_debt", "Debt due within a year", "st_debt current_debt"),
        money("long_term_debt", "Debt due after a year", "lt_debt"),
        money("retained_earnings", "Retained earnings", ""),
        money(
            "ebit",
            "Earnings before interest and taxes over the period",
            "operating_income operating_income_loss operating_profit",
        ),
        money("revenue", "Revenue over the period", "revenues total_revenue sales net_sales"),
        money("net_income", "Net income over the period", "net_profit net_earnings"),
        optional(
            "shares_outstanding",
            "DOUBLE",
            "Shares, such that close times shares is money.",
            "shares shares_out common_shares_outstanding share_count shares_basic",
        ),
        *SOURCE,
        CURRENCY,
        lenient(
            "cash",
            "Cash, its equivalents and short-term investments, in money.",
            "cash_and_short_term_investments cash_cash_equivalents_and_short_term_investments "
            "cash_cash_equivalents_short_term_investments cash_and_cash_equivalents "
            "cash_and_equivalents",
        ),
        lenient(
            "interest_expense",
            "Interest paid or owed over the period, of either sign, in money.",
            "interest_expenses finance_costs",
        ),
        lenient(
            "operating_cash_flow",
            "Net cash from operating activities over the period, in money.",
            "cash_from_operations cash_flow_from_operations cash_from_operating_activities "
            "cash_flow_from_operating_activities net_cash_from_operating_activities "
            "net_cash_provided_by_operating_activities total_cash_from_operating_activities "
            "operating_cashflow",
        ),
    ),
    (Rule("period_months NOT IN (3, 6, 9, 12)", "period_months is not 3, 6, 9 or 12"),),
    merges_fields=True,
)

SPLITS = Relation(
    "splits",
    "One split or reverse split. It changes closes only if they still show it.",
    ("issuer_id", "date", "source"),
    (
        ISSUER_ID,
        required(
            "date",
            "DATE",
            "The first day on the new basis.",
            f"ex_date split_date effective_date execution_date {_DATES}",
        ),
        required(
            "ratio",
            "DOUBLE",
            "New shares for each old one: 4 or 4:1 for a split, 0.1 or 1:10 for a reverse one.",
            f"split_ratio {_SPLITS}",
        ),
        optional(
            "source",
            "VARCHAR",
            f"`{FROM_FILINGS}` if `import` inferred it. Its date is then late, and runs skip it.",
            "",
        ),
        *SOURCE,
    ),
    (Rule("ratio <= 0", "ratio is not positive"),),
)

EXCHANGE_RATES = Relation(
    "exchange_rates",
    "One exchange rate on one day. It counts from that day on.",
    ("pair", "date", "quote_currency"),
    (
        required(
            "pair",
            "VARCHAR",
            "Two currency codes, such as EURUSD or EUR/USD; or the first alone.",
            "currency_pair base_currency base from_currency from currency ticker symbol instrument",
        ),
        required("date", "DATE", "The day of the rate.", f"{_DATES} observation_date"),
        required(
            "rate",
            "DOUBLE",
            "The price of one unit of the first currency in the second.",
            f"exchange_rate fx_rate close value mid {_CLOSES}",
        ),
        optional(
            "quote_currency",
            "VARCHAR",
            "The second currency, if pair has only the first.",
            "quote to_currency to counter_currency",
        ),
        *SOURCE,
    ),
    (
        Rule("rate <= 0", "rate is not positive"),
        Rule(
            "NOT regexp_full_match(concat(pair, quote_currency), '[A-Z]{6}')",
            "pair does not name two currencies, as EURUSD does for dollars to the euro",
        ),
    ),
)

INDICES = Relation(
    "indices",
    "One index's close on one trading day.",
    ("index_id", "date"),
    (
        required(
            "index_id",
            "VARCHAR",
            "The index's id, as written.",
            "ticker symbol id index index_name instrument",
        ),
        _DATE,
        required("close", "DOUBLE", "Closing level.", f"{_CLOSES} level value"),
        optional("sector", "VARCHAR", "The sector it tracks; NULL for the market index.", _SECTORS),
        *SOURCE,
        _EXCHANGE,
    ),
    _PRICE_RULES,
)

MACRO = Relation(
    "macro",
    "One value of an economic series, or a revision of it.",
    ("series_id", "date", "available_on"),
    (
        required(
            "series_id",
            "VARCHAR",
            "The series. `risk_free` is the one-year rate, as a fraction.",
            "series id indicator variable name",
        ),
        required(
            "date",
            "DATE",
            "The day the value refers to.",
            f"observation_date {_DATES} period month",
        ),
        required("value", "DOUBLE", "The value.", "obs_value level rate", usual_rate=0.2),
        optional(
            "available_on", "DATE", "The day it became known; `date` if absent or earlier.", _KNOWN
        ),
        *SOURCE,
    ),
)

DEFAULTS = Relation(
    "defaults",
    "One default. An issuer's daily rows end the day before its first.",
    ("issuer_id", "default_date"),
    (
        ISSUER_ID,
        required(
            "default_date",
            "DATE",
            "The day of the default.",
            "date_of_default defaulted_on bankruptcy_date date",
        ),
        *SOURCE,
        replace(
            optional(
                "ended_on",
                "DATE",
                "The day on which the issuer emerged or was cured. Only the portfolio's stages "
                "use it.",
                "emerged_on emergence_date cure_date cured_on default_end_date",
            ),
            lenient=True,
        ),
    ),
)

DEFAULT_RATES = Relation(
    "default_rates",
    "One rating's historical default rate over one horizon.",
    ("rating", "horizon_years"),
    (
        _RATING,
        required("horizon_years", "DOUBLE", "The horizon, in years.", "horizon years tenor"),
        required(
            "cumulative_pd",
            "DOUBLE",
            "The fraction defaulted by then.",
            "cumulative_default_rate cum_pd default_rate pd",
            usual_rate=1,
        ),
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
        required("year", "INTEGER", "The calendar year. The row is known from the next one.", ""),
        _RATING,
        required("obligors", "INTEGER", "Obligors with that rating.", "issuers firms companies"),
        required("defaults", "INTEGER", "The obligors that defaulted.", "defaulted default_count"),
        *SOURCE,
    ),
    (
        Rule("defaults NOT BETWEEN 0 AND obligors", "defaults is not between 0 and obligors"),
        Rule("year NOT BETWEEN 1000 AND 9999", "year does not have four digits"),
    ),
)

INPUTS = (
    # Prices are judged by the calendars that the issuers name.
    ISSUERS,
    PRICES,
    FUNDAMENTALS,
    SPLITS,
    EXCHANGE_RATES,
    INDICES,
    MACRO,
    DEFAULTS,
    DEFAULT_RATES,
    DEFAULT_COUNTS,
    IDENTIFIERS,
    PORTFOLIO,
    *BOOK_INPUTS,
)


SCREENED_INPUTS = (ISSUERS, PRICES, FUNDAMENTALS, SPLITS, EXCHANGE_RATES, INDICES)
"""The tables that `data_quality` is made from."""
