"""Vendors' names for the input columns. To support a new vendor, add it to `VENDOR_LAYOUTS`.

Both `run` and `import` use these layouts. Labels are compared without case, spaces or punctuation.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from warehouse.registry import Relation
from warehouse.registry.inputs import EXCHANGE_RATES, FUNDAMENTALS, INDICES, PRICES, SPLITS
from warehouse.registry.portfolio import PORTFOLIO


@dataclass(frozen=True)
class VendorLayout:
    """How one vendor labels the columns of some tables."""

    name: str
    tables: tuple[Relation, ...]
    columns: Mapping[str, str]
    """For each Tailwatch column, the vendor's labels, separated by spaces and best first."""
    marks: str = ""
    """The labels that identify this vendor. A header must contain all of them.

    With marks, the vendor's labels take precedence over the standard ones. Without marks, they
    apply to any file, but only after the standard ones.
    """
    power: int = 0
    """The scale of the vendor's numbers, as a power of ten."""
    only_rows: tuple[str, str] | None = None
    """A row filter: a column's label, and the values that a row must have there to be read."""
    divisor: tuple[str, str] | None = None
    """A Tailwatch column, and the label of the vendor's column by which it is divided."""


_QUOTES = (PRICES, INDICES, EXCHANGE_RATES)
_NSE_SHARES = "EQ BE BZ SM ST SZ"
"""The NSE's series codes for ordinary shares. Bonds, warrants and block deals share their symbol.
"""

