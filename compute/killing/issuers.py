"""The extended Black-Cox and Gaussian killing models for many issuers, without drift.

Solving an equation for each issuer would be too slow. The cumulative hazard -ln(1 - PD) is the
first-order PD times a factor that varies slowly with x and the volatility, so that factor is
tabulated.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
import scipy

from compute.arrays import Columns, Floats, Ints
from compute.horizons import Horizon
from compute.killing.closed_forms import extended_black_cox, first_order
from compute.killing.fokker_planck import REACH, evolve, gaussian_profile
from compute.status import Status, flag, mask_failed_fits

Spline: TypeAlias = "scipy.interpolate.RectBivariateSpline"

# The table's rows: asinh(the paths' spread / the profile's width), for ratios up to about 11,000.
_SPREADS = 10.0 * np.linspace(0.0, 1.0, 37) ** 1.5
_CELLS = 240
# Beyond this many standard deviations, where the PD is near 1e-10, the factor is held constant.
_MAX_DEVIATIONS = 6.5


def _extent(spread: Floats, deviations: float) -> Floats:
    return np.asarray(np.arcsinh(deviations * np.hypot(1.0, spread)))


@lru_cache(maxsize=len(Horizon))
def _factors(strength: float) -> tuple[Spline, Spline]:
    """Return splines of the log correction factors of the cumulative hazard and the hazard rate.

    The width and the horizon are both 1. The first-order solution is computed on the same grid, so
    that the grid's error cancels in the tails.
    """
    spread, along = np.maximum(np.sinh(_SPREADS), 1e-6)[:, None], np.linspace(0.0, 1.0, _CELLS + 1)
    step = _extent(spread, _MAX_DEVIATIONS) / _CELLS
    beyond = int(np.max(_extent(spread, REACH + 1.0) / step))
    nodes = np.sinh(step * np.arange(beyond + 2))
    killing, one = gaussian_profile(nodes, strength, 1.0), np.ones_like(spread)
    pd, intensity = evolve(nodes, 0.0 * one, spread, one, killing, killing)
    linear, slope = evolve(nodes, 0.0 * one, spread, one, 0.0 * killing, killing)

    def spline(factor: Floats) -> Spline:
        # The table is mirrored, so that the spline is flat at x = 0.
        logs = np.log(factor[:, : along.size])
        return scipy.interpolate.RectBivariateSpline(
            _SPREADS, np.append(-along[:0:-1], along), np.hstack([logs[:, :0:-1], logs])
        )

    return spline(-np.log1p(-pd) / linear), spline(intensity / (1.0 - pd) / slope)


@np.errstate(all="ignore")
def tabulated_killing(
    log_cover: Floats, volatility: Floats, years: float, rate: float, width: float
) -> tuple[Floats, Floats]:
    """Return the PD and hazard rate of `gaussian_killing`, or NaN beyond the table's range."""
    spread = volatility * np.sqrt(years) / width
    row = np.arcsinh(spread)
    along = np.minimum(np.arcsinh(log_cover / width) / _extent(spread, _MAX_DEVIATIONS), 1.0)
    integral, value = first_order(log_cover, 0.0, volatility, width, np.asarray(years))
    scale = np.where(row <= _SPREADS[-1], rate, np.nan)
    total, current = (np.exp(factor.ev(row, along)) for factor in _factors(rate * years / width))
    return -np.expm1(-scale * integral * total), scale * value * current


def score_killing(
    log_cover: Floats,
    volatility: Floats,
    status: Ints,
    barrier_rate: float,
    rate: float,
    width: float,
) -> Columns:
    """Return the PDs and hazard rates of both models at each horizon."""
    usable = (log_cover >= 0.0) & (volatility > 0.0) & np.isfinite(log_cover + volatility)
    status = flag(status, ~usable, Status.DEGENERATE)
    x, s = np.where(usable, log_cover, 1.0), np.where(usable, volatility, 1.0)
    results = {}
    for horizon in Horizon:
        years = horizon.years
        for model, (pd, hazard_rate, *_) in {
            "extended_black_cox": extended_black_cox(x, s, years, rate=barrier_rate),
            "killing": tabulated_killing(x, s, years, rate, width),
        }.items():
            results[f"pd_{model}{horizon.suffix}"], results[f"hazard_{model}{horizon.suffix}"] = (
                pd,
                hazard_rate,
            )
    return mask_failed_fits(status, results)
