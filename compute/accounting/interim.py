"""Scales the flows of interim reports up to a year, for issuers that have not yet filed one."""

import numpy as np
import pandas as pd

from compute.accounting.filings import FLOWS, Statements, replay_filings
from compute.arrays import Columns, Ints, pick


def annualized_statements(filings: Columns) -> Statements:
    """The statements in which every period counts as if it were a full year.

    Of two periods that end together and are filed together, the longer one counts.
    """
    own = filings | {"months": _lengths(filings)}
    own = pick(own, np.argsort(own["months"], kind="stable"))
    scaled = own | {name: own[name] * (12 / own["months"]) for name in FLOWS}
    years = np.full_like(own["months"], 12)
    return replay_filings(own["series"], own["period_end"], own["known_on"], years, scaled)


def _lengths(filings: Columns) -> Ints:
    """Each period's months. One that states none runs from the latest earlier period that was filed
    before it, and is a year if there is none."""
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