VENDOR_LAYOUTS = (
    VendorLayout(
        "Bloomberg",
        (FUNDAMENTALS,),
        {
            "available_on": "announcement_dt",
            "total_assets": "bs_tot_asset",
            "total_liabilities": "bs_tot_liab2",
            "current_assets": "bs_cur_asset_report",
            "current_liabilities": "bs_cur_liab",
            "short_term_debt": "bs_st_borrow",
            "long_term_debt": "bs_lt_borrow",
            "retained_earnings": "bs_pure_retained_earnings bs_retain_earn",
            "ebit": "is_oper_inc",
            "revenue": "sales_rev_turn",
            "shares_outstanding": "bs_sh_out eqy_sh_out",
        },
    ),
    VendorLayout(
        "Bloomberg",
        (PRICES,),
        {"market_cap": "current_market_cap", "currency": "crncy"},
    ),
    VendorLayout(
        "Refinitiv",
        _QUOTES,
        {
            "date": "exchange_date tr_price_close_date",
            "close": "tr_price_close tr_close_price trdprc_1",
            "market_cap": "company_market_cap tr_company_market_cap",
        },
    ),
    VendorLayout(
        "Refinitiv",
        (FUNDAMENTALS,),
        {
            "total_assets": "total_assets_reported tr_total_assets tr_total_assets_reported",
            "total_liabilities": "tr_total_liabilities",
            "retained_earnings": "retained_earnings_accumulated_deficit",
            "revenue": "tr_revenue tr_total_revenue",
            "net_income": "net_income_after_taxes",
            "shares_outstanding": "total_common_shares_outstanding",
        },
    ),
    VendorLayout(
        "LSEG",
        (FUNDAMENTALS,),
        {
            "total_assets": "tr_f_tot_assets",
            "total_liabilities": "tr_f_tot_liab",
            "current_assets": "tr_f_tot_curr_assets",
            "current_liabilities": "tr_f_tot_curr_liab",
            "short_term_debt": "short_term_debt_current_portion_of_long_term_debt",
            "long_term_debt": "debt_long_term_total tr_f_debt_lt_tot",
            "retained_earnings": "retained_earnings_total",
            "ebit": "earnings_before_interest_taxes_ebit tr_f_ebit "
            "operating_profit_before_non_recurring_income_expense",
            "revenue": "revenue_from_business_activities_total tr_f_tot_revenue",
            "net_income": "net_income_after_minority_interest net_income_after_tax",
            "shares_outstanding": "common_shares_outstanding_total",
            "cash": "cash_short_term_investments cash_short_term_investments_total "
            "cash_cash_equivalents cash_cash_equivalents_total",
            "interest_expense": "interest_expense_net_of_capitalized_interest",
        },
    ),
    VendorLayout(
        "Capital IQ",
        (FUNDAMENTALS,),
        {
            "shares_outstanding": "total_shares_out_on_balance_sheet_date "
            "total_shares_out_on_filing_date",
            "cash": "total_cash_st_investments",
        },
    ),
    VendorLayout("Worldscope", (FUNDAMENTALS,), {"period_end": "wc05350"}, marks="wc05350"),
    VendorLayout(
        "Worldscope",
        (FUNDAMENTALS,),
        {
            "total_assets": "wc02999",
            "total_liabilities": "wc03351",
            "current_assets": "wc02201",
            "current_liabilities": "wc03101",
            "short_term_debt": "wc03051",
            "long_term_debt": "wc03251",
            "retained_earnings": "wc03495",
            "ebit": "wc18191",
            "revenue": "wc01001",
            "net_income": "wc01751",
            "shares_outstanding": "wc05301",
        },
        power=3,
    ),
    VendorLayout(
        "yfinance",
        (FUNDAMENTALS,),
        {
            "total_liabilities": "total_liabilities_net_minority_interest",
            "short_term_debt": "current_debt_and_capital_lease_obligation",
            "long_term_debt": "long_term_debt_and_capital_lease_obligation",
            "net_income": "net_income_common_stockholders",
            "shares_outstanding": "ordinary_shares_number",
        },
    ),
    VendorLayout(
        "Financial Modeling Prep",
        (FUNDAMENTALS,),
        {
            "available_on": "filling_date accepted_date",
            "shares_outstanding": "weighted_average_shs_out",
        },
    ),
    VendorLayout(
        "Alpha Vantage and EODHD",
        (FUNDAMENTALS,),
        {"currency": "currency_symbol", "shares_outstanding": "common_stock_shares_outstanding"},
    ),
    VendorLayout(
        "Sharadar",
        (FUNDAMENTALS,),
        {
            "period_end": "reportperiod",
            "available_on": "datekey",
            "current_assets": "assetsc",
            "current_liabilities": "liabilitiesc",
            "short_term_debt": "debtc",
            "long_term_debt": "debtnc",
            "retained_earnings": "retearn",
            "net_income": "netinc",
            "shares_outstanding": "sharesbas",
        },
        marks="dimension datekey reportperiod",
        only_rows=("dimension", "ARQ"),
    ),
    VendorLayout(
        "J-Quants and Tushare",
        (PRICES,),
        {"issuer_id": "ts_code", "adjusted_close": "adjustment_close"},
    ),
    VendorLayout("J-Quants", (PRICES,), {"close": "c", "adjusted_close": "adjc"}, "o h l c adjc"),
    VendorLayout("J-Quants", _QUOTES, {"close": "c"}, marks="code o h l c"),
    # The column Currency, which some iShares sites add, is the fund's currency and not the bond's.
    VendorLayout(
        "iShares", (PORTFOLIO,), {"currency": "market_currency"}, "par_value market_currency"
    ),
    VendorLayout(
        "Polygon",
        (SPLITS,),
        {"ratio": "split_to"},
        "split_to split_from",
        divisor=("ratio", "split_from"),
    ),
    VendorLayout(
        "Financial Modeling Prep",
        (SPLITS,),
        {"ratio": "numerator"},
        "numerator denominator",
        divisor=("ratio", "denominator"),
    ),
    VendorLayout("Finnhub and Polygon", _QUOTES, {"date": "t", "close": "c"}, marks="t o h l c"),
    VendorLayout(
        "NSE", (PRICES,), {"date": "date1"}, "symbol series", only_rows=("series", _NSE_SHARES)
    ),
    VendorLayout(
        "NSE",
        (PRICES,),
        {"issuer_id": "TckrSymb", "date": "TradDt", "close": "ClsPric"},
        marks="TckrSymb TradDt",
    ),
    VendorLayout(
        "NSE",
        (PRICES,),
        {},
        marks="TckrSymb SctySrs",
        # BSE writes the same layout, with its groups in place of series.
        only_rows=("SctySrs", f"{_NSE_SHARES} A B T X XT Z ZP M MT MS P"),
    ),
)
