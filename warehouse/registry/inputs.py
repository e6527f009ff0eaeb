"""The input tables, as they are stored after the input folder has been read."""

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
"""The group of the issuers without a sector, on days when other issuers have one."""
EVERY_SECTOR = "all"
"""The `scope` of a fit that pools all issuers."""
RISK_FREE = "risk_free"
"""The id of the macro series that holds the one-year risk-free rate."""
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
_PUBLICATION_DATES = (
    "filing_date filed filed_on publish_date published release_date available known_on"
)
_SECTORS = "gics_sector sector_name industry"
_RATING = required("rating", "VARCHAR", "The rating grade.", "grade credit_rating rating_grade")
_PRICE_RULES = (Rule("close <= 0", NOT_POSITIVE),)
_SPLITS = "stock_splits stock_split split split_coefficient split_factor"
_EXCHANGE = optional(
    "exchange",
    "VARCHAR",
    "The exchange, as a market identifier code such as XLON or a common name. If it is empty, the "
    "id's suffix decides, and otherwise the home's calendar applies.",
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
            "The close adjusted for splits or payouts. Only its ratio to close is used.",
            "adj_close close_adj close_adjusted adjusted_price adjusted",
        ),
        lenient(
            "adjustment_factor",
            "A factor that adjusts close by multiplication or division. Only its changes are used.",
            "adj_factor cumulative_adjustment_factor price_adjustment_factor cfacpr",
        ),
        lenient(
            "split_ratio",
            "New shares per old share, on the first day after a split. On other days it is 0, 1 or "
            "empty.",
            _SPLITS,
        ),
        lenient(
            "dividend",
            "The payout per share on its ex-date, in the same unit as close.",
            "dividends dividend_amount div_cash ex_dividend cash_dividend",
        ),
        lenient(
            "previous_close",
            "The exchange's reference price: the previous close, adjusted for any split or payout "
            "on this day.",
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
        optional("sector", "VARCHAR", "The issuer's sector; NULL if it has none.", _SECTORS),
        *SOURCE,
        _EXCHANGE,
        optional(
            "price_currency",
            "VARCHAR",
            "The currency of the issuer's prices that have no currency code, such as GBX for "
            "pence.",
            "quote_currency trading_currency",
        ),
        optional(
            "shares_per_receipt",
            "DOUBLE",
            "For a depositary receipt: how many of the shares in shares_outstanding one receipt "
            "represents.",
            "adr_ratio ads_ratio depositary_ratio",
        ),
        optional(
            "share_class_of",
            "VARCHAR",
            "For an additional share class: the issuer_id of the main listing. The class's market "
            "cap is added to that issuer's, and the class gets no separate results.",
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
            "The last day of the reporting period.",
            "period_end_date period_ending fiscal_period_end fiscal_date_ending quarter_end "
            "datadate report_date date dates as_of_date period",
        ),
        optional(
            "available_on",
            "DATE",
            "The date on which the filing became public.",
            _PUBLICATION_DATES,
        ),
        optional(
            "period_months",
            "INTEGER",
            "The number of months that the income statement and operating_cash_flow cover.",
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
            "The number of shares, scaled so that close times shares is in the unit of the "
            "statements.",
            "shares shares_out common_shares_outstanding share_count shares_basic",
        ),
        *SOURCE,
        CURRENCY,
        lenient(
            "cash",
            "Cash, cash equivalents and short-term investments, in the currency and unit of your "
            "files.",
            "cash_and_short_term_investments cash_cash_equivalents_and_short_term_investments "
            "cash_cash_equivalents_short_term_investments cash_and_cash_equivalents "
            "cash_and_equivalents",
        ),
        lenient(
            "interest_expense",
            "Interest expense over the period, with either sign, in the currency and unit of your "
            "files.",
            "interest_expenses finance_costs",
        ),
        lenient(
            "operating_cash_flow",
            "Net cash from operating activities over the period, in the currency and unit of your "
            "files.",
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
    "One stock split or reverse split. It is applied only to closes that are not already adjusted "
    "for it.",
    ("issuer_id", "date", "source"),
    (
        ISSUER_ID,
        required(
            "date",
            "DATE",
            "The first day on which the shares trade after the split.",
            f"ex_date split_date effective_date execution_date {_DATES}",
        ),
        required(
            "ratio",
            "DOUBLE",
            "New shares per old share: 4 or 4:1 for a split, and 0.1 or 1:10 for a reverse split.",
            f"split_ratio {_SPLITS}",
        ),
        optional(
            "source",
            "VARCHAR",
            f"`{FROM_FILINGS}` if `tailwatch import` inferred the split from restated share "
            "counts. Such a split is dated too late, so runs ignore it.",
            "",
        ),
        *SOURCE,
    ),
    (Rule("ratio <= 0", "ratio is not positive"),),
)

EXCHANGE_RATES = Relation(
    "exchange_rates",
    "One exchange rate on one day. It applies from that day on.",
    ("pair", "date", "quote_currency"),
    (
        required(
            "pair",
            "VARCHAR",
            "Two currency codes, such as EURUSD or EUR/USD, or only the first if quote_currency "
            "has the second.",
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
            "The index's id, as written in the input files.",
            "ticker symbol id index index_name instrument",
        ),
        _DATE,
        required("close", "DOUBLE", "The index's closing level.", f"{_CLOSES} level value"),
        optional(
            "sector",
            "VARCHAR",
            "The sector that the index tracks; NULL for the market index.",
            _SECTORS,
        ),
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
            "The id of the series. `risk_free` is the one-year risk-free rate, as a fraction.",
            "series id indicator variable name",
        ),
        required(
            "date",
            "DATE",
            "The day the value refers to.",
            f"observation_date {_DATES} period month",
        ),
        required(
            "value",
            "DOUBLE",
            "The value, in the unit of the series.",
            "obs_value level rate",
            usual_rate=0.2,
        ),
        optional(
            "available_on",
            "DATE",
            "The date on which the value was published. If it is empty or before `date`, `date` is "
            "used.",
            _PUBLICATION_DATES,
        ),
        *SOURCE,
    ),
)

DEFAULTS = Relation(
    "defaults",
    "One default of an issuer. The issuer's daily results end on the day before its first default.",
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
                "The date on which the issuer emerged from default or was cured. It is used only "
                "for staging the portfolio.",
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
            "The fraction of issuers with this rating that defaulted within the horizon.",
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
    "The number of obligors and of defaults for one rating in one year.",
    ("year", "rating"),
    (
        required(
            "year",
            "INTEGER",
            "The calendar year. The row is used from the start of the following year.",
            "",
        ),
        _RATING,
        required(
            "obligors",
            "INTEGER",
            "The number of obligors with this rating.",
            "issuers firms companies",
        ),
        required(
            "defaults",
            "INTEGER",
            "The number of obligors with this rating that defaulted in the year.",
            "defaulted default_count",
        ),
        *SOURCE,
    ),
    (
        Rule("defaults NOT BETWEEN 0 AND obligors", "defaults is not between 0 and obligors"),
        Rule("year NOT BETWEEN 1000 AND 9999", "year does not have four digits"),
    ),
)

INPUTS = (
    # Issuers load first, because prices are checked against their issuer's calendar.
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
"""The input tables from which `data_quality` is computed."""
