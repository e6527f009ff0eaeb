"""The Zero-Price Probability over rolling windows: fit the price differences, then simulate."""

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.horizons import WITHIN_A_YEAR
from compute.status import Status, flag, mask_failed_fits
from compute.windows import Windows, count_within, take
from compute.zpp.garch import fit_garch
from compute.zpp.paths import simulate_paths

# The simulation starts from today's variance, which a frozen quote would drive towards zero.
_FROZEN_DAYS = 10


def price_differences(windows: Windows) -> Floats:
    """Return the daily price differences, which are the data that the GARCH model is fitted to."""
    return windows.returns["close"] - windows.returns["previous_close"]


@np.errstate(all="ignore")
def fit_prices(windows: Windows) -> tuple[Columns, Ints]:
    """Fit GARCH to each window, and add today's `price` and the `last` difference on its scale."""
    differences = price_differences(windows)
    recent = np.maximum(windows.stop - _FROZEN_DAYS, windows.start)
    frozen = count_within(differences != 0.0, recent, windows.stop) == 0
    status = flag(windows.status, frozen, Status.STALE_PRICE)
    fit, status = fit_garch(differences, windows.start, windows.stop, status)
    fit["price"] = windows.today["close"] / fit["unit"]
    fit["last"] = take(differences, windows.stop - 1) / fit["unit"]
    return fit, status


@np.errstate(all="ignore")
def zero_price_probability(windows: Windows, paths: int, seed: int) -> Columns:
    """Return the fraction of simulated paths that touch zero, and the fit in units of price.

    If `windows.today` has `equity`, `debt` and `rate`, the same paths also give the firm value and
    the loss given default.
    """
    fit, status = fit_prices(windows)
    ok, unit, today = status == Status.OK, fit["unit"], windows.today
    if "debt" in today:
        fit["debt"] = fit["price"] * today["debt"] / today["equity"]
    simulated = simulate_paths({name: values[ok] for name, values in fit.items()}, paths, seed)
    row = np.where(ok, np.cumsum(ok) - 1, -1)
    hits = np.vstack([simulated.hits, np.zeros(len(WITHIN_A_YEAR))])[row]

    # Adding half a hit (Jeffreys' prior) keeps the standard error positive when no path or every
    # path hits zero.
    share = (hits[:, -1] + 0.5) / (paths + 1.0)
    results = {f"pd{horizon.suffix}": hits[:, i] / paths for i, horizon in enumerate(WITHIN_A_YEAR)}
    results |= {name: fit[name] for name in ("ar", "alpha", "gamma", "beta", "nu")}
    results |= {
        "standard_error": np.sqrt(share * (1.0 - share) / paths),
        "persistence": np.minimum(fit["alpha"] + 0.5 * fit["gamma"] + fit["beta"], 1.0),
        "constant": fit["constant"] * unit,
        "omega": fit["omega"] * unit**2,
        "next_deviation": np.sqrt(fit["next_variance"]) * unit,
        "observations": (windows.stop - windows.start).astype(float),
    }
    results = mask_failed_fits(status, results)
    if "debt" in today:
        below, equity, shortfall = (take(total, row) for total in simulated[1:])
        firm_value = today["debt"] + today["equity"] * equity / (paths * fit["price"])
        valued = mask_failed_fits(
            flag(
                results["status"], np.isnan(today["debt"] + today["equity"]), Status.NO_FUNDAMENTALS
            ),
            {"firm_value": np.exp(-today["rate"]) * np.maximum(firm_value, 0.0)},
            {
                "loss_given_default": np.minimum(shortfall / (below * fit["debt"]), 1.0),
                "paths_below_zero": below,
            },
        )
        results |= {"firm_value_status": valued.pop("status")} | valued
    return results
