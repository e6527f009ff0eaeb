"""Pooled samples of accounting values, which change as reports arrive, are restated and expire."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compute.arrays import Columns, Floats, Ints, Mask
from compute.levy.fit import ERRORS, ESTIMATES, fit_stable
from compute.levy.zipf import Zipf, zipf_of_sorted
from compute.status import Status, mask_failed_fits
from compute.windows import Points


@dataclass(frozen=True)
class Pool:
    """A sample in which each value is present from day `enters` until the day before `leaves`."""

    values: Floats
    enters: Ints
    leaves: Ints

    def during(self, days: Ints) -> "Pool":
        """Return the finite values that are present at any time from the first to the last day."""
        return self.take(self.is_finite_during(days))

    def is_present(self, days: Ints) -> Mask:
        """Mark the values, including NaN, present at any time from the first to the last day."""
        return np.asarray(
            (self.enters <= days[-1]) & (self.leaves > np.maximum(self.enters, days[0]))
        )

    def is_finite_during(self, days: Ints) -> Mask:
        """Mark the finite values that are present at any time from the first to the last day."""
        return self.is_present(days) & np.isfinite(self.values)

    def changes_after(self, first: int, last: int) -> Mask:
        """Mark the finite values that enter or leave after day `first` and by day `last`."""
        moves = [(first < day) & (day <= last) for day in (self.enters, self.leaves)]
        return np.asarray((moves[0] | moves[1]) & np.isfinite(self.values))

    def sizes(self, days: Ints) -> Ints:
        """Return the number of values, including NaN, in the pool on each day."""
        entered, left = (
            np.sort(ends).searchsorted(days, "right") for ends in (self.enters, self.leaves)
        )
        return np.asarray(entered - left)

    def digests(self, days: Ints) -> Ints:
        """Return a 53-bit digest of the values in the pool on each of the sorted `days`.

        It does not depend on the order of the values, and a float can hold it exactly.
        """
        # The hash of zero is zero, so add one to let every value count.
        hashes = pd.util.hash_array(self.values) + np.uint64(1)
        changes = np.zeros(days.size + 1, np.uint64)
        np.add.at(changes, days.searchsorted(self.enters), hashes)
        np.subtract.at(changes, days.searchsorted(np.maximum(self.enters, self.leaves)), hashes)
        return (np.cumsum(changes[:-1]) % np.uint64(2**53)).astype(np.int64)

    def take(self, rows: Mask | Ints | slice) -> "Pool":
        """Return a pool of the selected rows."""
        return Pool(self.values[rows], self.enters[rows], self.leaves[rows])

    def samples(self, days: Ints) -> list[Floats]:
        """Return the values in the pool on each day, in ascending order."""
        return [np.sort(self.values[(self.enters <= day) & (day < self.leaves)]) for day in days]

    def distinct_days(self, days: Ints) -> tuple[Ints, Ints]:
        """Return the days on which the pool has changed, and each day's index among them.

        The first day always counts as changed. Any other day has the same values as the day that
        its index points to.
        """
        changes = np.concatenate([self.enters, self.leaves])
        changes = np.sort(changes[(changes > days[0]) & (changes <= days[-1])])
        _, first, repeats = np.unique(
            np.searchsorted(changes, days, side="right"), return_index=True, return_inverse=True
        )
        return days[first], repeats


def fit_samples(samples: Sequence[Floats], minimum: int) -> Columns:
    """Fit each sample, given in ascending order. `n` is the sample size, whatever the status."""
    required = {name: np.full(len(samples), np.nan) for name in (*ESTIMATES, "location_s1")}
    errors = {name: np.full(len(samples), np.nan) for name in ERRORS}
    status = np.full(len(samples), int(Status.INSUFFICIENT_DATA))
    for i, sample in enumerate(samples):
        if sample.size >= minimum:
            fit, status[i] = fit_stable(sample)
            for name, value in fit.items():
                (errors if name in errors else required)[name][i] = value
    sizes = np.array([sample.size for sample in samples], np.int64)
    return mask_failed_fits(status, required, errors) | {"n": sizes}


def fit_pool(pool: Pool, days: Ints, minimum: int, tail_share: float | None = None) -> Columns:
    """Fit the pool's values on each day. If `tail_share` is given, add their Zipf exponents."""
    samples = pool.samples(days)
    fits = fit_samples(samples, minimum)
    if tail_share is not None:
        tails = np.full((days.size, len(Zipf._fields)), np.nan)
        for i in np.flatnonzero(fits["status"] == Status.OK):
            tails[i] = zipf_of_sorted(samples[i], tail_share)
        fits |= {f"zipf_{name}": tails[:, i] for i, name in enumerate(Zipf._fields)}
    return fits


def fit_pools_by_series(pool: Pool, owner: Ints, at: Points, minimum: int) -> Columns:
    """For each series and day in `at`, fit only that series' values.

    `owner` gives the series of each value, and must be sorted.
    """

    def count_up_to(days: Ints) -> Ints:
        events = np.sort(Points(owner, days).key)
        return np.searchsorted(events, at.key, side="right") - np.searchsorted(owner, at.series)

    entered, left = count_up_to(pool.enters), count_up_to(pool.leaves)
    n = entered - left
    changed = np.diff(Points(at.series, entered + left).key, prepend=-1) != 0
    fitted = np.flatnonzero(changed & (n >= minimum))
    samples = []
    for i in fitted:
        series_rows = slice(*np.searchsorted(owner, [at.series[i], at.series[i] + 1]))
        samples += pool.take(series_rows).samples(at.day[i : i + 1])
    # Every pool that is too small takes its result from the empty sample at the end.
    fits = fit_samples([*samples, np.empty(0)], minimum)
    repeats = np.where(n >= minimum, np.searchsorted(fitted, np.arange(n.size), "right") - 1, -1)
    return {name: values[repeats] for name, values in fits.items()} | {"n": n}
