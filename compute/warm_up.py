"""Compiles the numba kernels in groups, so that several workers can share the work.

One worker compiles each group in `FAMILIES`, and the others load it from the cache. Otherwise every
worker would compile every kernel. A kernel that is not covered here is compiled on first use. Run
this module as a script to fill the cache without a cluster.
"""

import numpy as np

from compute.accounting import FIELDS, replay_filings
from compute.headline.features import market_features
from compute.levy import StableLaw, fit_stable
from compute.macro import FactorModel
from compute.macro.losses import loss_law
from compute.macro.shortfall import shortfall_contributions
from compute.structural import fit_direct, fit_implied
from compute.windows import Points, Prices, WindowRule, Windows, price_windows
from compute.zpp import zero_price_probability
from compute.zpp.filtered_value_at_risk import both_values_at_risk


def _window() -> Windows:
    day = np.arange(50)
    close = 2.0 + np.sin(day * day)
    columns = {"market_cap": close, "default_point": np.ones(50), "rate": np.zeros(50)}
    return price_windows(
        Prices.of_one_series(day, close, columns), Points.grid(1, day[-1:]), WindowRule(49, 49)
    )


def _structural() -> None:
    fit_direct(_window())
    fit_implied(_window())
    market_features(_window())


def _zpp() -> None:
    zero_price_probability(_window(), paths=1, seed=0)
    both_values_at_risk(_window(), _window())


def _levy() -> None:
    fit_stable(np.sort(_window().returns["close"]))
    StableLaw(1.0, 0.0).cdf(0.0)


def _macro() -> None:
    shortfall_contributions(loss_law(np.ones(1), np.full(1, 0.1), FactorModel()))


def _filings() -> None:
    none = np.zeros(1, np.int64)
    replay_filings(none, none, none, none, dict.fromkeys(FIELDS, np.ones(1)))


FAMILIES = (_zpp, _structural, _levy, _macro, _filings)

if __name__ == "__main__":
    for family in FAMILIES:
        family()
