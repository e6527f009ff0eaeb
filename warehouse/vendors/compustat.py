"""Reads Compustat's daily prices and its annual and quarterly fundamentals (in millions)."""

import pandas as pd

from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS, PRICES
from warehouse.vendors import share_classes
from warehouse.vendors.delivery import SPLITS_ONLY, Delivery
from warehouse.vendors.quotes import GICS_SECTORS
from warehouse.vendors.source import Source, column

_ITEMS = {
    "total_assets": ("at",),
    "total_liabilities": ("lt",),
    "current_assets": ("act",),
    "current_liabilities": ("lct",),
    "short_term_debt": ("dlc",),
    "long_term_debt": ("dltt",),
    "retained_earnings": ("re",),
    "ebit": ("ebit", "oiadp"),
    "revenue": ("revt", "sale"),
    "net_income": ("ni", "ib"),
    "cash": ("che",),
    "interest_expense": ("xint",),
    # The quarterly files have operating cash flow only as a year-to-date total, under another name.
    "operating_cash_flow": ("oancf",),
    "shares_as_filed": ("csho",),
}
"""Compustat's annual items for each column, best first. The quarterly items add a final q."""
_STANDARD = {"indfmt": "INDL", "datafmt": "STD", "consol": "C", "curcd": "USD"}
"""The preferred format and currency, since a period may have a row in each of several."""
_IDS = ("lpermno", "tic", "gvkey")


def read_compustat(source: Source) -> Delivery | None:
    """Read a file of Compustat fundamentals, or return None if the file is not one."""
    header = source.header("datadate")
    items = {item for choices in _ITEMS.values() for item in choices}
    ending = "q" if header & {f"{item}q" for item in items} else ""
    if not (header & {"gvkey", "tic"} and header & {item + ending for item in items - {"ebit"}}):
        return None
    texts = (*_IDS, "gsector", *_STANDARD)
    rows = source.rows(
        [
            column("datadate", "DATE", required=True),
            column("available_on", "DATE", "rdq" if ending else "pdate"),
            column("name", "VARCHAR", "conml", "conm"),
            *(column(name, "VARCHAR", f"{name}q") for name in texts),
            *(column(item + ending, "DOUBLE") for item in (*sorted(items), "ajex")),
        ]
    )
    rows["issuer_id"] = source.ids(_restore_ids(rows), *_IDS)
    departures = sum(
        rows[name].notna() & (rows[name] != usual) for name, usual in _STANDARD.items()
    )
    rows = _one_row_a_period(
        source, rows.assign(departures=departures), [i + ending for i in sorted(items)]
    )

    filings = rows[["issuer_id", "available_on"]].assign(
        period_end=rows["datadate"], period_months=3 if ending else 12, currency=rows["curcd"]
    )
    for name, choices in _ITEMS.items():
        given = rows[[item + ending for item in choices]].bfill(axis=1).iloc[:, 0]
        filings[name] = (given * 1e6).round()
    # AJEX is the product of all later splits. Without it, the splits in the input folder are used.
    factor = rows["ajex" + ending].where(rows["ajex" + ending] > 0)
    filings["shares_outstanding"] = filings["shares_as_filed"] * factor
    filings["shares_as_filed"] = filings["shares_as_filed"].where(factor.isna())
    filings["shares_counted_on"] = rows["datadate"].where(filings["shares_as_filed"].notna())

    sectors = rows["gsector"].str[:2].map(GICS_SECTORS)
    issuers = pd.DataFrame(
        {"issuer_id": rows["issuer_id"], "name": rows["name"], "sector": sectors}
    )
    layout = "Compustat quarterly" if ending else "Compustat annual"
    return Delivery(layout, {FUNDAMENTALS.name: filings, ISSUERS.name: issuers})


def _one_row_a_period(source: Source, rows: pd.DataFrame, items: list[str]) -> pd.DataFrame:
    """Reduce each period to one row, whatever the order of the rows in the file.

    A change of fiscal year gives a period two rows. Among the rows in the preferred format, the
    most complete is used, and its missing values are filled from the others.
    """
    key = ["issuer_id", "datadate"]
    rows = rows.assign(gaps=rows[items].isna().sum(axis=1)).dropna(subset=key)
    rows = rows.sort_values(["departures", "gaps", *_STANDARD, "available_on", *items])
    formats = rows[list(_STANDARD)].fillna("")
    rows = rows[
        (formats == formats.groupby([rows[name] for name in key]).transform("first")).all(axis=1)
    ]
    duplicates = rows[rows.duplicated(key, keep=False)]
    if differing := int((duplicates.groupby(key)[items].nunique() > 1).any(axis=1).sum()):
        source.notes.append(
            "Periods with two rows that disagree, as after a change of fiscal year: "
            f"{differing:,}. The row with more values is used."
        )
    return rows.groupby(key, as_index=False).first().sort_values("datadate")


def read_compustat_daily(source: Source) -> Delivery | None:
    """Read a Security Daily file, or return None if the file is not one.

    Its prices and share counts are as traded, without adjustment for splits.
    """
    if not source.header("datadate", "prccd"):
        return None
    rows = source.rows(
        [
            column("date", "DATE", "datadate", required=True),
            column("currency", "VARCHAR", "curcdd"),
            *(column(name, "VARCHAR") for name in (*_IDS, "iid")),
            *(column(name, "DOUBLE") for name in ("prccd", "ajexdi", "cshoc", "trfd", "qunit")),
        ]
    )
    rows = _restore_ids(rows[rows["prccd"] > 0].copy())
    rows["issuer_id"], issue = source.ids(rows, *_IDS), rows["iid"].fillna("").str.zfill(2)
    # Statements belong to the company, so its first issue keeps the id that the statements use.
    is_further = issue != issue.groupby(rows["issuer_id"]).transform("min")
    rows["issuer_id"] = rows["issuer_id"].mask(is_further, rows["issuer_id"] + "-" + issue)
    price = rows["prccd"] / rows["qunit"].where(rows["qunit"] > 0).fillna(1.0)
    rows["close"] = price / rows["ajexdi"].where(rows["ajexdi"] > 0).fillna(1.0)
    rows["market_cap"] = (price * rows["cshoc"]).where(rows["cshoc"] > 0)
    # Issues numbered 90 or above are depositary receipts. Issues with a letter are listings of a
    # share class on other markets.
    is_class = issue.str.fullmatch(r"[0-8]\d") & rows["gvkey"].notna()
    firm_cap = share_classes.firm_caps(
        rows.assign(firm=rows["gvkey"].where(is_class)), "firm", "iid"
    )
    source.notes += [share_classes.NOTE] * bool((firm_cap > rows["market_cap"]).any())
    if rows["ajexdi"].isna().all():
        source.notes.append(
            "Without AJEXDI, splits are applied only where a share count shows them."
        )
    rows = rows.assign(
        market_cap=firm_cap, adjusted_close=rows["close"] * rows["trfd"], adjusted_for=SPLITS_ONLY
    )
    return Delivery("Compustat Security Daily", {PRICES.name: rows})


def _restore_ids(rows: pd.DataFrame) -> pd.DataFrame:
    """Restore ids from which a spreadsheet or pandas dropped leading zeros, or to which it added
    .0.
    """
    rows["gvkey"] = rows["gvkey"].str.removesuffix(".0").str.zfill(6)
    rows["lpermno"] = rows["lpermno"].str.removesuffix(".0")
    return rows
