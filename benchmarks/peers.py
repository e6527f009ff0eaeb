"""The same calculations in arch and NumPy, as a user would write them without Tailwatch."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from compute.arrays import Floats
from tests.twins import arch_garch, simulate_hits


def arch_fit(differences: Floats) -> Any:
    """Fit the GARCH model to the scaled price differences with arch."""
    return arch_garch(differences).fit(disp="off", show_warning=False)


def arch_zpp(fitted: Any, price: float) -> float:
    """Return the ZPP from 5,000 paths that arch simulates. `price` is on the fit's scale."""
    forecast = fitted.forecast(horizon=250, method="simulation", simulations=5000)
    return float(np.mean(price + forecast.simulations.values[-1].cumsum(axis=1).min(axis=1) <= 0))


def numpy_zpp(model: dict[str, float], paths: int, rng: np.random.Generator) -> float:
    """Return the ZPP from a float64 NumPy simulation with independent random draws."""
    nu = model["nu"]
    shocks = rng.standard_t(nu, (250, paths)) * np.sqrt((nu - 2) / nu)
    return float(simulate_hits(model, shocks.T)[-1])


def numpy_implied_volatility(equity: Floats, debt: float, rate: float, tolerance: float) -> float:
    """Return the implied asset volatility by Vassalou and Xing's iteration.

    Newton's method solves for all days at once. As in Tailwatch's model, the assets are valued both
    before and after each day's price move.
    """
    equity, strike = np.stack([equity[:-1], equity[1:]]), debt * np.exp(-rate)
    assets = equity + strike
    sigma = np.log(assets[1] / assets[0]).std() * np.sqrt(250)
    for _ in range(2000):
        for _ in range(200):
            d1 = np.log(assets / strike) / sigma + sigma / 2
            delta = ndtr(d1)
            step = (assets * delta - strike * ndtr(d1 - sigma) - equity) / delta
            assets = assets - step
            if np.abs(step / assets).max() < tolerance * sigma:
                break
        previous, sigma = sigma, np.log(assets[1] / assets[0]).std() * np.sqrt(250)
        if abs(sigma - previous) < tolerance * sigma:
            break
    return float(sigma)
