"""Scales the flows of interim reports up to a year, for issuers that have not yet filed one."""

import numpy as np

from compute.accounting.filings import FLOWS, Statements, replay_filings
from compute.arrays import Columns, pick


def annualized_statements(filings: Columns) -> Statements:
    """The statements in which every period of a stated length counts as if it were a full year.

    Of two periods that end together and are filed together, the longer one counts.
    """
    stated = np.flatnonzero(filings["months"] > 0)
    own = pick(filings, stated[np.argsort(filings["months"][stated], kind="stable")])
    scaled = own | {name: own[name] * (12 / own["months"]) for name in FLOWS}
    years = np.full_like(own["months"], 12)
    return replay_filings(own["series"], own["period_end"], own["known_on"], years, scaled)
