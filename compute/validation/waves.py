"""Sets what was expected of each sector at quarter ends beside the defaults that followed."""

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
    """Whether so many defaults within a year are a wave."""
    return (defaults >= _WAVE_DEFAULTS) & (defaults >= _WAVE_RATE * issuers)


def judge_signals(quarters: pd.DataFrame) -> Iterator[dict[str, object]]:
    """A row of `validation_waves` for each signal, from the large sectors' rows of
    `validation_sectors`. Those also need their `median_days` to a default."""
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
