"""Computes the ratios of each statement, and the days on which they belong to a pool."""

import numpy as np
import pandas as pd

from compute.accounting import Statements, market_cap, ratios
from compute.accounting.filings import Versions
from compute.arrays import Columns, Floats, Ints
from compute.levy.pools import Pool
from compute.quality import Action, CapFactors, Repairs
from compute.windows import Points, take

KINDS = ("level", "change")
_SAME_UNIT = np.log(2.0)


def ratio_pools(
    statements: Statements,
    prices: Columns,
    repairs: Repairs,
    factors: CapFactors,
    dates: Ints,
    years: int,
) -> dict[tuple[str, str], Pool]:
    """Return a pool for each variable and kind, with one value (possibly NaN) per statement.

    `prices` has the last price of each period. `dates` holds the trading days as days since 1970. A
    value leaves its pool when its statement is restated, or when its period is `years` years old.
    """
    filed = Points(statements.series, np.searchsorted(dates, statements.known_from))

    def at_period_end(fields: Columns, period_end: Ints) -> Columns:
        periods = Points(prices["series"], prices["period_end"])
        row = periods.exact(Points(statements.series, period_end))
        given, close = take(prices["market_cap"], row), take(prices["close"], row)
        priced = Points(statements.series, np.append(prices["day"], 0)[row])
        is_suspect = repairs.withheld(filed) | repairs.withheld(priced)
        is_suspect |= repairs.first_action_day(priced, Action.PRICE_DROPPED) <= filed.day
        then, now = (
            Points(statements.series, dates[priced.day]),
            Points(statements.series, statements.known_from),
        )
        cap_factor, cap_factor_now = (
            factors.on(at, ("unit_factor", "exchange_rate")) for at in (then, now)
        )
        # The factors at the period end may date from before the unit was detected. The split factor
        # applies to the share count known at that time, not to the count in this statement.
        is_suspect |= (np.abs(np.log(cap_factor / cap_factor_now)) > _SAME_UNIT) | (
            factors.on(then, ("split_factor",)) != 1.0
        )
        is_suspect |= (cap_factor == 1.0) & (cap_factor_now != 1.0)
        cap = market_cap(given, close, fields["shares_outstanding"]) * cap_factor
        return ratios(fields, np.where(is_suspect, np.nan, cap))

    level = at_period_end(statements.fields, statements.period_end)
    before = at_period_end(statements.previous_quarter, statements.previous_end)
    ends = pd.DatetimeIndex(statements.period_end.astype("datetime64[D]"))
    expiry = (ends + pd.DateOffset(years=years)).to_numpy("datetime64[D]")
    leaves = np.minimum(statements.known_until, expiry.astype(np.int64))
    return {
        (name, kind): Pool(values, statements.known_from, leaves)
        for name in level
        for kind, values in zip(KINDS, (level[name], level[name] - before[name]), strict=True)
    }


def changes_over(quarters: int, levels: Pool, statements: Versions) -> tuple[Pool, Floats]:
    """Return the pool of a variable's changes over `quarters`, and each change's starting level."""
    start, end = statements.pairs(quarters)
    pool = Pool(
        levels.values[end] - levels.values[start],
        np.maximum(levels.enters[start], levels.enters[end]),
        np.minimum(statements.known_until[start], levels.leaves[end]),
    )
    return pool, levels.values[start]
