"""Rating letters as bands of the one-year PD. Every calibration with curves holds their bounds.

No stored rating comes from these bands. They are the baseline for the rating model.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from compute.arrays import Floats, Ints
from compute.ratings.scale import RATINGS

BY_DEFAULT_RATES = {"AAA": 0.0001, "AA": 0.00035, "A": 0.001, "BBB": 0.0036, "BB": 0.016, "B": 0.1}
"""The highest PD of each rating, unless a calibration states others. Each is the geometric mean of
the long-run default rates of two adjacent grades.
"""


def banded_ratings(
    pd: Floats, bounds: Mapping[str, float] = BY_DEFAULT_RATES
) -> NDArray[np.object_]:
    """Return the rating of each PD, or None for NaN.

    `bounds` has the highest PD of each rating except the worst.
    """
    highest = [*(bounds[grade] for grade in RATINGS[:-1]), 1.0]
    return np.array([*RATINGS, None], object)[np.searchsorted(highest, pd)]


def fit_rating_bounds(pd: Floats, grade: Ints, weight: Floats) -> dict[str, float]:
    """Return the bounds that give each rating the same share of issuers as the agencies give it.

    `grade` is the index of each issuer's agency rating in `RATINGS`.
    """
    shares = np.cumsum(np.bincount(grade, weight, len(RATINGS)))[:-1] / weight.sum()
    bounds = np.quantile(pd, np.minimum(shares, 1.0), weights=weight, method="inverted_cdf")
    return dict(zip(RATINGS[:-1], bounds.tolist(), strict=True))
