"""Compares a sector's alert levels with the large falls of its index."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from compute.arrays import Floats, Ints
from compute.early_warning.levels import LEVELS
from compute.validation.falls import alert_leads, followed_by_fall, large_falls

_LEVELS = LEVELS[1:]


def judge_alerts(
    sector: str, day: Ints, close: Floats, alerts: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Yield two DataFrames for each alert level: one by day, and one by large fall.

    The first says whether each `day` of `alerts` was on alert, and whether a large fall followed.
    The second gives the days of warning before each large fall.
    """
    at, fell_on = alerts["day"].to_numpy(), large_falls(day, close)
    followed = followed_by_fall(day, close, at)
    for i, level in enumerate(_LEVELS):
        keys, on_alert = (
            {"sector": sector, "level": level},
            alerts["alert"].isin(_LEVELS[i:]).to_numpy(),
        )
        yield (
            pd.DataFrame(keys | {"on_alert": on_alert, "followed": followed}),
            pd.DataFrame(keys | {"day": fell_on, "lead_days": alert_leads(at, on_alert, fell_on)}),
        )


def summarize_alerts(days: pd.DataFrame, falls: pd.DataFrame) -> Iterator[dict[str, object]]:
    """Yield the hits and false alarms of `judge_alerts` by level, for each sector and for all."""
    for sector in [*days["sector"].unique(), None] if len(days) else []:
        for level in _LEVELS:
            level_days, level_falls = (
                rows[(rows["level"] == level) & ((rows["sector"] == sector) | (sector is None))]
                for rows in (days, falls)
            )
            leads = level_falls["lead_days"][level_falls["lead_days"] > 0]
            yield {
                "sector": sector,
                "level": level,
                "days": len(level_days),
                "days_before_fall": level_days["followed"].sum(),
                "alert_days": level_days["on_alert"].sum(),
                "false_alarm_share": 1.0 - level_days["followed"][level_days["on_alert"]].mean(),
                "falls": len(level_falls),
                "falls_warned": len(leads),
                "median_lead_days": np.median(leads) if len(leads) else np.nan,
            }
