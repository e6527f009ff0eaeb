"""Issuers' prices and filings, read a batch at a time and no further back than a run needs.

Look-backs come from the input tables, never from stored results, so no run depends on another.
"""

import datetime as dt
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from compute.accounting import Statements, market_cap, replay_filings
from compute.arrays import Columns, Floats, Ints, Mask
from compute.quality import CapFactors, Repairs, repair_filings
from compute.sessions import Sessions
from compute.status import Status
from compute.windows import Points, Prices, WindowRule, Windows, windows_for_rules
from warehouse.read.inputs import in_order

_PRICES_PER_BATCH = 500_000
# Read this many days beyond a window, so that a few holes do not call for a second read.
SPARE_DAYS = 20
_OF_THE_WINDOW = (Status.OK, Status.INSUFFICIENT_DATA, Status.STALE_PRICE, Status.SPARSE_PRICES)
"""The statuses that more of the past could change."""


@dataclass(frozen=True)
class Batch:
    """Some issuers of one exchange, sorted by id. An issuer's series number is its position here.

    Prices, repairs and accounts go by the numbers of that exchange's sessions.
    """

    context: AssetContext
    issuers: pd.DataFrame

    @cached_property
    def ids(self) -> list[str]:
        """The issuers' ids."""
        return list(self.issuers["issuer_id"])

    @cached_property
    def exchange(self) -> str:
        """The name of their calendar; '' for the home's."""
        return str(self.issuers["exchange"].iloc[0])

    @cached_property
    def sessions(self) -> Sessions:
        """Their exchange's sessions."""
        return self.context.sessions(self.exchange)

    @cached_property
    def first_session(self) -> int:
        """The session that serves the run's first day."""
        return int(self.sessions.serving(self.context.days[:1])[0])

    def dated(self, at: Points) -> Points:
        """Sessions as days since 1970, in which filings are dated."""
        return Points(at.series, self.sessions.dates[at.day])

    @cached_property
    def filings(self) -> Columns:
        """The issuers' screened filings, as far as known by the run's last day."""
        return self._filings_until(self.context.span[1])

    @cached_property
    def statements(self) -> Statements:
        """The issuers' statements, replayed from `filings`."""
        return _replay(self.filings)

    @cached_property
    def statements_in_hindsight(self) -> Statements:
        """The issuers' statements, including those filed after the run's last day."""
        return _replay(self._filings_until(dt.date.max))

    def _filings_until(self, last: dt.date) -> Columns:
        filings = self.context.read.filings(
            self.ids, last, self.context.parameters.inputs.filing_lag_days
        )
        return repair_filings(filings, self.context.read.findings(self.ids, last))

    @cached_property
    def repairs(self) -> Repairs:
        """What is done about the faults in their prices and market caps."""
        findings = self.context.read.findings(self.ids, self.context.span[1])
        return self.context.repairs(findings, self.exchange)

    @cached_property
    def cap_factors(self) -> CapFactors:
        """What turns their market caps as quoted into those that the models use."""
        return CapFactors(self.context.read.cap_factors(self.ids, self.context.span[1]))

    def market_cap(self, at: Points, given: Floats, close: Floats, shares: Floats) -> Floats:
        """The whole firm's market cap in the money of its statements."""
        return market_cap(given, close, shares) * self.cap_factors.on(self.dated(at))

    def known(self, at: Points, names: tuple[str, ...]) -> tuple[Columns, Columns]:
        """The accounts known on sessions, and the end of the period each is from."""
        return self.statements.known(
            self.dated(at), names, self.context.parameters.inputs.max_report_age_days
        )

    @cached_property
    def listed(self) -> Columns:
        """The issuers' rows in `issuer_daily` over the run's days."""
        return self.context.read.listed_days(self.ids, *self.context.span)

    @property
    def listed_days(self) -> Points:
        """The series and the home's day of each row of `listed`."""
        return Points(self.listed["series"], self.listed["day"])

    @cached_property
    def listed_at(self) -> Points:
        """The series and the session of each row of `listed`."""
        return self.sessions.of(self.listed_days)

    def in_business(self, at: Points) -> Mask:
        """Whether each of `at`, which are the home's days, comes before its issuer's default."""
        return (
            self.context.calendar_days(at.day) < self.context.read.default_days(self.ids)[at.series]
        )

    def keys(self, at: Points) -> Columns:
        """The date and issuer_id of each of `at`, which are the home's days."""
        ids = np.array(self.ids, dtype=object)
        return {"date": self.context.calendar.dates[at.day], "issuer_id": ids[at.series]}

    def prices(self, since: int, earlier: Columns | None = None) -> Prices:
        """Prices from session `since` to the run's end, after some `prices_before` it.

        They are as the files have them, and their `market_cap` column is the given one.
        """
        last, date = self.sessions.serving(self.context.days[-1:])[0], self.sessions.date
        rows = self.context.read.prices(self.ids, date(since), date(last))
        if earlier:
            rows = in_order({name: np.concatenate([earlier[name], rows[name]]) for name in rows})
        series, day, close, cap = (rows[name] for name in ("series", "day", "close", "market_cap"))
        return Prices(series, day, close, np.zeros_like(day), {"market_cap": cap})

    def prices_before(self, since: int, series: Ints) -> Columns | None:
        """All the earlier prices of some series, if they have any."""
        if since <= 0 or not series.size:
            return None
        ids, date = [self.ids[i] for i in series], self.sessions.date
        rows = self.context.read.prices(ids, date(0), date(since - 1))
        return rows | {"series": series[rows["series"]]} if rows["day"].size else None

    def with_market_caps(self, prices: Prices) -> Prices:
        """With market caps in the major currency of the prices, but for the withheld ones."""
        shares = self.known(prices, ("shares_outstanding",))[0]["shares_outstanding"]
        cap = market_cap(prices.columns["market_cap"], prices.close, shares)
        cap *= self.cap_factors.on(self.dated(prices), ("split_factor", "unit_factor"))
        return replace(
            prices, columns={"market_cap": np.where(self.repairs.withheld(prices), np.nan, cap)}
        )


