"""The Zero-Price Probability over rolling windows: fit the price differences, then simulate."""

import numpy as np

from compute.arrays import Columns
from compute.status import Status, flag, settle
from compute.windows import Windows, count_within
from compute.zpp.garch import fit_garch
from compute.zpp.paths import HORIZONS, count_zero_hits

# The simulation starts from today's variance, which a frozen quote drives to nothing.
_FROZEN_DAYS = 10


@np.errstate(all="ignore")
def zero_price_probability(windows: Windows, paths: int, seed: int) -> Columns:
    """The share of simulated paths that touch zero, with the fit behind it in units of price."""
    differences = windows.returns["close"] - windows.returns["previous_close"]
    recent = np.maximum(windows.stop - _FROZEN_DAYS, windows.start)
    frozen = count_within(differences != 0.0, recent, windows.stop) == 0
    status = flag(windows.status, frozen, Status.STALE_PRICE)
    fit, status = fit_garch(differences, windows.start, windows.stop, status)

    ok, unit = status == Status.OK, fit["unit"]
    models = {name: values[ok] for name, values in fit.items()}
    models["price"] = windows.today["close"][ok] / unit[ok]
    models["last"] = differences[windows.stop[ok] - 1] / unit[ok]
    hits = np.zeros((len(windows), len(HORIZONS)))
    hits[ok] = count_zero_hits(models, paths, seed)

    # Jeffreys' half a hit keeps the error positive when no path, or every path, hits.
    share = (hits[:, -1] + 0.5) / (paths + 1.0)
    results = {f"pd{ending}": hits[:, i] / paths for i, ending in enumerate(HORIZONS)}
    results |= {name: fit[name] for name in ("ar", "alpha", "gamma", "beta", "nu")}
    results |= {
        "standard_error": np.sqrt(share * (1.0 - share) / paths),
        "persistence": np.minimum(fit["alpha"] + 0.5 * fit["gamma"] + fit["beta"], 1.0),
        "constant": fit["constant"] * unit,
        "omega": fit["omega"] * unit**2,
        "next_deviation": np.sqrt(fit["next_variance"]) * unit,
        "observations": (windows.stop - windows.start).astype(float),
    }
    return settle(status, results)
