"""Letters as bands of the one-year PD, whose bounds are a part of every calibration's format.

No stored rating comes from them. They are the baseline that the rating model is compared with.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats, Ints
from compute.ratings.scale import RATINGS

BY_DEFAULT_RATES = {"AAA": 0.0001, "AA": 0.00035, "A": 0.001, "BBB": 0.0036, "BB": 0.016, "B": 0.1}
"""The highest PD of each rating in a calibration that states none: the geometric mean of two
grades' long-run default rates."""


def banded_ratings(
    pd: Floats, bounds: Mapping[str, float] = BY_DEFAULT_RATES
) -> NDArray[np.object_]:
    """None where the PD is NaN. `bounds` has the highest PD of each rating but the last."""
    highest = [*(bounds[grade] for grade in RATINGS[:-1]), 1.0]
    return np.array([*RATINGS, None], object)[np.searchsorted(highest, pd)]


def fit_rating_bounds(pd: Floats, grade: Ints, weight: Floats) -> dict[str, float]:
    """The bounds that give each rating the share that it has among some rated issuers.

    `grade` is the place of each one's agency rating in `RATINGS`.
    """
    shares = np.cumsum(np.bincount(grade, weight, len(RATINGS)))[:-1] / weight.sum()
    bounds = np.quantile(pd, np.minimum(shares, 1.0), weights=weight, method="inverted_cdf")
    return dict(zip(RATINGS[:-1], bounds.tolist(), strict=True))
