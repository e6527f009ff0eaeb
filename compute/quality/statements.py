"""Finds misleading values in filings: zeros that mean "missing", and year-to-date running totals.

The filings must be sorted by series and by the day on which they became known.
"""

from collections.abc import Iterator

import numpy as np

from compute.accounting import FLOWS
from compute.arrays import Columns, Floats, Ints, Mask
from compute.quality.findings import SHARES, Action, Fault, Finding
from compute.windows import Points

_BALANCES = ("current_assets", "current_liabilities", "retained_earnings", "cash")
_NEVER_ZERO = ("total_assets", "total_liabilities", SHARES)
_DEBTS = ("short_term_debt", "long_term_debt")
_QUARTER, _SLACK = 365.25 / 4, 32
_EVEN, _UNEVEN = 1.5, 2.5
"""Limits on the ratio of a year's largest quarter to its smallest: for a firm without seasonality,
and for any firm.
"""
_YEAR_TO_DATE, _YEAR_AT_END, _HALVES = "year to date", "year in the last quarter", "halves"


def zeros_for_missing(filings: Columns) -> Iterator[Finding]:
    """Yield a finding for each zero that probably means a missing value.

    A firm can really have no debt or no revenue, and a profit can round to zero. So those zeros are
    dropped only if the filing has other zeros that cannot be true. Zeros in the `_NEVER_ZERO`
    fields get no finding, because they are always ignored.
    """
    zero = {name: filings[name] == 0.0 for name in (*FLOWS, *_BALANCES, *_NEVER_ZERO, *_DEBTS)}
    no_balance_sheet = zero["total_assets"] | zero["total_liabilities"]
    no_income = no_balance_sheet | (zero["net_income"] & zero["revenue"])
    dropped = dict.fromkeys(_DEBTS, no_balance_sheet) | dict.fromkeys(FLOWS, no_income)
    dropped |= {name: no_balance_sheet | _was_large(filings, name) for name in _BALANCES}
    # A bank's balance sheet does not report current assets or current liabilities.
    for name in _BALANCES[:2]:
        dropped[name] = dropped[name] | (zero["current_assets"] & zero["current_liabilities"])
    for name, is_dropped in dropped.items():
        is_odd = name in ("ebit", "net_income") and _was_large(filings, name)
        for row in np.flatnonzero(zero[name] & (is_dropped | is_odd)).tolist():
            action, verdict = Action.VALUE_DROPPED, "which is treated as missing"
            if not is_dropped[row]:
                action, verdict = Action.NOTED, "and counts. If it is unknown, leave the cell empty"
            yield _finding(
                filings, row, Fault.ZERO_FOR_MISSING, action, f"{name} is 0, {verdict}.", name
            )


def _was_large(filings: Columns, name: str) -> Mask:
    """Return whether the last non-zero value was so large that a 0 is unlikely to be rounding."""
    values, series = np.abs(filings[name]), filings["series"]
    last = np.maximum.accumulate(np.where(values > 0.0, np.arange(values.size), 0))
    return np.asarray(
        (series[last] == series) & (values[last] > 0.01 * filings["total_assets"][last])
    )


