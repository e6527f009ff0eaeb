"""Measures how long before its default an issuer was ranked among the riskiest."""

import numpy as np
import pandas as pd

from compute.arrays import Floats
from compute.headline import Outcomes

RISKIEST = 0.1
_YEAR = np.timedelta64(366, "D")


def lead_times(outcomes: Outcomes, score: Floats) -> pd.DataFrame:
    """Return a row for each default whose issuer was scored in the year before it.

    The alarm is the unbroken run of scored days, ending with the last one, on which the issuer was
    among the riskiest 10%. Using the rank treats calibrated and uncalibrated models alike.
    """
    rows = pd.DataFrame(
        {name: getattr(outcomes, name) for name in ("issuer", "date", "default_date")}
    )
    rank = pd.Series(-score).groupby(outcomes.date).rank(method="max", pct=True)
    rows["is_calm"] = rank > RISKIEST
    rows = rows[~np.isnan(score) & (outcomes.default_date <= outcomes.until)]
    last_calm = rows["date"].where(rows["is_calm"]).groupby(rows["issuer"]).transform("max")
    found = (
        rows.assign(alarm=rows["date"].mask(rows["date"] <= last_calm))
        .groupby(["issuer", "default_date"], as_index=False)
        .agg(
            first_scored=("date", "min"), last_scored=("date", "max"), alarm_since=("alarm", "min")
        )
    )
    found["lead_days"] = (found["default_date"] - found["alarm_since"]).dt.days.fillna(0)
    return found[found["default_date"] - found["last_scored"] <= _YEAR]
