"""The killing models that have a closed form.

Each formula is a sum of terms exp(..) Phi(-y). Every such term equals phi(z) M(y) for a common z,
where M is Mills' ratio. In that form nothing overflows, and a division by a rate that may be zero
becomes a slope of M, which has a limit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from compute.arguments import numbers, positive
from compute.arrays import Floats


class TermStructure(NamedTuple):
    """The result of a killing model: the default risk at each horizon. Rates are per year.

    - `pd`: the cumulative probability of default by the horizon.
    - `hazard_rate`: the rate of default at the horizon, among the firms that have survived to it.
    - `intensity`: the slope of `pd` in time, which is the hazard rate times the survival
      probability.
    """

    pd: Floats
    hazard_rate: Floats
    intensity: Floats


def term_structure(pd: Floats, intensity: Floats) -> TermStructure:
    """Build a TermStructure. Its hazard rate is NaN where the survival probability is nearly 0."""
    pd, intensity = np.clip(pd, 0.0, 1.0), np.maximum(intensity, 0.0)
    return TermStructure(pd, intensity / np.where(pd < 1.0 - 1e-12, 1.0 - pd, np.nan), intensity)


def normal_density(z: Floats) -> Floats:
    """Return phi(z), the standard normal density."""
    return np.asarray(np.exp(-0.5 * z * z) / np.sqrt(2.0 * np.pi))


def _tail(z: Floats, y: Floats) -> Floats:
    """Return phi(z) M(y)."""
    upper = 0.5 * np.exp(-0.5 * z * z) * erfcx(np.abs(y) / np.sqrt(2.0))
    return np.asarray(np.where(y < 0.0, np.exp(0.5 * (y - z) * (y + z)) * ndtr(-y), upper))


def _slope(z: Floats, start: Floats, step: Floats) -> Floats:
    """Return phi(z) (M(start) - M(start + step)) / step, or its limit for a very small step."""
    middle = start + 0.5 * step
    limit = normal_density(z) - middle * _tail(z, middle)
    is_short = np.abs(step) * np.maximum(-middle, 1.0) < 1e-4
    return np.where(is_short, limit, (_tail(z, start) - _tail(z, start + step)) / step)


@np.errstate(all="ignore")
def extended_black_cox(
    log_cover: ArrayLike,
    volatility: ArrayLike,
    years: ArrayLike,
    *,
    rate: ArrayLike,
    drift: ArrayLike = 0.0,
) -> TermStructure:
    """Return the default risk in the extended Black-Cox model, whose barrier need not be fatal.

    The barrier at x = 0 kills at a finite rate: the flow of defaults is `rate` times the density of
    firms at the barrier. A very large `rate` gives the ordinary Black-Cox model.

    - `log_cover`: today's x = ln(asset value / default point), which must not be negative.
    - `volatility`, `drift`: the annual volatility and drift of x.
    - `years`: the horizons.

    Arguments may be arrays, which are broadcast together. With k the rate, a the drift, t the
    horizon, w = volatility sqrt(t) and C = volatility^2 / 2,

        PD = Phi(-(x + at) / w) + k / (k + a) exp(-ax / C) Phi(-(x - at) / w)
             - (2k + a) / (k + a) exp(k (x + (k + a) t) / C) Phi(-(x + (2k + a) t) / w).
    """
    x, k = numbers("log_cover", log_cover, 0.0), numbers("rate", rate, 0.0)
    a, t = numbers("drift", drift), positive("years", years)
    w = positive("volatility", volatility) * np.sqrt(t)
    z, reach = (x + a * t) / w, 2.0 * k * t / w
    pd = reach * (_slope(z, z, reach) + _slope(z, (x - a * t) / w, 2.0 * (k + a) * t / w))
    density = 2.0 / w * (normal_density(z) - (2.0 * k + a) * t / w * _tail(z, z + reach))
    return term_structure(pd, k * density)


@np.errstate(all="ignore")
def first_order(
    x: Floats, drift: Floats | float, volatility: Floats, width: Floats | float, years: Floats
) -> tuple[Floats, Floats]:
    """Return the expected value of a unit Gaussian killing profile along the paths.

    The first result is its integral up to `years`, and the second is its value at `years`.
    """
    # The profile's width is equivalent to the spread of paths that started earlier, from `origin`.
    head_start = (width / volatility) ** 2
    origin = x - drift * head_start
    side = np.where(origin < 0.0, -1.0, 1.0)

    def integral(t: Floats) -> Floats:
        spread = volatility * np.sqrt(head_start + t)
        z, span = side * (x + drift * t) / spread, 2.0 * (head_start + t) / spread
        return np.asarray(span * _slope(z, z, -side * drift * span))

    spread = volatility * np.sqrt(head_start + years)
    value = normal_density((x + drift * years) / spread) / spread
    return np.maximum(integral(years) - integral(0.0 * years), 0.0), value


def gaussian_killing_first_order(
    log_cover: ArrayLike,
    volatility: ArrayLike,
    years: ArrayLike,
    *,
    rate: ArrayLike,
    width: ArrayLike,
    drift: ArrayLike = 0.0,
) -> TermStructure:
    """Return the closed-form approximation of `gaussian_killing` to first order in `rate`.

    The approximation overstates the PD, which is capped at 1. The arguments are those of
    `gaussian_killing`. With k the rate, x the log cover, a the drift and t the horizon,

        PD = k * integral over u in (0, t) of normal_pdf(0; x + au, sqrt(volatility^2 u + width^2)).
    """
    k = numbers("rate", rate, 0.0)
    integral, value = first_order(
        numbers("log_cover", log_cover),
        numbers("drift", drift),
        positive("volatility", volatility),
        positive("width", width),
        positive("years", years),
    )
    return term_structure(k * integral, np.where(k * integral < 1.0, k * value, 0.0))
