"""What a user would write without Tailwatch."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from compute.arrays import Floats
from tests.twins import arch_garch, simulate_hits


def arch_fit(differences: Floats) -> Any:
    """arch's fit of the scaled differences."""
    return arch_garch(differences).fit(disp="off", show_warning=False)


def arch_zpp(fitted: Any, price: float) -> float:
    """arch's simulation of 5,000 paths; `price` is on the fit's scale."""
    forecast = fitted.forecast(horizon=250, method="simulation", simulations=5000)
    return float(np.mean(price + forecast.simulations.values[-1].cumsum(axis=1).min(axis=1) <= 0))


def numpy_zpp(model: dict[str, float], paths: int, rng: np.random.Generator) -> float:
    """The simulation in float64 numpy, with draws of its own."""
    nu = model["nu"]
    shocks = rng.standard_t(nu, (250, paths)) * np.sqrt((nu - 2) / nu)
    return float(simulate_hits(model, shocks.T)[-1])


def numpy_implied_volatility(equity: Floats, debt: float, rate: float, tolerance: float) -> float:
    """Vassalou and Xing's iteration, with Newton's method on all days at once.

    Like the model, it values the assets both before and after each day's move in price.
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
