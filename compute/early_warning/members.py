"""Summarizes the PDs of a group of issuers on one day."""

import math
from fractions import Fraction

import numpy as np

from compute.arrays import Columns, Floats
from compute.early_warning.default_rates import default_rate_interval

_TOP = 5


def group_figures(members: Columns, ids: list[str], correlation: float) -> dict[str, object]:
    """Return a group's counts, PD statistics, expected defaults and riskiest issuers.

    `members` has a row for each issuer, sorted by `series`, which is the issuer's index in `ids`.
    Its other columns are pd, market_cap, total_liabilities, and numeric codes for the `exchange`
    and for the `currency` of the liabilities. The currency is NaN if it is not stated.
    """
    has_pd = ~np.isnan(members["pd"])
    pds, series = members["pd"][has_pd], members["series"][has_pd]
    counts: dict[str, object] = {"issuers": has_pd.size, "issuers_with_pd": pds.size}
    if not pds.size:
        return counts
    ascending, expected = np.sort(pds), _sum_in_order(pds)
    lower, upper = default_rate_interval(pds, correlation)
    by_liabilities = _weighted_mean(pds, members["total_liabilities"][has_pd])
    return counts | {
        "median_pd": _quantile(ascending, 0.5),
        "p90_pd": _quantile(ascending, 0.9),
        "cap_weighted_pd": _weighted_mean(pds, members["market_cap"][has_pd]),
        "expected_defaults": expected,
        "expected_default_rate": expected / pds.size,
        "default_rate_lower": lower,
        "default_rate_upper": upper,
        "liability_weighted_rate": by_liabilities if _owe_one_currency(members) else np.nan,
        "top_issuers": ", ".join(ids[i] for i in series[np.argsort(-pds, kind="stable")[:_TOP]]),
    }


def _owe_one_currency(members: Columns) -> bool:
    """Return whether the members' liabilities are in one currency, and so can be added up.

    Liabilities without a stated currency can be added up only within one exchange.
    """
    stated = members["currency"][~np.isnan(members["currency"])]
    all_state_one = stated.size >= np.count_nonzero(~np.isnan(members["total_liabilities"]))
    is_one_exchange = np.ptp(members["exchange"]) == 0
    return bool(np.unique(stated).size <= 1 and (is_one_exchange or all_state_one))


def _sum_in_order(values: Floats) -> float:
    """Sum from first to last, so that every run gives a bit-identical result."""
    return float(np.cumsum(values)[-1])


def _weighted_mean(values: Floats, weights: Floats) -> float:
    known = ~np.isnan(weights)
    if not weights[known].any():
        return np.nan
    return _sum_in_order(values[known] * weights[known]) / _sum_in_order(weights[known])


def _quantile(ascending: Floats, share: float) -> float:
    """Interpolate with a fused multiply-add, to match DuckDB's quantile_cont bit for bit."""
    place = (ascending.size - 1) * share
    below, above = math.floor(place), math.ceil(place)
    part = place - below
    return float(
        Fraction(ascending[below]) * Fraction(1.0 - part) + Fraction(ascending[above] * part)
    )
