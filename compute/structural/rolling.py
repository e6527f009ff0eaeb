"""Fits the qGaussian model over rolling windows, with direct or implied asset values.

V is the asset value, E the market cap and D the default point. The windows hold `market_cap`,
`default_point` and `rate` as well as the closes. A day's asset return reflects only the change in
price: that day's default point, rate and share count are used at both ends. A new filing or a share
issue therefore changes leverage, but does not count as a return.
"""

import numpy as np

from compute.arrays import DAYS_PER_YEAR, Columns, Floats, Ints, Mask
from compute.horizons import Horizon
from compute.numerics.jit import entry_kernel
from compute.numerics.newton import Search
from compute.status import Status, flag, mask_failed_fits
from compute.structural.implied_assets import WORK_ROWS, implied_returns
from compute.structural.probabilities import black_cox_pd, merton_pd, qgaussian_pd
from compute.structural.student_t import FIELDS, fit_student, fit_student_t, student_search
from compute.windows import Windows, count_within


@np.errstate(all="ignore")
def fit_direct_returns(windows: Windows) -> tuple[Floats, Floats, Ints]:
    """Return the asset returns with V = E + D, each window's Student-t fit, and its status.

    An index has no debt, so the log returns of its closes are used instead.
    """
    if "default_point" in windows.returns:
        after, before = _equity_to_debt(windows)
        returns = np.log1p((after - before) / (1.0 + before))
    else:
        returns = np.log(windows.returns["close"] / windows.returns["previous_close"])
    return returns, *fit_student_t(returns, windows.start, windows.stop, _screen(windows))


@np.errstate(all="ignore")
def fit_direct(windows: Windows) -> Columns:
    """Fit each window, taking the asset value to be the market cap plus the default point."""
    _, fits, status = fit_direct_returns(windows)
    today = windows.today
    return _results(windows, np.log1p(today["market_cap"] / today["default_point"]), fits, status)


@np.errstate(all="ignore")
def fit_implied(windows: Windows) -> Columns:
    """Fit each window, with the asset value implied by pricing equity as a Black-Scholes call."""
    today = windows.today
    equity = np.stack(_equity_to_debt(windows)) * np.exp(windows.returns["rate"])
    latest = today["market_cap"] / today["default_point"] * np.exp(today["rate"])
    absurd = (
        count_within(_is_extreme(equity[0]) | _is_extreme(equity[1]), windows.start, windows.stop)
        > 0
    )
    absurd |= _is_extreme(latest)
    status = flag(_screen(windows), absurd, Status.DEGENERATE)
    out = np.full((len(windows), len(FIELDS) + 1), np.nan)
    ranges = np.stack([windows.start, windows.stop])
    work = np.empty((WORK_ROWS + 2, 2 * (windows.stop - windows.start).max(initial=0) + 1))
    _fit_all_implied(equity, latest, ranges, status, work, student_search(), out)
    return _results(windows, out[:, -1] - today["rate"], out[:, :-1], status)


def _is_extreme(ratio: Floats) -> Mask:
    """Mark extreme and NaN ratios. The kernel's logarithm cannot handle them."""
    return ~((ratio > 1e-12) & (ratio < 1e12))


def _equity_to_debt(windows: Windows) -> tuple[Floats, Floats]:
    """Return E / D after each return, and E / D before it."""
    returns = windows.returns
    after = returns["market_cap"] / returns["default_point"]
    return after, after * (returns["previous_close"] / returns["close"])


def _screen(windows: Windows) -> Ints:
    """Flag as degenerate the windows in which the price grows at a constant rate.

    Such a price has no risk to measure. Its asset returns still vary, so the fit would not notice.
    """
    growth = windows.returns["close"] / windows.returns["previous_close"]
    varies = np.abs(np.diff(growth, prepend=1.0)) > 1e-12
    after_first = np.minimum(windows.start + 1, windows.stop)
    steady = count_within(varies, after_first, windows.stop) == 0
    return flag(windows.status, steady, Status.DEGENERATE)


@entry_kernel
def _fit_all_implied(
    equity: Floats,
    latest: Floats,
    ranges: Ints,
    status: Ints,
    work: Floats,
    search: Search,
    out: Floats,
) -> None:
    for i in range(status.size):
        if status[i] != Status.OK.value:
            continue
        start, n = ranges[0, i], ranges[1, i] - ranges[0, i]
        window, returns = work[WORK_ROWS, : 2 * n + 1], work[WORK_ROWS + 1, :n]
        for k in range(n):
            window[k], window[n + k] = equity[0, start + k], equity[1, start + k]
        window[2 * n] = latest[i]
        status[i], _, out[i, -1] = implied_returns(window, work, returns)
        if status[i] == Status.OK.value:
            status[i] = fit_student(returns, work, search, out[i])


def _results(windows: Windows, log_assets_to_debt: Floats, fits: Floats, status: Ints) -> Columns:
    """Return the distances to default and the PDs. `log_assets_to_debt` is ln(V / D)."""
    nu, location, scale, mean, deviation = fits.T
    q, beta = (nu + 3.0) / (nu + 1.0), (nu + 1.0) / (nu * scale**2)
    distance = log_assets_to_debt * np.sqrt(beta / DAYS_PER_YEAR)
    volatility, drift = deviation * np.sqrt(DAYS_PER_YEAR), mean * DAYS_PER_YEAR
    simple = log_assets_to_debt / volatility
    results = {
        "asset_value": windows.today["default_point"] * np.exp(log_assets_to_debt),
        "default_point": windows.today["default_point"],
        "asset_volatility": volatility,
        "asset_drift": drift,
        "q": q,
        "beta": beta,
        "location": location,
        "distance_to_default": distance,
        "simple_distance_to_default": simple,
        "pd_merton_drift": merton_pd(simple, drift / volatility),
        "pd_black_cox_drift": black_cox_pd(simple, drift / volatility),
    }
    for horizon in Horizon:
        years = horizon.years
        results[f"pd{horizon.suffix}"] = qgaussian_pd(q, distance / np.sqrt(years))
        results[f"pd_merton{horizon.suffix}"] = merton_pd(simple / np.sqrt(years))
        results[f"pd_black_cox{horizon.suffix}"] = black_cox_pd(simple / np.sqrt(years))
    return mask_failed_fits(status, results)
