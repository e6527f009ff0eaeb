"""One-day value at risk at p = 1%, estimated from the tail of the losses.

The tail index g is the intercept of a regression of Hill's estimates on k, weighted by k (Huisman
and others). Let X[1] to X[m] be the m losses in ascending order, r = m // 4, and n the number of
all returns. Then

    VaR = ((r / (p n))^g - 1) / (1 - 2^-g) (X[m-r] - X[m-2r]) + X[m-r]    (Dekkers and de Haan).
"""

import numpy as np
from scipy.special import exprel

from compute.arrays import Columns, Floats, Ints
from compute.numerics.rows import as_rows
from compute.status import Status, flag, mask_failed_fits
from compute.windows import Windows

LEVEL = 0.01
_MIN_LOSSES = 20


@np.errstate(all="ignore")
def extreme_value_at_risk(windows: Windows) -> Columns:
    """Return `var_1pct`, as a positive log loss, and the `tail_index` that it is based on."""
    n = windows.stop - windows.start
    losses = _largest_first(windows)
    m = np.count_nonzero(losses > 0.0, axis=1)
    g = _tail_index(np.log(losses[:, : m.max(initial=0) // 2 + 2]), m // 2)
    rows, r = np.arange(len(windows)), m // 4
    upper, lower = losses[rows, r], losses[rows, 2 * r]
    # exprel keeps the ratio well defined at g = 0.
    reach, halving = np.log(r / (LEVEL * n)), np.log(2.0)
    stretch = reach * exprel(g * reach) / (halving * exprel(-g * halving))
    status = flag(windows.status, m < _MIN_LOSSES, Status.INSUFFICIENT_DATA)
    return mask_failed_fits(
        status, {"var_1pct": stretch * (upper - lower) + upper, "tail_index": g}
    )


def _largest_first(windows: Windows) -> Floats:
    """Return each window's negated log returns as a descending row, padded with zeros."""
    losses = np.log(windows.returns["previous_close"] / windows.returns["close"])
    width = (windows.stop - windows.start).max(initial=2)
    rows = as_rows(losses, windows.start, windows.stop, width, 0.0)
    rows.sort()
    return rows[:, ::-1]


def _tail_index(logs: Floats, count: Ints) -> Floats:
    """Return the intercept of the regression of each row's first `count` Hill estimates on k."""
    k = np.arange(1.0, logs.shape[1])
    hill = np.cumsum(logs[:, :-1], axis=1) / k - logs[:, 1:]
    # Cumulative sums add in a fixed order, so results are bit-identical however a block is padded.
    rows, last = np.arange(count.size), count - 1
    s1, s2, s3 = (np.cumsum(k**power)[last] for power in (1, 2, 3))
    t1, t2 = (np.cumsum(hill * k**power, axis=1)[rows, last] for power in (1, 2))
    return np.asarray((s3 * t1 - s2 * t2) / (s1 * s3 - s2 * s2))
