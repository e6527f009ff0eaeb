"""Altman's Z as a rating that migrates: each quarter it moves by the law of the band it is in.

The paper simulates this chain. Here it runs backwards over a fine grid of Z, which leaves no noise.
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
    """Bands count from 0, and each includes its lower edge."""
    return np.searchsorted(edges, z, side="right")


@dataclass(frozen=True)
class Migration:
    """The law of the change in Z for each starting band: `edges` part one band from the next.

    A high Z swings widely, but seldom down to zero as its stable law would have it. So a fall is
    `capped`: it is never likelier than a fall to the same level from the top of a lower band.
    """

    edges: Sequence[float]
    laws: Sequence[StableLaw]
    capped: bool = True

    def __post_init__(self) -> None:
        if (np.diff(numbers("edges", self.edges)) <= 0.0).any():
            raise ArgumentError("edges must rise")
        if len(self.laws) != len(self.edges) + 1:
            raise ArgumentError("there must be one more law than there are edges")

    def _caps(self, band: int) -> list[tuple[float, StableLaw]]:
        return list(zip(self.edges[:band], self.laws[:band], strict=True)) if self.capped else []

    def quantile(self, z: float, share: Floats) -> Floats:
        """The Z after one step from `z` that is not exceeded with each chance."""
        return plain(self.quantiles(np.array([z], float), share)[0])

    def quantiles(self, z: Floats, share: Floats) -> Floats:
        """The `quantile` from each of `z`."""
        levels, bands = np.empty((z.size, *np.shape(share))), band_of(z, self.edges)
        for band in np.unique(bands):
            level = np.add.outer(z[bands == band], self.laws[band].quantile(share))
            for top, law in self._caps(band):
                level = np.maximum(level, top + np.minimum(law.quantile(share), 0.0))
            levels[bands == band] = level
        return levels

    def cells(self, centre: float) -> tuple[Floats, Floats]:
        """The cuts of a grid that is finest at `centre`, and a Z for each cell that they leave."""
        cuts = np.union1d(centre + _GRID, self.edges)
        return cuts, np.concatenate([cuts[:1], 0.5 * (cuts[1:] + cuts[:-1]), cuts[-1:]])

    def step(self, z: Floats, cuts: Floats) -> Floats:
        """For each of `z`, the chance of landing in each cell."""
        below, band = np.empty((z.size, cuts.size)), band_of(z, self.edges)
        for number in np.unique(band):
            own = self.laws[number].cdf(cuts - z[band == number, None])
            for top, law in self._caps(number):
                own = np.minimum(own, np.where(cuts <= top, law.cdf(cuts - top), 1.0))
            below[band == number] = own
        return np.diff(below, prepend=0.0, append=1.0)


def expect(chances: Floats, values: Floats) -> Floats:
    """`chances @ values`, in an order of summing that no other row affects."""
    return np.asarray((chances * values).sum(axis=-1))


def migration_pd(
    z: ArrayLike, migration: Migration, quarters: int = 4, *, threshold: float = 0.0
) -> Floats:
    """The chance that Z is below `threshold` now or after any of `quarters` quarterly steps."""
    start, steps = numbers("z", z), [whole("quarters", quarters, 1, 400)]
    limit = float(numbers("threshold", threshold))
    pds = FirstPassage.of(migration, steps, limit).pds(start.ravel())
    return plain(pds[0].reshape(start.shape))


@dataclass(frozen=True)
class FirstPassage:
    """The part of a migration's PDs that is the same for every issuer, and the costly one."""

    migration: Migration
    threshold: float
    cuts: Floats
    doomed: list[Floats]
    """For each horizon: the chance of default by then, from each cell of the first step."""

    @staticmethod
    def of(migration: Migration, quarters: Sequence[int], threshold: float) -> "FirstPassage":
        """Run the chain backwards, for horizons of some rising numbers of `quarters`."""
        cuts, middles = migration.cells(threshold)
        first_alive = int(np.searchsorted(cuts, threshold))
        cuts, middles = cuts[first_alive:], middles[first_alive + 1 :]
        onward = migration.step(middles, cuts)
        by_horizon, doomed = [], np.append(1.0, np.zeros(middles.size))
        for quarter in range(1, max(quarters) + 1):
            if quarter in quarters:
                by_horizon.append(doomed)
            doomed = np.append(1.0, expect(onward, doomed))
        return FirstPassage(migration, threshold, cuts, by_horizon)

    def pds(self, z: Floats) -> Floats:
        """The PD from each of `z`, with a row for each horizon."""
        first = self.migration.step(z, self.cuts)
        pds = np.array([expect(first, doomed) for doomed in self.doomed])
        return np.where(z < self.threshold, 1.0, np.minimum(pds, 1.0))
