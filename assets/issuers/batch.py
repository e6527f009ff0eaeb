"""Some issuers' raw input for some days, and what is derived from it for all their tables.

A batch holds its data, so that a worker needs nothing else. Look-backs come from the input, never
from stored results, so no run depends on another.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from assets.engine.parameters import Parameters
from assets.issuers.dollars import DollarRates
from compute.accounting import Statements, market_cap, replay_filings
from compute.arrays import Columns, Floats, Ints, Mask, pick
from compute.quality import CapFactors, Repairs, repair_filings
from compute.sessions import Sessions
from compute.windows import Points, Prices
from warehouse.registry.results import ISSUER_DAILY


@dataclass(frozen=True)
class IssuerInput:
    """What the warehouse holds on some issuers. `Reader` describes the columns of each part."""

    prices: Columns
    """series, date, close and market_cap, in any order, from some session to the last day."""
    has_earlier_prices: Mask
    """For each issuer, whether it has prices before those."""
    filings: Columns
    findings: Columns
    cap_factors: Columns
    default_days: Floats


@dataclass(frozen=True, eq=False)
class Batch:
    """Some issuers of one exchange, sorted by id. An issuer's series number is its position here.

    Prices, repairs and accounts go by the numbers of that exchange's sessions.
    """

    issuers: pd.DataFrame
    """issuer_id, name, sector and exchange."""
    days: Ints
    """The numbers of the home's trading days that are to be computed."""
    calendar_dates: NDArray[np.datetime64]
    """The date of each of the home's trading days."""
    sessions: Sessions
    parameters: Parameters
    block_size: int
    rates: Columns
    """Each change in the risk-free rate."""
    input: IssuerInput
    tables: dict[str, Columns] = field(default_factory=dict)
    """By name, the tables that are computed so far or were read, with a row for each of `listed`.
    Statuses are numbers. Of a table with several rows for an issuer and day, it has the first."""
    dollar_rates: DollarRates | None = None
    """None unless the user has stated the unit of the statements."""
    cut_short: set[int] = field(default_factory=set)
    """The series with a window that needs earlier prices than the batch holds. Their results are
    void, and must be computed again from a batch with their whole history."""

    def part(self, start: int, stop: int) -> "Batch":
        """The batch of the issuers at some consecutive places in this one."""
        own = partial(of_series, start=start, stop=stop)
        whole = self.input
        raw = IssuerInput(
            own(whole.prices),
            whole.has_earlier_prices[start:stop],
            own(whole.filings),
            own(whole.findings),
            own(whole.cap_factors),
            whole.default_days[start:stop],
        )
        tables = {name: own(rows) for name, rows in self.tables.items()}
        issuers = self.issuers.iloc[start:stop]
        return replace(self, issuers=issuers, input=raw, tables=tables, cut_short=set())

    @cached_property
    def ids(self) -> list[str]:
        """The issuers' ids."""
        return self.issuers["issuer_id"].tolist()

    @cached_property
    def exchange(self) -> str:
        """The name of their calendar; '' for the home's."""
        return str(self.issuers["exchange"].iloc[0])

    @cached_property
    def is_financial(self) -> Mask:
        """Whether each issuer is a bank or an insurer."""
        return self.parameters.are_financial(self.issuers["sector"])

    @cached_property
    def first_session(self) -> int:
        """The session that serves the first day."""
        return int(self.sessions.serving(self.days[:1])[0])

    def calendar_days(self, days: Ints) -> Ints:
        """The home's trading days as days since 1970."""
        return self.calendar_dates[days].astype(np.int64)

    def dated(self, at: Points) -> Points:
        """Sessions as days since 1970, in which filings are dated."""
        return Points(at.series, self.sessions.dates[at.day])

    def dollars_per_unit(self, dated: Points) -> Floats:
        """What one unit of the statements is worth in US dollars; NaN if that is not known."""
        if self.dollar_rates is None:
            return np.full(dated.day.size, np.nan)
        return self.dollar_rates.per_unit(self.input.filings, dated)

    def risk_free_on(self, dates: Ints) -> Floats:
        """The latest rate known on each of some days since 1970."""
        return latest_rates(self.rates, dates, self.parameters.inputs.risk_free)

    @cached_property
    def filings(self) -> Columns:
        """The issuers' screened filings, as far as known by the last day."""
        return repair_filings(self._known(self.input.filings), self._known(self.input.findings))

    @cached_property
    def statements(self) -> Statements:
        """The issuers' statements, replayed from `filings`."""
        return _replay(self.filings)

    @cached_property
    def statements_in_hindsight(self) -> Statements:
        """The statements with those filed after the last day, if the settings ask for them."""
        return _replay(repair_filings(self.input.filings, self.input.findings))

    def _known(self, rows: Columns) -> Columns:
        return pick(rows, rows["known_on"] <= self.calendar_days(self.days)[-1])

    @cached_property
    def repairs(self) -> Repairs:
        """What is done about the faults in their prices and market caps."""
        return Repairs(self._known(self.input.findings)).in_trading_days(self.sessions.dates)

    @cached_property
    def cap_factors(self) -> CapFactors:
        """What turns their market caps as quoted into those that the models use."""
        return CapFactors(self.input.cap_factors)

    def market_cap(self, at: Points, given: Floats, close: Floats, shares: Floats) -> Floats:
        """The whole firm's market cap in the money of its statements."""
        return market_cap(given, close, shares) * self.cap_factors.on(self.dated(at))

    def known(self, at: Points, names: tuple[str, ...]) -> tuple[Columns, Columns]:
        """The accounts known on sessions, and the end of the period each is from."""
        max_age = self.parameters.inputs.max_report_age_days
        return self.statements.known(self.dated(at), names, max_age)

    @property
    def listed(self) -> Columns:
        """The issuers' rows of `issuer_daily`, sorted by their `series` and `day`."""
        return self.tables[ISSUER_DAILY.name]

    @cached_property
    def listed_days(self) -> Points:
        """The series and the home's day of each row of `listed`."""
        return Points(self.listed["series"], self.listed["day"])

    @cached_property
    def listed_at(self) -> Points:
        """The series and the session of each row of `listed`."""
        return self.sessions.of(self.listed_days)

    @cached_property
    def rows_by_day(self) -> dict[int, Ints]:
        """The places in `listed` of each day's rows."""
        order = np.argsort(self.listed["day"], kind="stable")
        days, starts = np.unique(self.listed["day"][order], return_index=True)
        return dict(zip(days.tolist(), np.split(order, starts)[1:], strict=True))

    def in_business(self, at: Points) -> Mask:
        """Whether each of `at`, which are the home's days, comes before its issuer's default."""
        return self.calendar_days(at.day) < self.input.default_days[at.series]

    def prices(self, since: int, whole: Ints | None = None) -> Prices:
        """The prices from session `since` on, and all that the batch has of the `whole` series.

        They are as the files have them, and their `market_cap` column is the given one.
        """
        held = self._prices
        wanted = held["day"] >= since
        if whole is not None:
            wanted |= np.isin(held["series"], whole)
        rows = pick(held, wanted)
        columns = {"market_cap": rows["market_cap"]}
        day = rows["day"]
        return Prices(rows["series"], day, rows["close"], np.zeros_like(day), columns)

    def has_prices_before(self, since: int, series: Ints) -> bool:
        """Whether the batch holds a price of any of some series before a session."""
        held = self._prices
        return bool(np.isin(held["series"][held["day"] < since], series).any())

    @cached_property
    def _prices(self) -> Columns:
        """The closes on sessions, by series and `day`."""
        raw, dates = self.input.prices, self.sessions.dates
        day = np.minimum(np.searchsorted(dates, raw["date"]), dates.size - 1)
        rows = {
            "series": raw["series"].astype(np.int64),
            "day": day,
            "close": raw["close"],
            "market_cap": raw.get("market_cap", np.broadcast_to(np.nan, day.size)),
        }
        order = np.argsort(Points(rows["series"], day).key, kind="stable")
        return pick(rows, order[(dates[day] == raw["date"])[order]])

    def with_market_caps(self, prices: Prices) -> Prices:
        """With market caps in the major currency of the prices, but for the withheld ones."""
        shares = self.known(prices, ("shares_outstanding",))[0]["shares_outstanding"]
        cap = market_cap(prices.columns["market_cap"], prices.close, shares)
        cap *= self.cap_factors.on(self.dated(prices), ("split_factor", "unit_factor"))
        return replace(
            prices, columns={"market_cap": np.where(self.repairs.withheld(prices), np.nan, cap)}
        )


def of_series(rows: Columns, start: int, stop: int) -> Columns:
    """The rows of some consecutive series, which are numbered from 0 again."""
    if not rows:
        return rows
    found = pick(rows, (start <= rows["series"]) & (rows["series"] < stop))
    return found | {"series": found["series"] - start}


def latest_rates(changes: Columns, dates: Ints, before: float) -> Floats:
    """The rate of `Reader.risk_free` on each of some days since 1970; `before` until it has one."""
    return np.append(before, changes["rate"])[np.searchsorted(changes["known_on"], dates, "right")]


def _replay(filings: Columns) -> Statements:
    series, end, known_on = filings["series"], filings["period_end"], filings["known_on"]
    return replay_filings(series, end, known_on, filings["months"], filings)
