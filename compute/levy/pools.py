"""Pools of accounting values that change as reports arrive, are restated and grow old."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.levy.fit import ERRORS, ESTIMATES, fit_stable
from compute.status import Status, settle


@dataclass(frozen=True)
class Pool:
    """Values, each in the pool from day `enters` until the day before `leaves`."""

    values: Floats
    enters: Ints
    leaves: Ints

    def during(self, days: Ints) -> "Pool":
        """The finite values that are in the pool at some time from the first day to the last."""
        keep = (self.enters <= days[-1]) & (self.leaves > np.maximum(self.enters, days[0]))
        keep &= np.isfinite(self.values)
        return Pool(self.values[keep], self.enters[keep], self.leaves[keep])

    def distinct_days(self, days: Ints) -> tuple[Ints, Ints]:
        """The days on which the pool has changed, and which of those each day repeats."""
        changes = np.unique(np.concatenate([self.enters, self.leaves]))
        _, first, repeats = np.unique(
            np.searchsorted(changes, days, side="right"), return_index=True, return_inverse=True
        )
        return days[first], repeats


def fit_pool(pool: Pool, days: Ints, minimum: int) -> Columns:
    """Fit the pool as it stands on each day. `n` counts its values whatever the status."""
    order = np.argsort(pool.values)
    values, enters, leaves = pool.values[order], pool.enters[order], pool.leaves[order]
    required = {name: np.full(days.size, np.nan) for name in (*ESTIMATES, "location_s1")}
    errors = {name: np.full(days.size, np.nan) for name in ERRORS}
    status = np.full(days.size, int(Status.INSUFFICIENT_DATA))
    sizes = np.zeros(days.size, np.int64)
    for i, day in enumerate(days):
        sample = values[(enters <= day) & (day < leaves)]
        sizes[i] = sample.size
        if sample.size >= minimum:
            fit, status[i] = fit_stable(sample)
            for name, value in fit.items():
                (errors if name in errors else required)[name][i] = value
    return settle(status, required, errors) | {"n": sizes}
