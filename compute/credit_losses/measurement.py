"""The expected loss of a loan or bond, from a term structure of PDs.

A curve is a row of cumulative PDs, one for each `Horizon`. The hazard rate is constant between two
horizons, and the rate of the last interval continues indefinitely. The loss is the integral of

    marginal PD(t) x exposure(t) x (1 + coupon)^-t,

which has a closed form on each interval. warehouse/views/allowance_changes.sql repeats the formula.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from compute.arrays import Columns, Floats
from compute.horizons import Horizon

PD_COLUMNS = tuple(f"pd{horizon.suffix}" for horizon in Horizon)
KNOTS = np.array([horizon.years for horizon in Horizon])
_NEARLY_CERTAIN = 1.0 - 1e-15


def curves_of(columns: Columns) -> Floats:
    """Return the `PD_COLUMNS` of a table as an array with a curve in each row."""
    return np.stack([columns[name] for name in PD_COLUMNS], axis=1)


def _intervals(
    curves: Floats, until: Floats, knots: Floats
) -> Iterator[tuple[Any, Floats, Floats, Floats]]:
    """Yield four figures for each interval between horizons.

    They are its start, the cumulative hazard up to its start, its hazard rate, and how many of its
    years lie before `until`.
    """
    totals = -np.log1p(-np.minimum(curves, _NEARLY_CERTAIN))
    start, before = 0.0, np.zeros(len(curves))
    for i, end in enumerate(knots):
        rate = np.maximum(totals[:, i] - before, 0.0) / (end - start)
        stop = until if end == knots[-1] else np.minimum(until, end)
        yield start, before, rate, np.maximum(stop - start, 0.0)
        start, before = end, totals[:, i]


def hazard_until(curves: Floats, years: Floats) -> Floats:
    """Return the cumulative hazard, -ln(1 - PD), over `years`."""
    return np.asarray(sum(rate * span for _, _, rate, span in _intervals(curves, years, KNOTS)))


@np.errstate(all="ignore")
def loss_share(
    curves: Floats, until: Floats, coupon: Floats, repaid_yearly: Floats, knots: Floats = KNOTS
) -> Floats:
    """Return the expected present value of the exposure that defaults within `until` years.

    The result is a fraction of today's exposure. The exposure falls in a straight line, by the
    fraction `repaid_yearly` of today's exposure each year.
    """
    total, discount_rate = np.zeros(len(curves)), np.log1p(coupon)
    for start, before, rate, span in _intervals(curves, until, knots):
        x = (rate + discount_rate) * span
        level = np.where(x != 0.0, -np.expm1(-x) / x, 1.0)
        slope = np.where(np.abs(x) < 1e-3, 0.5 - x / 3 + x * x / 8, (level - np.exp(-x)) / x)
        owed = (1.0 - repaid_yearly * start) * level - repaid_yearly * span * slope
        total += np.where(
            span > 0.0, rate * span * np.exp(-before - discount_rate * start) * owed, 0
        )
    return total
