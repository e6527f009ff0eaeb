"""Annualizes the flows of interim reports, for issuers that have not yet filed a full year."""

import numpy as np
import pandas as pd

from compute.accounting.filings import FLOWS, Statements, replay_filings
from compute.arrays import Columns, Ints, pick


def annualized_statements(filings: Columns) -> Statements:
    """Return the statements with each period's flows scaled up to twelve months.

    If two periods end on the same day and are filed on the same day, the longer one is used.
    """
    periods = filings | {"months": _lengths(filings)}
    periods = pick(periods, np.argsort(periods["months"], kind="stable"))
    scaled = periods | {name: periods[name] * (12 / periods["months"]) for name in FLOWS}
    years = np.full_like(periods["months"], 12)
    return replay_filings(
        periods["series"], periods["period_end"], periods["known_on"], years, scaled
    )


def _lengths(filings: Columns) -> Ints:
    """Return each period's length in months.

    A period without a stated length is taken to start at the end of the latest earlier period that
    was filed before it. If there is no such period, it is taken to be a year.
    """
    rows = pd.DataFrame({name: filings[name] for name in ("series", "known_on", "period_end")})
    firsts = rows.sort_values("known_on").drop_duplicates(["series", "period_end"])
    firsts = firsts.sort_values(["series", "known_on", "period_end"])
    latest = firsts.groupby("series")["period_end"].cummax().groupby(firsts["series"]).shift()
    firsts["gap"] = 3 * ((firsts["period_end"] - latest) / 91.3).round()
    gap = rows.merge(firsts.drop(columns="known_on"), how="left")["gap"].to_numpy(float)
    guessed = np.where((gap >= 3) & (gap <= 12), gap, 12)
    return np.where(filings["months"] > 0, filings["months"], guessed).astype(
        filings["months"].dtype
    )
