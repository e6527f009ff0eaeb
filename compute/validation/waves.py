"""Compares each sector's expected default rate at quarter ends with the defaults that followed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

FEWEST_ISSUERS = 50
_WAVE_RATE, _WAVE_DEFAULTS = 0.02, 3
_SIGNALS = {
    "alert": ("expected_default_rate", "alert"),
    "members": ("expected_default_rate", "member_alert"),
    "index": ("index_pd", "index_alert"),
}


def is_wave(issuers: pd.Series, defaults: pd.Series) -> pd.Series:
    """Return whether the number of defaults within a year is high enough to count as a wave."""
    return (defaults >= _WAVE_DEFAULTS) & (defaults >= _WAVE_RATE * issuers)


def judge_signals(quarters: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Yield a row of `validation_waves` for each signal.

    `quarters` has the rows of `validation_sectors`, each with its `median_days` to a default. Only
    sectors with at least `FEWEST_ISSUERS` issuers are used.
    """
    rows = quarters[quarters["issuers"] >= FEWEST_ISSUERS].sort_values(["sector", "date"])
    wave, rate = rows["is_wave"], rows["default_rate"]
    inside = rate.between(rows["default_rate_lower"], rows["default_rate_upper"])
    for signal, (figure, level) in _SIGNALS.items() if len(rows) else ():
        on = rows[level].notna() & (rows[level] != "normal")
        both = rows[[figure, "default_rate"]].dropna()
        has_interval = rows["default_rate_upper"].notna() & (signal != "index")
        leads = rows["median_days"][on & wave]
        yield {
            "signal": signal,
            "quarters": len(rows),
            "rank_correlation": both.corr("spearman").iloc[0, 1],
            "coverage": inside[has_interval].mean(),
            "waves": wave.sum(),
            "hits": (on & wave).sum(),
            "false_alarms": (on & ~wave).sum(),
            "median_lead_days": np.median(leads) if len(leads) else np.nan,
        }
