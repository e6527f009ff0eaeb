"""The Simon model of firm growth behind fig. 7 of the paper. Its output is synthetic."""

import math

import numpy as np

from compute.accounting import ratios
from compute.arguments import numbers, whole
from compute.arrays import Floats

# The accounts of a new firm, as multiples of its assets. The paper does not give the values that it
# used, so these are illustrative.
_NEW_FIRM = {
    "total_assets": 1.0,
    "total_liabilities": 0.55,
    "retained_earnings": 0.2,
    "ebit": 0.08,
    "market_cap": 1.2,
    "revenue": 1.0,
    "current_assets": 0.45,
    "current_liabilities": 0.22,
}
_UNITS = np.array(list(_NEW_FIRM.values()))
_WEEK, _YEAR = 40, 2000  # working hours


def simulate_simon(
    *, years: int = 45, entry_rate: float = 0.01, volatility: float = 0.006, seed: int = 1
) -> Floats:
    """Simulate firms for `years` years, and return each one's change in Altman's Z in the next.

    In each working hour, a new firm enters with probability `entry_rate`. Otherwise each accounting
    variable grows by the amount that a new firm has, at a firm drawn with a probability
    proportional to its current amount. Every value also follows a geometric Brownian motion whose
    hourly volatility is `volatility`. The simulation advances one week at a time. The results are
    synthetic.
    """
    weeks = whole("years", years, 1, 200) * _YEAR // _WEEK
    entry = float(numbers("entry_rate", entry_rate, 0.0, 0.2))
    deviation = float(numbers("volatility", volatility, 0.0, 0.1)) * math.sqrt(_WEEK)
    random = np.random.default_rng(whole("seed", seed, 0, 2**32))

    def grow(sizes: Floats, weeks: int) -> Floats:
        for entrants in random.binomial(_WEEK, entry, weeks):
            sizes = sizes + random.multinomial(
                _WEEK - entrants, sizes / sizes.sum(1, keepdims=True)
            )
            sizes *= np.exp(deviation * random.standard_normal(sizes.shape) - 0.5 * deviation**2)
            sizes = np.hstack([sizes, np.ones((_UNITS.size, entrants))])
        return sizes

    before = grow(np.ones((_UNITS.size, 1)), weeks)
    after = grow(before, _YEAR // _WEEK)[:, : before.shape[1]]
    return _altman_z(after) - _altman_z(before)


def _altman_z(sizes: Floats) -> Floats:
    fields = dict(zip(_NEW_FIRM, _UNITS[:, None] * sizes, strict=True))
    return ratios(fields | {"net_income": np.nan * sizes[0]}, fields["market_cap"])["altman_z"]
