"""One-day value at risk and expected shortfall at 1%, from the tail of GARCH residuals.

The method follows McNeil and Frey, "Estimation of tail-related risk measures for heteroscedastic
financial time series". An AR-GJR-GARCH model of the log returns gives the next day's mean and
standard deviation. A generalized Pareto distribution is fitted to the worst tenth of the
standardized losses, by Hosking and Wallis's probability-weighted moments.
"""

import hashlib
import math

import numpy as np
from scipy.special import exprel

from compute.arrays import Columns, Floats, Ints
from compute.numerics.jit import entry_kernel
from compute.status import Status, flag, mask_failed_fits
from compute.windows import Windows
from compute.zpp.garch import fit_garch
from compute.zpp.value_at_risk import LEVEL, extreme_value_at_risk

FILTER_WINDOW, MIN_FILTERED_RETURNS = 1000, 250
_MODEL = ("unit", "constant", "ar", "omega", "alpha", "gamma", "beta")
KEPT = (*_MODEL, "digest")
"""The fields that cache a fit: its parameters, and a digest of the returns that it was fitted to.
If `windows.today` has these fields and the digest matches, the fit is reused.
"""
_MAX_RETURNS_PER_MONTH = 25
"""An upper bound on the number of returns in a month."""
_MAX_TAIL_INDEX = 0.9
"""The cap on the tail index. At an index of 1 or more, the expected shortfall is infinite."""


def filtered_value_at_risk(windows: Windows) -> Columns:
    """Return `filtered_var_1pct` and `expected_shortfall` as positive log losses, with a status.

    If the returns have a `month` column, the GARCH model is fitted only to the returns before the
    day's month, which avoids most fits in a backfill. The variance and the tail always use the
    returns up to the day itself.
    """
    return {name: values for name, values in _with_model(windows).items() if name not in KEPT}


@np.errstate(all="ignore")
def _with_model(windows: Windows) -> Columns:
    returns = np.log(windows.returns["close"] / windows.returns["previous_close"])
    fit, status = _fits(windows, returns)
    losses, mean, deviation = _filter(windows, returns, fit)
    quantile, shortfall = pareto_tail(losses, windows.stop - windows.start - 1)
    estimates = {"filtered_var_1pct": quantile, "expected_shortfall": shortfall}
    estimates = {
        name: fit["unit"] * (deviation * value - mean) for name, value in estimates.items()
    }
    status = flag(status, ~(estimates["filtered_var_1pct"] > 0.0), Status.DEGENERATE)
    results = mask_failed_fits(status, estimates)
    results["filtered_status"] = results.pop("status")
    return results | fit


def both_values_at_risk(for_plain: Windows, for_filter: Windows) -> Columns:
    """Return the plain and the filtered VaR on the same days, and the `KEPT` fields of the fit."""
    return extreme_value_at_risk(for_plain) | _with_model(for_filter)


def _fits(windows: Windows, returns: Floats) -> tuple[Columns, Ints]:
    start, stop, is_ok = windows.start, windows.stop, windows.status == Status.OK
    if "month" in windows.returns and is_ok.any():
        month = windows.returns["month"]
        firsts = np.append(0, np.flatnonzero(month[1:] != month[:-1]) + 1)
        of_month = firsts[np.searchsorted(firsts, np.maximum(stop - 1, 0), side="right") - 1]
        stop = np.maximum(of_month, stop - _MAX_RETURNS_PER_MONTH)
        start = np.maximum(start, stop - (FILTER_WINDOW - _MAX_RETURNS_PER_MONTH))
    ranges, one, row = np.unique(np.stack([start, stop]) * is_ok, True, True, axis=1)
    digests = np.array([_digest(returns[first:last]) for first, last in ranges.T])
    cached = {name: windows.today.get(name, np.full(len(windows), np.nan))[one] for name in KEPT}
    is_cached = cached["digest"] == digests
    wanted = np.where(
        (ranges[1] > ranges[0]) & ~is_cached, int(Status.OK), int(Status.INSUFFICIENT_DATA)
    )
    fit, status = fit_garch(returns, ranges[0].copy(), ranges[1].copy(), wanted)
    fit["digest"] = np.where(status == Status.OK, digests, np.nan)
    models = {name: np.where(is_cached, cached[name], fit[name])[row] for name in KEPT}
    return models, np.where(is_ok, np.where(is_cached, int(Status.OK), status)[row], windows.status)


def _digest(returns: Floats) -> float:
    """Return a 48-bit digest of the returns, which a double can hold exactly."""
    return float(int.from_bytes(hashlib.sha256(returns.data).digest()[:6]))


@entry_kernel
def _run_filter(
    returns: Floats, ranges: Ints, models: Floats, losses: Floats, ahead: Floats
) -> None:
    for i in range(models.shape[0]):
        window, row, model = returns[ranges[0, i] : ranges[1, i]], losses[i], models[i]
        unit, constant, ar, omega = model[0], model[1], model[2], model[3]
        alpha, gamma, beta = model[4], model[5], model[6]
        # The recursion starts from the variance of the scaled returns, which is 1.
        variance, last = 1.0, window[0] / unit if window.size else np.nan
        for t in range(window.size - 1):
            scaled = window[t + 1] / unit
            shock = scaled - constant - ar * last
            row[t], last = -shock / math.sqrt(variance), scaled
            variance = omega + (alpha + gamma * (shock < 0.0)) * shock * shock + beta * variance
        ahead[0, i], ahead[1, i] = constant + ar * last, math.sqrt(variance)


def _filter(windows: Windows, returns: Floats, fit: Columns) -> tuple[Floats, Floats, Floats]:
    """Return each window's standardized losses, and its next day's mean and standard deviation."""
    width = int((windows.stop - windows.start).max(initial=2)) - 1
    losses, ahead = np.full((len(windows), width), -np.inf), np.empty((2, len(windows)))
    models = np.stack([fit[name] for name in _MODEL], axis=1)
    _run_filter(returns, np.stack([windows.start, windows.stop]), models, losses, ahead)
    return losses, ahead[0], ahead[1]


def pareto_tail(losses: Floats, count: Ints) -> tuple[Floats, Floats]:
    """Return the loss that is exceeded with a probability of 1%, and the mean loss beyond it.

    Each row of `losses` is one sample, and `count` gives its size.
    """
    k, rows = np.clip(count // 10, 0, losses.shape[1] - 1), np.arange(len(losses))
    rank = np.arange(k.max(initial=0) + 1)
    worst = np.sort(np.partition(losses, -rank.size)[:, -rank.size :])[:, ::-1]
    threshold = worst[rows, k]
    excess = worst - threshold[:, None]
    # Cumulative sums add in a fixed order, so results are bit-identical however a block is padded.
    mean = np.cumsum(excess, axis=1)[rows, k] / k
    weighted = np.cumsum(excess * (rank + 0.35), axis=1)[rows, k] / (k * k)
    index = np.minimum(2.0 - mean / (mean - 2.0 * weighted), _MAX_TAIL_INDEX)
    scale, reach = mean * (1.0 - index), np.log(k / (LEVEL * count))
    beyond = scale * reach * exprel(index * reach)
    return threshold + beyond, threshold + (beyond + scale) / (1.0 - index)
