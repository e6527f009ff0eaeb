"""Computes the early-warning measures of a sector index, and the alert level of its index PD."""

import numpy as np

from compute.arrays import Columns, Floats
from compute.early_warning.levels import LEVELS
from compute.windows import Windows
from compute.zpp.filtered_value_at_risk import filtered_value_at_risk
from compute.zpp.rolling import zero_price_probability
from compute.zpp.value_at_risk import extreme_value_at_risk


def score_index(
    for_zpp: Windows, for_var: Windows, for_filter: Windows, paths: int, seed: int
) -> Columns:
    """Return the index PD (its ZPP) and both VaRs on the same days, each with a separate status."""
    zpp, risk = zero_price_probability(for_zpp, paths, seed), extreme_value_at_risk(for_var)
    return {
        "index_pd": zpp["pd"],
        "standard_error": zpp["standard_error"],
        "status": zpp["status"],
        "var_1pct": risk["var_1pct"],
        "var_status": risk["status"],
    } | filtered_value_at_risk(for_filter)


def alert_levels(index_pd: Floats, watch: float, warning: float, crisis: float) -> np.ndarray:
    """Return the highest level that each index PD reaches. NaN gives None, never `normal`."""
    names = np.array([*LEVELS, None], dtype=object)
    return names[np.searchsorted([watch, warning, crisis, np.inf], index_pd, side="right")]
