"""Finds prices that are negative, frozen, or sparse, or that resume after a long gap."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from compute.arrays import Floats, Ints, Mask
from compute.quality.findings import Action, Fault, Finding
from compute.windows import RECENT_RETURNS, Points, are_sparse

_FROZEN_DAYS = 10
_LONG_GAP_DAYS = 375
_OTHER_LEVEL, _COLLAPSE = np.log([3.0, 0.5])
_LONGEST_HALT = 1250
_NEGATIVE_RUN = 5
_MAX_DROPPED = _YEAR = 250


@dataclass(frozen=True)
class Quotes(Points):
    """Closes by series and trading-day number, covering each series' full history."""

    date: Ints
    """The date of each quote, in calendar days since 1970."""
    close: Floats
    given_cap: Floats
    currency: Ints

    @cached_property
    def dated(self) -> Points:
        """The same rows, keyed by calendar date instead of trading-day number."""
        return Points(self.series, self.date)

    @cached_property
    def follows(self) -> Mask:
        """Whether each row has an earlier one in its series."""
        return np.asarray(np.diff(self.series, prepend=-1) == 0)

    @cached_property
    def move(self) -> Floats:
        """The log change from the previous close, or 0 for the first close of a series."""
        return np.where(self.follows, np.diff(np.log(self.close), prepend=0.0), 0.0)

    def rows_of(self, series: int) -> range:
        """Return the range of rows that belong to a series."""
        return range(*np.searchsorted(self.series, [series, series + 1]))

    def without(self, unwanted: Mask) -> "Quotes":
        """Return the quotes without the `unwanted` rows."""
        if not unwanted.any():
            return self
        return Quotes(*(getattr(self, field.name)[~unwanted] for field in fields(self)))

    def finding(
        self, known: int, observed: int, fault: Fault, action: Action, detail: str
    ) -> Finding:
        """Return a finding about the row `observed`, dated on the day of the row `known`."""
        series, dates = int(self.series[observed]), self.date
        return Finding(series, int(dates[known]), int(dates[observed]), fault, action, detail)


def negative_prices(quotes: Quotes, at: Points, closes: Floats) -> tuple[list[Finding], Mask]:
    """Return findings for the runs of rejected `closes`, and a mask of the quotes to drop.

    `at` gives the series and date of each rejected close. Adjusting past closes by subtracting
    dividends can make them negative, and the closes just above zero then show huge returns. Those
    closes are dropped until they reach the largest amount that is known to have been subtracted.
    """
    findings, spoiled = [], np.zeros(quotes.close.size, bool)
    resumes = np.searchsorted(quotes.dated.key, at.key, side="right")
    starts = np.flatnonzero(np.diff(resumes, prepend=-1) | np.diff(at.series, prepend=-1))
    for start, run in zip(starts, np.split(closes, starts)[1:], strict=True):
        series, date, depth = int(at.series[start]), int(at.day[start]), -run.min()
        detail = f"A close of {run[0]:g}, and any like it that follow, are in rejected_rows."
        findings.append(Finding(series, date, date, Fault.NEGATIVE_PRICE, Action.NOTED, detail))
        later = range(resumes[start], quotes.rows_of(series).stop)[:_MAX_DROPPED]
        if (
            run.size < _NEGATIVE_RUN
            or not later
            or max(-run[-1], quotes.close[later[0]]) > depth / 2
        ):
            continue
        for row in later:
            if quotes.close[row] >= depth or spoiled[row]:
                break
            spoiled[row] = True
            detail = f"{quotes.close[row]:g} has risen through zero from {-depth:g}."
            findings.append(
                quotes.finding(row, row, Fault.NEGATIVE_PRICE, Action.PRICE_DROPPED, detail)
            )
    return findings, spoiled


def frozen_prices(quotes: Quotes) -> Iterator[Finding]:
    """Yield a finding for the start and the end of each long run of identical closes."""
    repeats = quotes.follows & (np.diff(quotes.close, prepend=np.nan) == 0.0)
    starts, stops = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2).T
    long = stops - starts >= _FROZEN_DAYS
    for start, stop in zip(starts[long], stops[long], strict=True):
        fault, close = Fault.FROZEN_PRICE, quotes.close[start]
        detail = f"The close has stayed at {close:g} for {_FROZEN_DAYS} days."
        yield quotes.finding(start + _FROZEN_DAYS - 1, start, fault, Action.REPEATS_DROPPED, detail)
        if stop < repeats.size and quotes.follows[stop]:
            detail = f"The close has moved, after {stop - start} days at {close:g}."
            yield quotes.finding(stop, start, fault, Action.REPEATS_ENDED, detail)


def long_gaps(quotes: Quotes, filed: Points, max_age: int) -> Iterator[Finding]:
    """Yield a finding wherever prices resume after a gap of more than 18 months.

    The new prices are attributed to a different issuer, unless filings continued and the price
    level is similar. A collapse is still treated as real if filings continued or the gap is at most
    five years, because mistaking a halted issuer for a new one is the worse error.
    """
    for row in np.flatnonzero(
        quotes.follows & (np.diff(quotes.day, prepend=0) > _LONG_GAP_DAYS)
    ).tolist():
        ends = quotes.dated.key[row - 1 : row + 1]
        between = filed.key[slice(*np.searchsorted(filed.key, ends, side="right"))]
        longest_filing_gap = np.diff([ends[0], *between, ends[1]]).max()
        before, after = quotes.close[row - 1 : row + 1]
        detail = f"{after:g} follows {before:g} after {ends[1] - ends[0]:,} days without a price."
        move, missed = quotes.move[row], quotes.day[row] - quotes.day[row - 1]
        kept_filing = between.size and longest_filing_gap <= max_age
        if move <= _COLLAPSE and (kept_filing or missed <= _LONGEST_HALT):
            detail += " The fall counts. If this is another issuer, give it an id of its own."
            yield quotes.finding(row, row, Fault.LONG_GAP, Action.NOTED, detail)
        elif kept_filing and abs(move) < _OTHER_LEVEL:
            yield quotes.finding(row, row, Fault.LONG_GAP, Action.NOTED, detail)
        else:
            detail += " If it is the same issuer, list it in quality.trusted."
            yield quotes.finding(row, row, Fault.REUSED_TICKER, Action.HISTORY_DROPPED, detail)


def sparse_prices(quotes: Quotes, max_gap: int) -> Iterator[Finding]:
    """Yield a finding where a series stops being daily.

    A series gets another finding only after it has been daily for 250 prices.
    """
    days = np.where(quotes.follows, np.diff(quotes.day, prepend=0), 1)
    for series in np.flatnonzero(
        np.bincount(quotes.series[days > 1]) > RECENT_RETURNS // 4
    ).tolist():
        rows = quotes.rows_of(series)
        spans, stop = days[rows.start + 1 : rows.stop], np.arange(1, len(rows))
        sparse = np.flatnonzero(are_sparse(spans, np.maximum(stop - _YEAR, 0), stop, max_gap))
        for i in sparse[np.diff(sparse, prepend=-2 * _YEAR) > _YEAR].tolist():
            recent = spans[max(i + 1 - RECENT_RETURNS, 0) : i + 1]
            detail = (
                f"The last {recent.size} returns span {recent.sum():,} trading days. The headline "
                "allows for that, and other models need daily prices. If the issuer trades on "
                "another calendar, give its exchange in issuers."
            )
            row = rows.start + 1 + i
            yield quotes.finding(row, row, Fault.SPARSE_PRICES, Action.NOTED, detail)
