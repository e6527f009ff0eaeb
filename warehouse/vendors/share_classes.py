"""Sums the market caps of a company's share classes, where the vendor links them."""

import pandas as pd

_HELD_DAYS = 10
NOTE = "If a company has several share classes, each class gets their combined market cap."


def firm_caps(rows: pd.DataFrame, firm: str, security: str) -> "pd.Series[float]":
    """Return, for each row, the total `market_cap` of the company's securities on that date.

    If a class has no price for a few days, its last market cap is used.
    """
    caps = rows["market_cap"].copy()
    has_classes = rows.groupby(firm)[security].transform("nunique") > 1
    for _, firm_rows in rows[has_classes].groupby(firm):
        wide = firm_rows.pivot_table("market_cap", "date", security, dropna=False)
        total = wide.ffill(limit=_HELD_DAYS).sum(axis=1, min_count=1)
        caps[firm_rows.index] = total.reindex(firm_rows["date"]).to_numpy()
    return caps
