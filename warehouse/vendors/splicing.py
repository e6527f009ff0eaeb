"""Joins two downloads of one security's closes.

If a split occurred between the downloads, they are on different adjustment bases and one must be
rescaled.
"""

import numpy as np
import pandas as pd

from warehouse.errors import UserError
from warehouse.vendors.delivery import DIVIDENDS_TOO

_ROUNDING = 0.002
_MAX_CORRECTION = np.log(1.2)


def log_ratios(one: pd.DataFrame, other: pd.DataFrame) -> "pd.Series[float]":
    """Return ln(close in `one` / close in `other`) for the dates that both have."""
    closes = [rows[rows["close"] > 0].set_index("date")["close"] for rows in (one, other)]
    return pd.Series(np.log(closes[0] / closes[1])).dropna()


def is_other_basis(ratios: "pd.Series[float]") -> bool:
    """Return whether two downloads differ throughout, rather than in a few corrected closes."""
    return bool(abs(ratios.median()) > (_ROUNDING if len(ratios) > 2 else _MAX_CORRECTION))


def shows_split(
    closes: pd.DataFrame, date: pd.Timestamp, ratio: float, days_before: int = 10
) -> bool:
    """Return whether closes, sorted by date, still jump at a split.

    On the split date, a move nearer to the split's ratio than to no change is enough. On nearby
    days, the move must match the ratio closely.
    """
    positive = closes[closes["close"] > 0]
    moves, step = np.diff(np.log(positive["close"].to_numpy(float))), -np.log(ratio)
    at = int((positive["date"] < date).sum()) - 1
    if 0 <= at < moves.size and abs(moves[at] - step) < abs(moves[at]):
        return True
    near = moves[max(at - days_before, 0) : max(at + 11, 0)]
    is_near = np.abs(near - step) <= 0.03 + 0.06 * abs(step)
    # A bad quote causes a jump and its reversal, so opposite moves cancel out.
    return bool(
        abs(step) > _MAX_CORRECTION + 0.05 and is_near.sum() > (np.abs(near + step) < 0.2).sum()
    )


def splice(name: str, stored: pd.DataFrame, fresh: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """Merge two downloads on one basis, and return the rows with a note for the user or None.

    Both must be sorted by date. The basis is that of the download that is adjusted for splits only,
    or else of the one that ends later.
    """
    ratios = log_ratios(fresh, stored)
    if len(ratios) > 5:
        moves = np.log(fresh.set_index("date")["close"][ratios.index].to_numpy())
        if ratios.diff().abs().median() > max(0.005, 0.5 * np.median(np.abs(np.diff(moves)))):
            raise UserError(
                f"The closes of {name} do not move as those in the folder do on the "
                f"{len(ratios):,} days that both have. If they belong to another security, give "
                "its id with --id."
            )
    shared = stored[stored["date"].isin(fresh["date"])]
    ranks = [
        (bool((some["adjusted_for"] != DIVIDENDS_TOO).all()), rows["date"].iloc[-1])
        for rows, some in ((fresh, fresh), (stored, shared if len(shared) else stored))
    ]
    corrects = ranks[0][0] == ranks[1][0] and not is_other_basis(ratios)
    leader, other, sign = (
        (fresh, stored, 1.0) if corrects or ranks[0] >= ranks[1] else (stored, fresh, -1.0)
    )
    rest, note = other[~other["date"].isin(leader["date"])].copy(), None
    if len(rest) and len(ratios) and not corrects:
        # A dividend adjustment changes over time, so each day uses the ratio of the nearest shared
        # days.
        steady = ratios.rolling(5, center=True, min_periods=1).median()
        days = [
            dates.to_numpy("datetime64[D]").astype(int) for dates in (rest["date"], ratios.index)
        ]
        shift = sign * np.interp(days[0], days[1], steady)
        shift[np.abs(shift) <= (_ROUNDING if len(ratios) > 2 else _MAX_CORRECTION)] = 0.0
        for column in {"close", "adjusted_close", "dividend"} & set(rest):
            rest[column] *= np.exp(shift)
        if shift.any():
            note = (
                f"{np.count_nonzero(shift):,} closes of {name} were adjusted differently for "
                f"splits or dividends, and are multiplied by {np.exp(shift[shift != 0.0][0]):.4g} "
                "to match the rest."
            )
    joined = pd.concat([leader, rest]).sort_values("date", ignore_index=True)
    # These columns do not depend on the basis, so either download may supply them.
    for column in {"market_cap", "currency", "sector"} & set(joined):
        joined[column] = joined[column].fillna(joined["date"].map(other.set_index("date")[column]))
    return joined, note
