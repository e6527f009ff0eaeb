"""Aligns an issuer's closes and rates with its bond prices, for the copula that links them."""

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Columns, Ints
from compute.windows import Prices, are_sparse
from compute.zpp.valuation import MAX_CLOSES, MIN_CLOSES


def with_bond_prices(history: Prices, dates: Ints, bond: Columns, max_gap: int) -> Prices:
    """Return the latest unbroken run of `history` with bond prices, in the column `bond_price`.

    Days without a bond price are left out, because a price carried forward would look like a day
    without risk. Raise `ArgumentError` if the bond's prices are stale, too few, too sparse or not
    positive.

    `dates` (the trading days) and `bond["date"]` are days since 1970. `bond` must be sorted by
    date. If it has several rows for one date, the last `value` is used.
    """
    latest = np.searchsorted(bond["date"], dates[history.day], side="right") - 1
    common = np.flatnonzero((latest >= 0) & (bond["date"][latest] == dates[history.day]))
    if not common.size:
        raise ArgumentError(
            f"The bond has prices from {_date(bond['date'][0])} to {_date(bond['date'][-1])}, and "
            f"none on a day that also has a stock price and a rate. Give bond prices between "
            f"{_date(dates[history.day[0]])} and {_date(dates[history.day[-1]])}"
        )
    last = history.day[common[-1]]
    if (age := history.day[-1] - last) > max_gap:
        raise ArgumentError(
            f"The bond's price is stale: its last quote is dated {_date(dates[last])}, {age:,} "
            f"trading days before the stock's last close. The limit is {max_gap} trading days"
        )

    # A move across a long gap is not a daily change, so only the days after the last gap are used.
    after_gap = np.flatnonzero(np.diff(history.day[common]) > max_gap + 1) + 1
    rows = common[after_gap.max(initial=0) :][-MAX_CLOSES:]
    stretch, first = history.take(rows), _date(dates[history.day[rows[0]]])
    if rows.size < MIN_CLOSES:
        gap = f", which follows a gap of over {max_gap} trading days" if after_gap.size else ""
        raise ArgumentError(
            f"The stock, the bond and the rate have only {rows.size} days in common since "
            f"{first}{gap}. The models need {MIN_CLOSES}"
        )
    spans = np.diff(stretch.day)
    if are_sparse(spans, np.array([0]), np.array([spans.size]), max_gap)[0]:
        raise ArgumentError(
            f"The models need daily prices, but the stock and the bond both have a price on only "
            f"{rows.size:,} of the {spans.sum() + 1:,} trading days since {first}, and on "
            f"{np.sum(stretch.day > last - 20)} of the last 20"
        )
    prices = bond["value"][latest[rows]]
    if (not_positive := np.flatnonzero(prices <= 0.0)).size:
        raise ArgumentError(
            f"The bond's price must be positive, and is {prices[not_positive[0]]:g} on "
            f"{_date(dates[stretch.day[not_positive[0]]])}"
        )
    return Prices.of_one_series(
        stretch.day, stretch.close, stretch.columns | {"bond_price": prices}
    )


def _date(epoch_day: int) -> np.datetime64:
    return np.datetime64(int(epoch_day), "D")
