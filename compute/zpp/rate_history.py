"""Aligns an issuer's closes with a series of rates, for the copula that links them."""

import numpy as np

from compute.arrays import Columns, Ints
from compute.quality import Repairs
from compute.status import Status
from compute.windows import Points, Prices

_MAX_RATE_AGE_DAYS = 14


def closes_with_rates(
    prices: Prices, repairs: Repairs, dates: Ints, rates: Columns, max_gap: int
) -> Prices:
    """Return the latest unbroken run of valid closes, with the latest `rate` on each day.

    The result is empty if the last close has no recent rate. `dates` (the trading days) and
    `rates["date"]` are days since 1970.
    """
    repaired, _ = repairs.as_known(prices, Points.grid(1, prices.day[-1:]))
    sound = repaired.take(repaired.status == Status.OK)
    latest = np.searchsorted(rates["date"], dates[sound.day], side="right") - 1
    has_rate = (latest >= 0) & (dates[sound.day] - rates["date"][latest] <= _MAX_RATE_AGE_DAYS)
    if not has_rate[-1]:
        return sound.take(slice(0))
    # A move across a long gap is not a daily change, so only the days after the last gap are used.
    follows = np.diff(sound.day) <= max_gap + 1
    recent = slice(np.flatnonzero(np.append(True, ~(has_rate[:-1] & follows)))[-1], None)
    columns = {"rate": rates["value"][latest[recent]]}
    return Prices.of_one_series(sound.day[recent], sound.close[recent], columns)
