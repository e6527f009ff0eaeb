"""Treats Altman's Z as a rating that migrates, with a stable distribution for each band of Z.

Each quarter, the change in Z follows the distribution of the band that Z is in. The paper simulates
this Markov chain. This module solves it by backward recursion on a fine grid of Z, so the results
have no simulation noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from compute.arguments import ArgumentError, numbers, whole
from compute.arrays import Floats, Ints, plain
from compute.levy.law import StableLaw

_GRID = np.sinh(0.025 * np.arange(-240, 241))


def band_of(z: Floats, edges: Sequence[float]) -> Ints:
    """Return the band of each Z. Bands are numbered from 0, and each includes its lower edge."""
    return np.searchsorted(edges, z, side="right")


@dataclass(frozen=True)
class Migration:
    """The distribution of the change in Altman's Z, for each band that Z can start in.

    `edges` are the boundaries between the bands, and `laws` has one distribution for each band.

    A high Z is very volatile, but it falls to zero far less often than its stable distribution
    implies. So if `capped` is true, a fall to any level is never more likely than a fall to the
    same level from the top of a lower band.
    """

    edges: Sequence[float]
    laws: Sequence[StableLaw]
    capped: bool = True

    def __post_init__(self) -> None:
        if (np.diff(numbers("edges", self.edges)) <= 0.0).any():
            raise ArgumentError("edges must be strictly increasing")
        if len(self.laws) != len(self.edges) + 1:
            raise ArgumentError(
                "laws must have one entry for each band, which is one more than edges"
            )

    def _caps(self, band: int) -> list[tuple[float, StableLaw]]:
        return list(zip(self.edges[:band], self.laws[:band], strict=True)) if self.capped else []

    def quantile(self, z: float, share: Floats) -> Floats:
        """Return the quantiles of Z one step after `z`, at the probability levels `share`."""
        return plain(self.quantiles(np.array([z], float), share)[0])

    def quantiles(self, z: Floats, share: Floats) -> Floats:
        """Return `quantile` for each starting value in `z`, one row for each."""
        levels, bands = np.empty((z.size, *np.shape(share))), band_of(z, self.edges)
        for band in np.unique(bands):
            level = np.add.outer(z[bands == band], self.laws[band].quantile(share))
            for top, law in self._caps(band):
                level = np.maximum(level, top + np.minimum(law.quantile(share), 0.0))
            levels[bands == band] = level
        return levels

    def cells(self, centre: float) -> tuple[Floats, Floats]:
        """Return the cell boundaries of a grid that is finest at `centre`, and a Z in each cell."""
        cuts = np.union1d(centre + _GRID, self.edges)
        return cuts, np.concatenate([cuts[:1], 0.5 * (cuts[1:] + cuts[:-1]), cuts[-1:]])

    def step(self, z: Floats, cuts: Floats) -> Floats:
        """Return the probability of moving from each value in `z` to each cell in one step."""
        below, band = np.empty((z.size, cuts.size)), band_of(z, self.edges)
        for number in np.unique(band):
            cdf = self.laws[number].cdf(cuts - z[band == number, None])
            for top, law in self._caps(number):
                cdf = np.minimum(cdf, np.where(cuts <= top, law.cdf(cuts - top), 1.0))
            below[band == number] = cdf
        return np.diff(below, prepend=0.0, append=1.0)


def expect(chances: Floats, values: Floats) -> Floats:
    """Return `chances @ values`, summed in an order that does not depend on the other rows."""
    return np.asarray((chances * values).sum(axis=-1))


def migration_pd(
    z: ArrayLike, migration: Migration, quarters: int = 4, *, threshold: float = 0.0
) -> Floats:
    """Return the probability that Z is below `threshold` now or after any quarterly step.

    Altman's Z starts at `z` and takes `quarters` steps of the one-quarter `migration`.
    """
    start, steps = numbers("z", z), [whole("quarters", quarters, 1, 400)]
    limit = float(numbers("threshold", threshold))
    pds = FirstPassage.of(migration, steps, limit).pds(start.ravel())
    return plain(pds[0].reshape(start.shape))


@dataclass(frozen=True)
class FirstPassage:
    """The expensive part of computing migration PDs, which is the same for every issuer."""

    migration: Migration
    threshold: float
    cuts: Floats
    conditional_pds: list[Floats]
    """For each horizon, the PD given the cell that the first step ends in."""

    @staticmethod
    def of(migration: Migration, quarters: Sequence[int], threshold: float) -> "FirstPassage":
        """Run the backward recursion for the horizons in `quarters`, which must be ascending."""
        cuts, middles = migration.cells(threshold)
        first_alive = int(np.searchsorted(cuts, threshold))
        cuts, middles = cuts[first_alive:], middles[first_alive + 1 :]
        transitions = migration.step(middles, cuts)
        by_horizon, conditional_pds = [], np.append(1.0, np.zeros(middles.size))
        for quarter in range(1, max(quarters) + 1):
            if quarter in quarters:
                by_horizon.append(conditional_pds)
            conditional_pds = np.append(1.0, expect(transitions, conditional_pds))
        return FirstPassage(migration, threshold, cuts, by_horizon)

    def pds(self, z: Floats) -> Floats:
        """Return the PD for each starting value in `z`, with a row for each horizon."""
        first = self.migration.step(z, self.cuts)
        pds = np.array([expect(first, conditional_pds) for conditional_pds in self.conditional_pds])
        return np.where(z < self.threshold, 1.0, np.minimum(pds, 1.0))
