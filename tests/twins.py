"""Slow, obvious versions of the kernels, and the libraries that serve as references."""

import numpy as np
from arch import arch_model
from scipy import optimize, stats

from compute.windows import Points, Prices, WindowRule, price_windows
from compute.zpp.paths import uniform_draws


def last_window(close, length=None, **columns):
    """The window that ends on the last of one series' closes."""
    day = np.arange(len(close))
    columns = {
        name: np.broadcast_to(values, day.shape).astype(float) for name, values in columns.items()
    }
    prices = Prices(0 * day, day, np.asarray(close, float), 0 * day, columns)
    length = length or len(close) - 1
    return price_windows(prices, Points.grid(1, day[-1:]), WindowRule(length, length))


def one_range(values):
    """Arguments that make a batched fit work on all of `values`."""
    return values, np.array([0]), np.array([len(values)]), np.array([0])


def call_value(assets, debt, rate, sigma):
    d1 = (np.log(assets / debt) + rate) / sigma + sigma / 2
    return assets * stats.norm.cdf(d1) - debt * np.exp(-rate) * stats.norm.cdf(d1 - sigma)


def invert_call(equity, debt, rate, sigma):
    low, high = equity, equity + debt * np.exp(-rate)
    for _ in range(70):
        middle = np.sqrt(low * high)
        above = call_value(middle, debt, rate, sigma) > equity
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return middle


def implied_assets(close, cap, debt, rate):
    """(sigma, asset returns, today's asset value), by bisection inside a root search."""
    equity, before = cap[1:], cap[1:] * close[:-1] / close[1:]

    def returns(sigma):
        return np.log(
            invert_call(equity, debt[1:], rate[1:], sigma)
            / invert_call(before, debt[1:], rate[1:], sigma)
        )

    sigma = optimize.brentq(lambda s: returns(s).std() * np.sqrt(250) - s, 1e-5, 10, xtol=1e-13)
    return sigma, returns(sigma), invert_call(cap[-1], debt[-1], rate[-1], sigma)


def arch_garch(differences):
    scaled = differences / differences.std()
    return arch_model(scaled, mean="AR", lags=1, p=1, o=1, q=1, dist="t", rescale=False)


def garch_differences(rng, n, omega=0.03, alpha=0.04, gamma=0.08, beta=0.89, nu=5.0):
    shocks = rng.standard_t(nu, n) * np.sqrt((nu - 2) / nu)
    values, variance, last = np.empty(n), 1.0, 0.0
    for t in range(n):
        shock = shocks[t] * np.sqrt(variance)
        values[t] = last = 0.01 + 0.05 * last + shock
        variance = omega + (alpha + gamma * (shock < 0)) * shock**2 + beta * variance
    return values


def simulate_hits(model, shocks):
    """The share of paths at or below zero by each horizon, in float64. Shocks are paths by days."""
    price, last, variance = (
        np.full(len(shocks), model[name]) for name in ("price", "last", "next_variance")
    )
    hit, shares = np.zeros(len(shocks), bool), []
    for day, standardized in enumerate(shocks.T, start=1):
        shock = standardized * np.sqrt(variance)
        last = model["constant"] + model["ar"] * last + shock
        price = price + last
        hit |= price <= 0
        reaction = model["alpha"] + model["gamma"] * (shock < 0)
        variance = model["omega"] + reaction * shock**2 + model["beta"] * variance
        if day in (63, 125, 250):
            shares.append(hit.mean())
    return np.array(shares)


def table_shocks(nu, paths, seed):
    """The kernel's own draws, turned into standardized Student-t shocks in float64."""
    uniform = uniform_draws(paths, seed)
    return np.cos(2 * np.pi * uniform[..., 0]) * np.sqrt(
        (nu - 2) * (uniform[..., 1] ** (-2 / nu) - 1)
    )


def value_at_risk(returns):
    losses = np.sort(-returns[returns < 0])
    m, n = len(losses), len(returns)

    def x(i):
        return losses[i - 1]

    ks = np.arange(1, m // 2 + 1)
    hill = [np.mean([np.log(x(m - i + 1) / x(m - k)) for i in range(1, k + 1)]) for k in ks]
    g = np.polyfit(ks, hill, 1, w=np.sqrt(ks))[1]
    r = m // 4
    return ((r / (0.01 * n)) ** g - 1) / (1 - 2**-g) * (x(m - r) - x(m - 2 * r)) + x(m - r)


def scipy_stable():
    """scipy's stable law in the S0 form, without touching the shared instance."""
    law = type(stats.levy_stable)(name="levy_stable")
    law.parameterization = "S0"
    return law


def slow_cumulative_pd(curve, years):
    """From PDs by years, with the last hazard rate going on."""
    times, hazards = [0, *curve], [0, *(-np.log1p(-pd) for pd in curve.values())]
    hazards.append(hazards[-1] + 1000 * (hazards[-1] - hazards[-2]) / (times[-1] - times[-2]))
    return -np.expm1(-np.interp(years, [*times, times[-1] + 1000], hazards))


def slow_expected_loss(curve, until, maturity, coupon, amortizing):
    """Marginal PD times what is owed times the discount factor, over short steps."""
    edges = np.linspace(0, until, 20_001)
    middles = (edges[1:] + edges[:-1]) / 2
    owed = 1 - amortizing * middles / maturity
    return np.sum(np.diff(slow_cumulative_pd(curve, edges)) * owed / (1 + coupon) ** middles)
