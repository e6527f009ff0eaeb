"""Reads CRSP's daily stock file, with either its older or its newer column names.

A negative price is the midpoint of bid and ask, and zero means no price. Prices are as traded.
Share counts and DlyCap are in thousands.
"""

import numpy as np
import pandas as pd

from warehouse.inputs.findings import listed
from warehouse.registry.inputs import DEFAULTS, ISSUERS, PRICES, SPLITS
from warehouse.vendors import share_classes
from warehouse.vendors.delivery import SPLITS_ONLY, Delivery
from warehouse.vendors.source import Source, column

_COLUMNS = (
    column("permno", "VARCHAR", required=True),
    column("date", "DATE", "dlycaldt", required=True),
    column("prc", "DOUBLE", "dlyprc"),
    column("shrout", "DOUBLE"),
    column("dlycap", "DOUBLE"),
    column("permco", "VARCHAR"),
    column("cfacpr", "DOUBLE", "dlycumfacpr"),
    column("comnam", "VARCHAR", "issuernm"),
    column("retx", "DOUBLE", "dlyretx"),
    column("ret", "DOUBLE", "dlyret"),
    column("dlstcd", "VARCHAR"),
    column("delreasontype", "VARCHAR"),
)
_BANKRUPT = ("574", "BKPY")
"""The codes of a delisting for bankruptcy or insolvency, as DLSTCD and as DelReasonType."""
_ROUNDING = 0.002
_MAX_DIVIDEND_GAP = np.log(1.2)
"""The log gap between total return and price change beyond which a dividend is implausible."""


def read_crsp(source: Source) -> Delivery | None:
    """Read a CRSP daily stock file, or return None if the file is not one."""
    if not source.header("permno") & {"prc", "dlyprc"}:
        return None
    rows = source.rows(_COLUMNS, coded=("retx", "ret"))
    rows["permno"] = rows["permno"].str.removesuffix(".0")
    # The row of a delisting seldom has a price.
    codes = rows["dlstcd"].str.removesuffix(".0").fillna(rows["delreasontype"])
    delistings = rows[["permno", "date"]].assign(code=codes).dropna()
    # A day with several distributions has a row for each.
    rows = rows[rows["prc"].abs() > 0].drop_duplicates(["permno", "date"])
    rows = rows.sort_values(["permno", "date"], ignore_index=True)
    if "chosen_id" in rows:
        # A ticker may change, so the latest one is used for the whole history.
        rows["chosen_id"] = rows.groupby("permno")["chosen_id"].transform("last")
    rows["issuer_id"] = source.ids(rows, "permno")
    shared = rows.groupby("issuer_id")["permno"].transform("nunique") > 1
    if shared.any():
        source.notes.append(
            "Securities that share an id with another are identified by their PERMNO instead."
        )
        rows["issuer_id"] = rows["issuer_id"].mask(shared, rows["permno"])

    price, securities = rows["prc"].abs(), rows["permno"]
    ratio = _split_ratios(rows, price)
    later = ratio[::-1].groupby(securities[::-1]).cumprod()[::-1] / ratio
    # CFACPR also includes splits after the file's last date, up to CRSP's latest release.
    factor = later * rows["cfacpr"].where(rows["cfacpr"] > 0).groupby(securities).transform(
        "last"
    ).fillna(1.0)
    if rows[["cfacpr", "retx", "ret", "shrout"]].isna().all(axis=None):
        source.notes.append("Without CFACPR, RET or SHROUT, splits cannot be applied.")
    cap = 1000.0 * (price * rows["shrout"].where(rows["shrout"] > 0)).fillna(rows["dlycap"])
    rows["market_cap"] = cap.where(cap > 0)
    firm_cap = share_classes.firm_caps(rows, "permco", "permno")
    source.notes += [share_classes.NOTE] * bool((firm_cap > cap).any())
    close = price / rows["cfacpr"].where(rows["cfacpr"] > 0).fillna(factor)
    paid = rows["ret"].where(rows["ret"] > -1) - rows["retx"].where(rows["retx"] > -1)
    prices = rows[["issuer_id", "date"]].assign(
        close=close,
        market_cap=firm_cap,
        dividend=(paid * close.groupby(securities).shift()).where(paid > _ROUNDING),
        currency="USD",
        adjusted_for=SPLITS_ONLY,
    )
    names = rows.groupby("issuer_id", as_index=False).agg(name=("comnam", "last")).dropna()
    splits = rows[["issuer_id", "date"]].assign(ratio=ratio)[ratio != 1.0]
    tables = {PRICES.name: prices, ISSUERS.name: names, SPLITS.name: splits}
    return Delivery("CRSP", tables | {DEFAULTS.name: _bankruptcies(source, rows, delistings)})


def _bankruptcies(source: Source, rows: pd.DataFrame, delistings: pd.DataFrame) -> pd.DataFrame:
    """Return the delistings for bankruptcy as defaults.

    Liquidations and other removals by the exchange are only listed in the source's notes.
    """
    ids = delistings["permno"].map(rows.groupby("permno")["issuer_id"].last())
    found = delistings.assign(issuer_id=ids.fillna(delistings["permno"]))
    found = found.groupby(["issuer_id", "code"], as_index=False).agg(default_date=("date", "max"))
    is_bankrupt = found["code"].isin(_BANKRUPT)
    if bankrupt := list(found["issuer_id"][is_bankrupt]):
        source.notes.append(
            f"Delistings for bankruptcy are added to the table defaults: {listed(bankrupt)}. Each "
            "has the date of the delisting, although the bankruptcy filing may have been earlier."
        )
    if dropped := list(found["issuer_id"][found["code"].str.fullmatch(r"[45]\d\d") & ~is_bankrupt]):
        source.notes.append(
            f"These issuers were liquidated or dropped by their exchange: {listed(dropped)}. That "
            "does not count as a default, so add any that defaulted to the table defaults."
        )
    return found[is_bankrupt]


def _split_ratios(rows: pd.DataFrame, price: "pd.Series[float]") -> "pd.Series[float]":
    """Return each row's split ratio, or 1 without a split, from the best available evidence."""

    def growth(values: "pd.Series[float]") -> "pd.Series[float]":
        positive = values.where(values > 0)
        return positive / positive.groupby(rows["permno"]).shift()

    def apart(one: "pd.Series[float]", other: "pd.Series[float] | float") -> np.ndarray:
        return np.asarray(np.abs(np.log(one / other)))

    shares, fall = growth(rows["shrout"]), 1.0 / growth(price)
    # Returns below -1 are CRSP's codes for a missing return.
    exact, total = (fall * (1.0 + rows[name].where(rows[name] > -1)) for name in ("retx", "ret"))
    by_shares = (apart(total, shares) < 0.02) & (apart(shares, 1.0) > 0.04)
    no_return = exact.isna() & total.isna()
    ratio = (1.0 / growth(rows["cfacpr"])).fillna(exact.mask(apart(exact, 1.0) < _ROUNDING, 1.0))
    ratio = ratio.fillna(shares.where(by_shares))
    ratio = ratio.fillna(total.where(apart(total, 1.0) > _MAX_DIVIDEND_GAP))
    offset = no_return & (apart(shares, 1.0) > _MAX_DIVIDEND_GAP) & (apart(fall, shares) < 0.1)
    return ratio.fillna(shares.where(offset)).fillna(1.0).round(5).clip(lower=1e-5)
