"""Measures how well scores rank defaults and how accurate PDs are, with bootstrap intervals.

The bootstrap resamples issuers, not rows, because an issuer's rows share one outcome and have much
the same score.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from compute.arrays import Columns, Floats, Ints, Mask

FEWEST_FOR_INTERVAL = 5
"""With fewer defaults than this, a bootstrap interval would be meaningless."""
_REPLICATIONS = 500
_CURVE_POINTS = 100


@dataclass(frozen=True)
class Resampler:
    """Computes statistics with a bootstrap over issuers.

    Each result is an array: the value in the sample, followed by the value in each replication.
    """

    issuer: Ints
    defaulted: Mask

    @cached_property
    def draws(self) -> Floats:
        """Each issuer's weight: 1 in the first column, and its count of draws in the others."""
        count = self.issuer.max() + 1
        drawn = np.random.default_rng(0).multinomial(
            count, np.full(count, 1 / count), _REPLICATIONS
        )
        return np.ascontiguousarray(np.vstack([np.ones(count), drawn]).T)

    @np.errstate(invalid="ignore")
    def auc(self, score: Floats, rows: Mask) -> Floats:
        """Return the probability that a defaulter outranks a survivor, counting a tie as half."""
        defaulted, survived = rows & self.defaulted, rows & ~self.defaulted
        levels, level = np.unique(score[defaulted], return_inverse=True)
        # An even index lies between two defaulters' scores, and an odd index equals one of them.
        place = sum(np.searchsorted(levels, score[survived], side) for side in ("left", "right"))
        survivors = self._totals(np.asarray(place), survived, 2 * levels.size + 1)
        defaulters = self._totals(level, defaulted, levels.size)
        outranked = (np.cumsum(survivors, axis=0) - 0.5 * survivors)[1::2]
        pairs = defaulters.sum(axis=0) * survivors.sum(axis=0)
        return np.asarray((defaulters * outranked).sum(axis=0) / pairs)

    @np.errstate(invalid="ignore")
    def mean(self, values: Floats, rows: Mask) -> Floats:
        """Return the mean of `values` over the selected rows."""
        issuer, count = self.issuer[rows], len(self.draws)
        total, size = (np.bincount(issuer, w, count) @ self.draws for w in (values[rows], None))
        return np.asarray(total / size)

    def _totals(self, place: Ints, rows: Mask, places: int) -> Floats:
        cells = (np.ones(place.size), (place, self.issuer[rows]))
        return np.asarray(sparse.csr_array(cells, (places, len(self.draws))) @ self.draws)


def with_interval(name: str, values: Floats, defaults: int) -> dict[str, float]:
    """Return a `Resampler` statistic, with the bounds of the middle 95% of its replications."""
    drawn = values[1:][~np.isnan(values[1:])]
    has_interval = defaults >= FEWEST_FOR_INTERVAL and drawn.size
    lower, upper = np.quantile(drawn, [0.025, 0.975]) if has_interval else (np.nan, np.nan)
    return {name: values[0], f"{name}_lower": lower, f"{name}_upper": upper}


def roc_curve(score: Floats, defaulted: Mask) -> Columns:
    """Return the ROC curve, thinned to evenly spaced points.

    Each point has the shares of survivors and of defaulters that score at or above a threshold.
    """
    levels, level = np.unique(-score, return_inverse=True)
    false_alarms, hits = (
        np.append(0.0, np.cumsum(np.bincount(level, side, levels.size)) / side.sum())
        for side in (~defaulted, defaulted)
    )
    kept = np.unique(np.searchsorted(false_alarms + hits, np.linspace(0, 2, _CURVE_POINTS + 1)))
    return {
        "point": np.arange(1, kept.size + 1),
        "threshold": np.append(np.nan, -levels)[kept],
        "false_alarm_rate": false_alarms[kept],
        "hit_rate": hits[kept],
    }
