"""One-day value at risk and expected shortfall at 1%, from the tail of GARCH residuals.

From McNeil and Frey, "Estimation of tail-related risk measures for heteroscedastic financial time
series". An AR-GJR-GARCH model of the log returns gives the next day's mean and deviation. A
generalized Pareto law is fitted to the worst tenth of the standardized losses, by Hosking and
Wallis's probability-weighted moments.
"""

import numpy as np
from scipy.special import exprel

from compute.arrays import Columns, Floats, Ints
from compute.status import Status, flag, mask_failed_fits
from compute.windows import Windows
from compute.zpp.garch import fit_garch
from compute.zpp.value_at_risk import LEVEL, extreme_value_at_risk

FILTER_WINDOW, FEWEST_FILTERED = 1000, 250
_MONTH = 25
"""No month has more returns."""
_HEAVIEST_TAIL = 0.9
"""From an index of 1 on, the shortfall would be infinite."""


@np.errstate(all="ignore")
def filtered_value_at_risk(windows: Windows) -> Columns:
    """`filtered_var_1pct` and `expected_shortfall`, as positive log returns, and their status.

    If the returns have a `month`, the GARCH model is fitted to those before the day's own month,
    which spares most fits of a backfill. The variance and the tail always run up to the day.
    """
    returns = np.log(windows.returns["close"] / windows.returns["previous_close"])
    fit, status = _fits(windows, returns)
    losses, mean, deviation = _filter(windows, returns, fit)
    quantile, shortfall = pareto_tail(losses, windows.stop - windows.start - 1)
    found = {"filtered_var_1pct": quantile, "expected_shortfall": shortfall}
    found = {name: fit["unit"] * (deviation * value - mean) for name, value in found.items()}
    status = flag(status, ~(found["filtered_var_1pct"] > 0.0), Status.DEGENERATE)
    results = mask_failed_fits(status, found)
    results["filtered_status"] = results.pop("status")
    return results


def both_values_at_risk(for_plain: Windows, for_filter: Windows) -> Columns:
    """The plain and the filtered estimate on the same days."""
    return extreme_value_at_risk(for_plain) | filtered_value_at_risk(for_filter)


def _fits(windows: Windows, returns: Floats) -> tuple[Columns, Ints]:
    start, stop, is_ok = windows.start, windows.stop, windows.status == Status.OK
    if "month" in windows.returns and is_ok.any():
        month = windows.returns["month"]
        firsts = np.flatnonzero(np.diff(month, prepend=-1))
        of_month = firsts[np.searchsorted(firsts, np.maximum(stop - 1, 0), side="right") - 1]
        stop = np.maximum(of_month, stop - _MONTH)
        start = np.maximum(start, stop - (FILTER_WINDOW - _MONTH))
    ranges, row = np.unique(np.stack([start, stop]) * is_ok, axis=1, return_inverse=True)
    unusable = np.where(ranges[1] > ranges[0], int(Status.OK), int(Status.INSUFFICIENT_DATA))
    fit, status = fit_garch(returns, ranges[0].copy(), ranges[1].copy(), unusable)
    return {name: values[row] for name, values in fit.items()}, np.where(
        is_ok, status[row], windows.status
    )


def _filter(windows: Windows, returns: Floats, fit: Columns) -> tuple[Floats, Floats, Floats]:
    """A row of standardized losses for each window, and the next day's mean and deviation."""
    width = int((windows.stop - windows.start).max(initial=2))
    index = windows.stop + np.arange(-width, 0)[:, None]
    scaled = np.append(returns, np.nan)[np.where(index >= windows.start, index, -1)] / fit["unit"]
    shocks = scaled[1:] - fit["constant"] - fit["ar"] * scaled[:-1]
    news = fit["omega"] + (fit["alpha"] + fit["gamma"] * (shocks < 0.0)) * shocks * shocks
    # Before its window starts, a row's variance stays at that of its returns, which is 1.
    is_early = np.isnan(shocks)
    news, memory = np.where(is_early, 1.0, news), np.where(is_early, 0.0, fit["beta"])
    variance = np.ones((width, len(windows)))
    for day in range(width - 1):
        variance[day + 1] = news[day] + memory[day] * variance[day]
    losses = np.where(is_early, -np.inf, -shocks / np.sqrt(variance[:-1])).T
    return losses, fit["constant"] + fit["ar"] * scaled[-1], np.sqrt(variance[-1])


def pareto_tail(losses: Floats, count: Ints) -> tuple[Floats, Floats]:
    """The loss exceeded at 1%, and the mean loss beyond it, of rows with `count` losses each."""
    worst, rows = np.sort(losses, axis=1)[:, ::-1], np.arange(len(losses))
    k = np.clip(count // 10, 0, worst.shape[1] - 1)
    threshold, rank = worst[rows, k], np.arange(k.max(initial=0) + 1)
    excess = worst[:, : rank.size] - threshold[:, None]
    # Running sums add in one order, so the padding that a block happens to need changes no bit.
    mean = np.cumsum(excess, axis=1)[rows, k] / k
    weighted = np.cumsum(excess * (rank + 0.35), axis=1)[rows, k] / (k * k)
    index = np.minimum(2.0 - mean / (mean - 2.0 * weighted), _HEAVIEST_TAIL)
    scale, reach = mean * (1.0 - index), np.log(k / (LEVEL * count))
    beyond = scale * reach * exprel(index * reach)
    return threshold + beyond, threshold + (beyond + scale) / (1.0 - index)