def cumulative_flows(filings: Columns) -> Iterator[Finding]:
    """Yield findings for periods of unstated length whose revenue is a year-to-date total.

    The flows are corrected only after a pattern has repeated. Until then, the pattern is only
    noted.
    """
    rows = np.flatnonzero((filings["months"] == 0) & (filings["revenue"] > 0.0))
    periods = Points(filings["series"][rows], filings["period_end"][rows]).key
    is_new = periods > np.maximum.accumulate(np.append(-1, periods))[:-1]
    rows, periods = rows[is_new], periods[is_new]
    revenue, gaps = filings["revenue"][rows], np.diff(periods, prepend=-1 << 40)

    def lagged(values: np.ndarray, steps: int) -> np.ndarray:
        return np.roll(values, steps) if steps < values.size else values

    def spread(*parts: Floats) -> Floats:
        least = np.minimum.reduce(parts)
        return np.where(least > 0.0, np.maximum.reduce(parts) / least, np.inf)

    follows = np.abs(gaps - _QUARTER) <= _SLACK
    is_year = follows & lagged(follows, 1) & lagged(follows, 2)
    first, second, third = (lagged(revenue, steps) for steps in (3, 2, 1))
    to_date = np.where(
        is_year, spread(first, second - first, third - second, revenue - third), np.inf
    )
    at_end = np.where(
        is_year, spread(first, second, third, revenue - first - second - third), np.inf
    )
    halves = np.abs(gaps - 2 * _QUARTER) <= _SLACK
    doubles = halves & (spread(third, revenue - third) <= _EVEN)
    repeated = {
        # Revenue drops back in the first quarter of the next year.
        _YEAR_TO_DATE: follows & (lagged(to_date, 1) <= _UNEVEN) & (revenue < 0.4 * third),
        _YEAR_AT_END: (at_end <= _EVEN)
        & lagged(follows, 3)
        & (lagged(at_end, 4) <= _UNEVEN)
        & (first < 0.5 * lagged(revenue, 4)),
        _HALVES: doubles & lagged(halves, 1) & lagged(doubles, 2) & (third < 0.75 * second),
    }
    series = filings["series"][rows]
    once = (to_date <= _EVEN) | (at_end <= _EVEN)
    for one in np.unique(series[np.logical_or.reduce([once, *repeated.values()])]):
        series_rows = slice(*np.searchsorted(series, [one, one + 1]))
        shown = [
            (int(found[series_rows].argmax()), name)
            for name, found in repeated.items()
            if found[series_rows].any()
        ]
        at, pattern = min(shown, default=(series_rows.stop, ""))
        if once[series_rows][:at].any():
            row = rows[series_rows][once[series_rows].argmax()]
            detail = (
                "Revenue looks like a running total of the year. It counts as a quarter's unless "
                "the "
                "pattern repeats. The column period_months settles it."
            )
            yield _finding(filings, row, Fault.CUMULATIVE_FLOWS, Action.NOTED, detail, "revenue")
        if pattern:
            yield from _months(filings, rows[series_rows], at, pattern)


def _months(filings: Columns, rows: Ints, at: int, pattern: str) -> Iterator[Finding]:
    """Yield the assumed length of one issuer's periods, from the `pattern` found at period `at`."""
    ends, revenue = filings["period_end"][rows], filings["revenue"][rows]
    year_end = ends[at - 1 if pattern == _YEAR_TO_DATE else at]
    quarter = (np.round((ends - year_end) / _QUARTER).astype(np.int64) - 1) % 4 + 1
    follows = (
        np.diff(ends, prepend=-1 << 40) <= (2 if pattern == _HALVES else 1) * _QUARTER + _SLACK
    )
    least = {_YEAR_TO_DATE: 1.05, _YEAR_AT_END: 2.0, _HALVES: 1.2}[pattern]
    fits = ~follows | (revenue > least * np.roll(revenue, 1))
    for i in np.flatnonzero(fits & (quarter > (1 if pattern == _YEAR_TO_DATE else 3))).tolist():
        months = 3 * int(quarter[i])
        detail = (
            f"Revenue runs from the start of each year, so these flows are taken for {months} "
            "months. "
            "The column period_months settles it."
        )
        finding = _finding(
            filings, rows[i], Fault.CUMULATIVE_FLOWS, Action.MONTHS_ASSUMED, detail, "revenue"
        )
        yield finding._replace(
            known_on=int(filings["known_on"][rows[max(i, at)]]), factor=float(months)
        )


def _finding(
    filings: Columns, row: int, fault: Fault, action: Action, detail: str, field: str
) -> Finding:
    series, known_on, end = (
        int(filings[name][row]) for name in ("series", "known_on", "period_end")
    )
    return Finding(series, known_on, end, fault, action, detail, field)
