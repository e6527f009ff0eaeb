"""Splits a trailing-twelve-month flow into its four quarters."""

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.windows import Points, take

_QUARTER_DAYS = 365.25 / 4
_SLACK_DAYS = 32


def last_four_quarters(
    filings: Columns, name: str, at: Points, year: Floats, end: Floats
) -> Floats:
    """Return a row for each point in `at`, with a flow's last four quarters, oldest first.

    `year` is the flow over the twelve months to `end`, as it was known on the days of `at`. A
    quarter that had been filed by then gets its filed figure, and the other quarters share the
    remainder equally.
    """
    given = ~np.isnan(filings[name]) & np.isin(filings["months"], (0, 3))
    quarterly = {
        key: filings[key][given] for key in ("series", "period_end", "known_on", "months", name)
    }
    last = np.nan_to_num(end).astype(np.int64)
    found = [
        _filed(quarterly, name, at, last - round(back * _QUARTER_DAYS)) for back in range(4, -1, -1)
    ]
    values, is_stated = (np.stack(part, axis=1) for part in zip(*found, strict=True))
    # A period of unstated length is a quarter if another ended three months before it.
    quarters = np.where(is_stated[:, 1:] | ~np.isnan(values[:, :-1]), values[:, 1:], np.nan)
    missing = np.isnan(quarters)
    rest = (year - np.nansum(quarters, axis=1)) / np.maximum(missing.sum(axis=1), 1)
    # If four figures do not add up to the year, they cannot all be quarters.
    adds_up = missing.any(axis=1) | (np.abs(rest) <= 1e-9 * np.abs(quarters).sum(axis=1))
    adds_up &= ~np.isnan(year)
    return np.where(adds_up[:, None], np.where(missing, rest[:, None], quarters), year[:, None] / 4)


def _filed(filings: Columns, name: str, at: Points, end: Ints) -> tuple[Floats, np.ndarray]:
    """Return the latest known figure for the period that ends near `end`.

    The second result says whether that period's stated length is 3 months.
    """
    periods, slot = np.unique(
        Points(filings["series"], filings["period_end"]).key, return_inverse=True
    )
    order = np.lexsort((filings["months"], filings["known_on"], slot))
    versions, wanted = Points(slot[order], filings["known_on"][order]), Points(at.series, end).key
    first = np.searchsorted(periods, wanted - _SLACK_DAYS)
    count = np.searchsorted(periods, wanted + _SLACK_DAYS, side="right") - first
    row = np.full(first.size, -1)
    for step in range(count.max(initial=0)):
        known = versions.latest(Points(first + step, at.day))
        row = np.where((step < count) & (known >= 0), known, row)
    value = take(filings[name][order], row)
    is_stated = np.append(filings["months"][order], 0)[row] == 3
    return np.where(np.isfinite(value), value, np.nan), is_stated
