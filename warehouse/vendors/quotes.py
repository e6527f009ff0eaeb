"""Reads daily quotes in the formats of Yahoo, yfinance, Stooq, Nasdaq, Investing.com and others."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from warehouse.inputs.conventions import AUTO
from warehouse.inputs.files import user_columns
from warehouse.inputs.headers import match_columns
from warehouse.inputs.labels import simplified
from warehouse.inputs.stacked import find_stacked, unstacked
from warehouse.registry.inputs import EXCHANGE_RATES, INDICES, PRICES, SPLITS
from warehouse.units import currency_pair
from warehouse.vendors.delivery import DIVIDENDS_TOO, SPLITS_ONLY, Delivery
from warehouse.vendors.source import Source, column, stooq_id

_COLUMNS = (
    column("issuer_id", "VARCHAR", "symbol", "ticker", "instrument"),
    column("date", "DATE", "data", *PRICES.column("date").synonyms, required=True),
    column("close", "DOUBLE", "zamkniecie", *PRICES.column("close").synonyms),
    *(each for each in user_columns(PRICES) if not each.required),
    # Yahoo's page has a row for each dividend and split, with the words under Open.
    column("event", "VARCHAR", "open"),
)
_RATIO = r"^(?P<new>\d+(?:\.\d+)?)(?: ?[:/] ?(?P<old>\d+(?:\.\d+)?))?"
_INDEX_NAMES = (
    r"(?i)\^.*|(S&P|Nasdaq|Dow Jones|Russell|FTSE|STOXX|Euro Stoxx|CAC|Nikkei|MSCI) .*|DAX|.* Index"
)
_PAIR_NAMES = r"([A-Z]{3}){1,2}=X|[A-Z]{6} Curncy"
GICS_SECTORS = {
    "10": "Energy",
    "15": "Materials",
    "20": "Industrials",
    "25": "Consumer Discretionary",
    "30": "Consumer Staples",
    "35": "Health Care",
    "40": "Financials",
    "45": "Information Technology",
    "50": "Communication Services",
    "55": "Utilities",
    "60": "Real Estate",
}
_OF_DIVIDENDS = (
    "These closes are adjusted for dividends as well as splits, which understates past market "
    "caps. To replace them, import a download that is adjusted for splits only."
)


def read_quotes(source: Source) -> Delivery | None:
    """Read a file of daily quotes, or return None if the file is not one."""
    stacked = _is_yfinances(source)
    header = source.header("open", "high", "low") or source.header("zamkniecie")
    if not (stacked or header or source.header("date", "stocksplits")):
        return None
    # A file with another id column, or with rows to filter, is left to the general parser that a
    # run uses.
    matched = match_columns(
        next((row for row in source.head if set(map(simplified, row)) == header), []), PRICES
    )
    if matched.only_rows or (
        "issuer_id" in matched.positions and not header & {"symbol", "ticker"}
    ):
        return None
    layout, adjusted = _layout(source, header or source.header("close"), stacked)
    order = "month_first" if layout == "Nasdaq" else AUTO
    reshape = partial(unstacked, table=PRICES) if stacked else None
    rows = source.rows(replace(PRICES, columns=_COLUMNS), date_order=order, reshape=reshape)
    rows["issuer_id"] = source.ids(rows, "issuer_id")
    if layout == "Stooq" and not source.hints.id:
        rows["issuer_id"] = rows["issuer_id"].map(stooq_id, na_action="ignore")
    splits = _splits(rows)
    rows = rows.dropna(subset=["issuer_id", "close"]).sort_values(["issuer_id", "date"])
    if adjusted == DIVIDENDS_TOO and rows["dividend"].notna().any():
        rows["close"], adjusted = _before_dividends(rows), SPLITS_ONLY
        if (rows["dividend"] > 0).any():
            source.notes.append(
                "The adjustment for the file's dividends is undone, so that market caps use the "
                "actual closes. A run removes the effect of large dividends from the returns."
            )
    delivery = closes_delivery(
        layout, rows.assign(adjusted_for=adjusted), source.hints.table, source.hints.sector
    )
    if adjusted == DIVIDENDS_TOO and PRICES.name in delivery.tables:
        delivery.notes.append(_OF_DIVIDENDS)
    delivery.tables[SPLITS.name] = splits
    return delivery


def _is_yfinances(source: Source) -> bool:
    """Return whether the header is yfinance's, with one row of tickers and one row of fields."""
    is_stacked = not source.header("ticker", "close") and find_stacked(source.head, PRICES)
    return bool(is_stacked and (source.header("close") or source.header("adjclose")))


