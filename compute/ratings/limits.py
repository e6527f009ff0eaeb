"""Caps on an issuer's rating, which overrule the rating model.

The model was fitted to few issuers that are tiny, heavily loss-making, thinly traded or close to
default, so it is not trusted to give them a good rating.
"""

from typing import NamedTuple

import numpy as np

from compute.arrays import Columns, Ints
from compute.ratings.scale import notch_number


class Limit(NamedTuple):
    """An issuer whose `figure` is at least `threshold` is rated no better than `best`."""

    name: str
    figure: str
    threshold: float
    best: str


SMALLEST_SIZE = 5e8
"""The market cap or total assets, in US dollars of 2014, below which an issuer is small."""
LIMITS = (
    Limit("high_pd", "pd", 0.2, "CCC"),
    Limit("high_pd", "pd", 0.1, "CCC+"),
    Limit("high_pd", "pd", 0.06, "B-"),
    Limit("high_pd", "pd", 0.035, "B"),
    Limit("high_pd", "pd", 0.02, "B+"),
    Limit("high_pd", "pd", 0.01, "BB-"),
    Limit("high_pd", "pd", 0.005, "BB+"),
    Limit("heavy_losses", "loss_to_assets", 0.2, "BB+"),
    Limit("small", "is_small", 1.0, "BB+"),
    Limit("thin_trading", "unchanged_share", 0.1, "BB+"),
    Limit("thin_trading", "unchanged_share", 0.03, "BBB+"),
    Limit("size_unknown", "may_be_small", 1.0, "BBB+"),
)


def apply_limits(notch: Ints, figures: Columns) -> tuple[Ints, np.ndarray]:
    """Return the capped notches, and the name of the limit that lowered each one, or None.

    A limit whose figure is not among `figures` does not apply.
    """
    reasons = np.full(notch.size, None)
    for limit in (each for each in LIMITS if each.figure in figures):
        best = notch_number(limit.best)
        is_lowered = (figures[limit.figure] >= limit.threshold) & (notch < best)
        notch = np.where(is_lowered, best, notch)
        reasons[is_lowered] = limit.name
    return notch, reasons