def _replay(filings: Columns) -> Statements:
    series, end, known_on = filings["series"], filings["period_end"], filings["known_on"]
    return replay_filings(series, end, known_on, filings["months"], filings)


def batches(context: AssetContext, issuers: pd.DataFrame, days: int) -> Iterator[Batch]:
    """Split issuers so that `days` of prices for a batch take a bounded amount of memory."""
    size = max(1, _PRICES_PER_BATCH // days)
    for _, own in issuers.groupby("exchange"):
        for first in range(0, len(own), size):
            yield Batch(context, own.iloc[first : first + size])


Prepare = Callable[[Batch, Prices], Prices]


def _closes_only(_batch: Batch, prices: Prices) -> Prices:
    return replace(prices, columns={})


def listed_batches(
    context: AssetContext, look_back: int, only: Collection[str] | None = None
) -> Iterator[Batch]:
    """The issuers in `issuer_daily`, or `only` some, for windows of `look_back` returns."""
    issuers = context.read.listed(*context.span)
    if only is not None:
        issuers = issuers[issuers["issuer_id"].isin(only)]
    return batches(
        context, issuers, int(context.days[-1] - context.days[0]) + look_back + SPARE_DAYS
    )


def batch_windows(batch: Batch, rule: WindowRule, prepare: Prepare = _closes_only) -> Windows:
    """The window of each of a batch's `listed` rows.

    `prepare` gives the prices whatever other columns the model needs. `today` also has that row's
    market cap and liabilities, as `equity` and `debt`.
    """
    return windows_by_rules(batch, [rule], prepare)[0]


def windows_by_rules(batch: Batch, rules: Sequence[WindowRule], prepare: Prepare) -> list[Windows]:
    """The `batch_windows` of each of `rules`, from one reading of the prices."""
    at = batch.listed_at
    since = batch.first_session - max(rule.length for rule in rules) - SPARE_DAYS

    def read(earlier: Columns | None) -> list[Windows]:
        known = batch.repairs.as_known(prepare(batch, batch.prices(since, earlier)), at)
        return windows_for_rules(*known, rules)

    found, is_short = read(None), np.zeros(at.day.size, bool)
    # A window counts returns, not days: one that is not full may reach back across a hole.
    for windows, rule in zip(found, rules, strict=True):
        usable = np.isin(windows.status, _OF_THE_WINDOW)
        is_short |= usable & (windows.stop - windows.start < rule.length)
    if earlier := batch.prices_before(since, np.unique(at.series[is_short])):
        found = read(earlier)
    accounts = {"equity": batch.listed["market_cap"], "debt": batch.listed["total_liabilities"]}
    return [replace(windows, today=windows.today | accounts) for windows in found]


def issuer_windows(
    context: AssetContext,
    rule: WindowRule,
    prepare: Prepare = _closes_only,
    only: Collection[str] | None = None,
) -> Iterator[tuple[Columns, Windows]]:
    """The keys and `batch_windows` of the run's rows in `issuer_daily`, a batch at a time."""
    for batch in listed_batches(context, rule.length, only):
        yield batch.keys(batch.listed_days), batch_windows(batch, rule, prepare)