def closes_delivery(
    layout: str, rows: pd.DataFrame, table: str | None, sector: str | None
) -> Delivery:
    """Sort closes into prices, indices and exchange rates, by their `issuer_id` or the options."""
    is_pair = rows["issuer_id"].str.fullmatch(_PAIR_NAMES).to_numpy(bool) & (not (table or sector))
    rates, rows = rows[is_pair], rows[~is_pair]
    rates = rates.assign(pair=rates["issuer_id"].map(currency_pair), rate=rates["close"])
    is_index = rows["issuer_id"].str.fullmatch(_INDEX_NAMES).to_numpy(bool)
    if table or sector:
        is_index = np.full(len(rows), table != PRICES.name)
    indices = rows[is_index].rename(columns={"issuer_id": "index_id"})
    indices["sector"] = sector or indices["index_id"].str.removeprefix("^SP500-").map(GICS_SECTORS)
    tables = {PRICES.name: rows[~is_index], INDICES.name: indices, EXCHANGE_RATES.name: rates}
    notes = [
        f"{name!r} has no sector, so it is used as a market index. Pass --sector to give it one."
        for name in indices["index_id"][indices["sector"].isna()].unique()
    ]
    return Delivery(layout, {name: some for name, some in tables.items() if len(some)}, notes)


def _layout(source: Source, header: set[str], stacked: bool) -> tuple[str, str]:
    """Return the vendor's name, and what its closes are adjusted for."""
    if "simfinid" in header:
        return "SimFin", SPLITS_ONLY
    if "splitfactor" in header:
        return "Tiingo", SPLITS_ONLY
    if "splitcoefficient" in header:
        return "Alpha Vantage", SPLITS_ONLY
    if stacked or "stocksplits" in header:
        # With auto_adjust, which is on unless it is set, yfinance replaces Close with Adj Close.
        return "yfinance", SPLITS_ONLY if header >= {"close", "adjclose"} else DIVIDENDS_TOO
    if "adjclose" in header or not header:
        return "Yahoo", SPLITS_ONLY if "close" in header else DIVIDENDS_TOO
    if "closelast" in header or any(cell.startswith("$") for cell in source.head[-1]):
        return "Nasdaq", SPLITS_ONLY
    if header >= {"price", "change%"}:
        return "Investing.com", SPLITS_ONLY
    if header & {"openint", "zamkniecie"} or source.is_named_as_by_stooq:
        return "Stooq", DIVIDENDS_TOO
    source.notes.append(
        "The vendor is unknown. The closes are assumed to be adjusted for splits, except that a "
        "split listed in the file or in the table splits is applied if the closes still show it."
    )
    return "Daily quotes", SPLITS_ONLY


def _splits(rows: pd.DataFrame) -> pd.DataFrame:
    worded = rows["event"].where(rows["event"].str.contains("split", case=False))
    parts = worded.str.replace(",", ".").str.extract(_RATIO).astype(float)
    ratio = rows["split_ratio"].fillna(parts["new"] / parts["old"].fillna(1.0))
    splits = rows[["issuer_id", "date"]].assign(ratio=ratio)
    return splits[ratio.between(1e-9, 1e9) & (ratio != 1.0) & splits["issuer_id"].notna()]


def _before_dividends(rows: pd.DataFrame) -> np.ndarray:
    """Return the closes with Yahoo's dividend adjustment undone.

    Yahoo multiplies all closes before a dividend by 1 - dividend / previous close.
    """
    series = rows["issuer_id"].factorize()[0]
    closes, dividends = rows["close"].to_numpy(float, copy=True), rows["dividend"].to_numpy(float)
    for row in np.flatnonzero(dividends > 0.0)[::-1]:
        first = np.searchsorted(series, series[row])
        if row > first and closes[row - 1] > 0.0:
            closes[first:row] *= 1.0 + dividends[row] / closes[row - 1]
    return closes
