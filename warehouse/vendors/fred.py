"""Reads FRED's files. A missing value is a full stop or an empty cell, and rates are in percent."""

import re

import numpy as np
import pandas as pd

from warehouse.inputs.labels import simplified
from warehouse.registry.inputs import EXCHANGE_RATES, MACRO, RISK_FREE
from warehouse.units import fred_pair
from warehouse.vendors.delivery import Delivery
from warehouse.vendors.source import Source, column

_DATES = {"date", "observationdate"}
_NAMES = {
    "DGS1": RISK_FREE,
    "INDPRO": "industrial_production",
    "UNRATE": "unemployment",
    "DCOILWTICO": "oil",
}
_RATES = re.compile(r"(DGS|GS|DTB|TB)\d+(MO|MS|WK|YR)?|D?(AAA|BAA)|DFF|FEDFUNDS|SOFR|BAML\w+EY")
_LAGS = {3: 1, 20: 7, 60: 50, 200: 120, 10_000: 455}
"""Maps the maximum days between a series' values to its assumed publication lag in days.

FRED dates a value at the start of its period, so the lag includes the period itself.
"""


def read_fred(source: Source) -> Delivery | None:
    """Read a file of FRED series, or return None if the file is not one."""
    header = next((row for row in source.head if _DATES & set(map(simplified, row))), [])
    others = [cell.strip() for cell in header if cell.strip() and simplified(cell) not in _DATES]
    codes = [cell for cell in others if _is_known(cell) or re.fullmatch(r"[A-Z][A-Z0-9_]+", cell)]
    codes = [code.upper() for code in codes]
    # A column DATE is not enough, since a wide sheet of prices also has it beside its tickers.
    named = "fred" in source.name.lower() or any(source.name.startswith(f"{c}.") for c in codes)
    stated = "observationdate" in map(simplified, header) or (named and "DATE" in header)
    if not codes or not (stated or all(map(_is_known, codes))):
        return None
    date = column("date", "DATE", "observation_date", required=True)
    rows = source.rows([date, *(column(code, "DOUBLE") for code in codes)])
    name = source.ids(pd.DataFrame({"code": codes}), "code")[0] if source.hints.id else None
    pairs = {code: pair for code in codes if not source.hints.table and (pair := fred_pair(code))}
    rates = [rows[["date"]].assign(pair=pair, rate=rows[code]) for code, pair in pairs.items()]
    series = [
        series_rows(code, rows["date"], rows[code], name) for code in codes if code not in pairs
    ]
    tables = {MACRO.name: series, EXCHANGE_RATES.name: [each.dropna() for each in rates]}
    notes = [
        "Release dates are estimated from each series' frequency. The values are the latest "
        "revisions, not those first published."
    ]
    found = {table: pd.concat(frames) for table, frames in tables.items() if frames}
    return Delivery("FRED", found, notes if series else [])


def _is_known(code: str) -> bool:
    return code.upper() in _NAMES or bool(_RATES.fullmatch(code.upper()) or fred_pair(code.upper()))


def series_name(code: str) -> str:
    """Return the `series_id` for a FRED code."""
    return _NAMES.get(code, code)


def series_rows(
    code: str, dates: "pd.Series[pd.Timestamp]", values: "pd.Series[float]", name: str | None = None
) -> pd.DataFrame:
    """Return a FRED series as rows of the table `macro`, with interest rates as fractions."""
    name = name or series_name(code)
    if name == RISK_FREE or _RATES.fullmatch(code):
        values = (values / 100.0).round(12)
    days = dates.to_numpy("datetime64[D]")
    gaps = np.diff(np.unique(days)).astype(int)
    spacing = np.median(gaps) if gaps.size else 30 if (dates.dt.day == 1).all() else 1
    lag = next((lag for most, lag in _LAGS.items() if spacing <= most), max(_LAGS.values()))
    known = np.busday_offset(days + lag, 0, roll="forward")
    rows = pd.DataFrame({"series_id": name, "date": dates, "value": values, "available_on": known})
    return rows.dropna()
