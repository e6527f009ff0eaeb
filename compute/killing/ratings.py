"""Least-squares fits of the killing models to one rating's cumulative default rates."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from compute.arguments import ArgumentError, numbers, positive, series
from compute.arrays import Floats
from compute.killing.closed_forms import extended_black_cox, gaussian_killing_first_order
from compute.killing.fokker_planck import gaussian_killing
from compute.structural import black_cox_pd

# Searches run over (x, drift, ln rate, ln width), all in units of the volatility.
_LOWER = np.array([0.0, -1.0, -9.0, np.log(0.05)])
_UPPER = np.array([20.0, 2.0, 5.0, np.log(5.0)])
_STARTS = [np.array(start) for start in product((0.7, 4.0), (-0.1, 0.2), (-3.0, 0.0), (-1.0,))]
_SEARCH_CELLS = 300


class RatingFit(NamedTuple):
    """One model's fit in the result of `fit_default_rates`.

    - `log_cover`, `drift`, `rate`, `width`: the fitted parameters, or NaN for one that the model
      lacks.
    - `pd`: the fitted cumulative PD at each horizon.
    - `error`: the root mean square difference between the fitted and the observed PDs.
    - `first_order_excess`: the largest relative amount by which the first-order approximation
      overstates these PDs. It is NaN except for the model `killing`.
    """

    log_cover: float
    drift: float
    rate: float
    width: float
    pd: Floats
    error: float
    first_order_excess: float


def fit_default_rates(
    years: ArrayLike, cumulative_pd: ArrayLike, *, volatility: float = 0.25
) -> dict[str, RatingFit]:
    """Fit four structural models to one rating's cumulative default rates, by least squares.

    `cumulative_pd` has the observed rate at each of at least four horizons in `years`. The result
    has the keys `black_cox`, `extended_black_cox`, `killing_first_order` and `killing`.

    Default rates determine the parameters only as multiples of the volatility, so `volatility` is
    an argument and is not fitted.
    """
    t, observed = positive("years", years), numbers("cumulative_pd", cumulative_pd, 0.0, 1.0)
    series(4, years=t, cumulative_pd=observed)
    unit = float(positive("volatility", volatility))
    if not observed.any():
        raise ArgumentError("cumulative_pd must have at least one value above zero")

    def plain(p: Floats) -> Floats:
        return black_cox_pd(p[0] / np.sqrt(t), p[1] * np.sqrt(t))

    def extended(p: Floats) -> Floats:
        return extended_black_cox(p[0], 1.0, t, drift=p[1], rate=np.exp(p[2])).pd

    def linear(p: Floats) -> Floats:
        rate, width = np.exp(p[2:])
        return gaussian_killing_first_order(p[0], 1.0, t, drift=p[1], rate=rate, width=width).pd

    def exact(p: Floats, cells: int = _SEARCH_CELLS) -> Floats:
        rate, width = np.exp(p[2:])
        return gaussian_killing(p[0], 1.0, t, drift=p[1], rate=rate, width=width, cells=cells).pd

    def result(p: Floats, pd: Floats, excess: float = np.nan) -> RatingFit:
        x, drift, rate, width = unit * np.r_[p[:2], np.exp(p[2:]), np.full(4 - p.size, np.nan)]
        error = np.sqrt(np.mean((pd - observed) ** 2))
        return RatingFit(
            float(x), float(drift), float(rate), float(width), pd, float(error), excess
        )

    absorbing = _search(plain, observed, (start[:2] for start in _STARTS[::2]))
    barrier = _search(extended, observed, (start[:3] for start in _STARTS))
    rough = _search(linear, observed, _STARTS)
    fine = _search(exact, observed, (rough, np.r_[barrier[:2], min(barrier[2], 1.0), -1.0]))
    solved = exact(fine, 2000)
    # PDs below 0.1% of the largest are ignored: they do not matter, and the solver cannot resolve
    # them.
    excess = linear(fine) / np.where(solved > 1e-3 * solved.max(), solved, np.nan) - 1.0
    return {
        "black_cox": result(absorbing, plain(absorbing)),
        "extended_black_cox": result(barrier, extended(barrier)),
        "killing_first_order": result(rough, linear(rough)),
        "killing": result(fine, solved, float(np.nanmax(excess))),
    }


def _search(
    curve: Callable[[Floats], Floats], observed: Floats, starts: Iterable[Floats]
) -> Floats:
    fits = (
        scipy.optimize.least_squares(
            lambda p: (curve(p) - observed) / observed.max(),
            start,
            bounds=(_LOWER[: start.size], _UPPER[: start.size]),
            ftol=1e-5,
            max_nfev=80,
        )
        for start in starts
    )
    return np.asarray(min(fits, key=lambda fit: fit.cost).x)
