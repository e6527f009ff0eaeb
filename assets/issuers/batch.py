"""A batch: the raw input of some issuers on some days, and derived data that their tables share.

A batch contains all its data, so a worker needs nothing else. History always comes from the input
and never from stored results, so no run depends on another.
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
    """The raw input of some issuers. `Reader` describes the columns of each field."""

    prices: Columns
    """series, date, close and market_cap, by series, from a starting session to the last day."""
    has_earlier_prices: Mask
    """Whether each issuer has prices from before the start of `prices`."""
    filings: Columns
    findings: Columns
    cap_factors: Columns
    default_days: Floats


@dataclass(frozen=True, eq=False)
class Batch:
    """Some issuers of one exchange, sorted by id. An issuer's series number is its index here.

    Prices, repairs and accounts are indexed by that exchange's session numbers.
    """

    issuers: pd.DataFrame
    """issuer_id, name, sector and exchange."""
    days: Ints
    """The home's trading-day numbers to compute."""
    calendar_dates: NDArray[np.datetime64]
    """The date of each of the home's trading days."""
    sessions: Sessions
    parameters: Parameters
    block_size: int
    rates: Columns
    """Each change in the risk-free rate."""
    input: IssuerInput
    tables: dict[str, Columns] = field(default_factory=dict)
    """The tables computed or read so far, by name, with one row for each row of `listed`.

    Statuses are numeric codes. If a table has several rows per issuer and day, only the first is
    here.
    """
    dollar_rates: DollarRates | None = None
    """None unless `inputs.money_unit` is set."""
    needs_history: set[int] = field(default_factory=set)
    """The series that have a window which needs earlier prices than the batch holds.

    Their results are invalid, and must be recomputed from a batch with their full history.
    """

    def part(self, start: int, stop: int) -> "Batch":
        """Return a batch of the issuers from index `start` up to, but not including, `stop`."""
        select = partial(of_series, start=start, stop=stop)
        whole = self.input
        raw = IssuerInput(
            select(whole.prices),
            whole.has_earlier_prices[start:stop],
            select(whole.filings),
            select(whole.findings),
            select(whole.cap_factors),
            whole.default_days[start:stop],
        )
        tables = {name: select(rows) for name, rows in self.tables.items()}
        issuers = self.issuers.iloc[start:stop]
        return replace(self, issuers=issuers, input=raw, tables=tables, needs_history=set())

    @cached_property
    def ids(self) -> list[str]:
        """The issuers' ids."""
        return self.issuers["issuer_id"].tolist()

    @cached_property
    def exchange(self) -> str:
        """The name of the issuers' exchange calendar, or '' for the home's calendar."""
        return str(self.issuers["exchange"].iloc[0])

    @cached_property
    def is_financial(self) -> Mask:
        """Whether each issuer is a bank or an insurer."""
        return self.parameters.are_financial(self.issuers["sector"])

    @cached_property
    def first_session(self) -> int:
        """The exchange session whose prices are used for the first day."""
        return int(self.sessions.serving(self.days[:1])[0])

    def calendar_days(self, days: Ints) -> Ints:
        """Convert the home's trading-day numbers to days since 1970."""
        return self.calendar_dates[days].astype(np.int64)

    def dated(self, at: Points) -> Points:
        """Convert session numbers to days since 1970, the unit in which filings are dated."""
        return Points(at.series, self.sessions.dates[at.day])

    def dollars_per_unit(self, dated: Points) -> Floats:
        """Return the US dollar value of one unit of the statements, or NaN if it is unknown."""
        if self.dollar_rates is None:
            return np.full(dated.day.size, np.nan)
        return self.dollar_rates.per_unit(self.input.filings, dated)

    def risk_free_on(self, dates: Ints) -> Floats:
        """Return the latest risk-free rate known on each of `dates` (days since 1970)."""
        return latest_rates(self.rates, dates, self.parameters.inputs.risk_free)

    @cached_property
    def filings(self) -> Columns:
        """The issuers' screened filings that were known by the last day."""
        return repair_filings(self._known(self.input.filings), self._known(self.input.findings))

    @cached_property
    def statements(self) -> Statements:
        """The issuers' statements, replayed from `filings`."""
        return _replay(self.filings)

    @cached_property
    def statements_in_hindsight(self) -> Statements:
        """The statements, including later filings if `qgaussian.interpolate_liabilities` is on."""
        return _replay(repair_filings(self.input.filings, self.input.findings))

    def _known(self, rows: Columns) -> Columns:
        return pick(rows, rows["known_on"] <= self.calendar_days(self.days)[-1])

    @cached_property
    def repairs(self) -> Repairs:
        """The screen's repairs to the issuers' prices and market caps."""
        return Repairs(self._known(self.input.findings)).in_trading_days(self.sessions.dates)

    @cached_property
    def cap_factors(self) -> CapFactors:
        """The factors that convert quoted market caps to those that the models use."""
        return CapFactors(self.input.cap_factors)

    def market_cap(self, at: Points, given: Floats, close: Floats, shares: Floats) -> Floats:
        """Return the whole firm's market cap, in the currency and unit of its statements."""
        return market_cap(given, close, shares) * self.cap_factors.on(self.dated(at))

    def known(self, at: Points, names: tuple[str, ...]) -> tuple[Columns, Columns]:
        """Return the statement items `names` as known on each session, and their period ends."""
        max_age = self.parameters.inputs.max_report_age_days
        return self.statements.known(self.dated(at), names, max_age)

    @property
    def listed(self) -> Columns:
        """The issuers' rows of `issuer_daily`, sorted by their `series` and `day`."""
        return self.tables[ISSUER_DAILY.name]

    @cached_property
    def listed_days(self) -> Points:
        """The series and the home's trading-day number of each row of `listed`."""
        return Points(self.listed["series"], self.listed["day"])

    @cached_property
    def listed_at(self) -> Points:
        """The series and the session of each row of `listed`."""
        return self.sessions.of(self.listed_days)

    @cached_property
    def rows_by_day(self) -> dict[int, Ints]:
        """The indices in `listed` of each day's rows."""
        order = np.argsort(self.listed["day"], kind="stable")
        days, starts = np.unique(self.listed["day"][order], return_index=True)
        return dict(zip(days.tolist(), np.split(order, starts)[1:], strict=True))

    def in_business(self, at: Points) -> Mask:
        """Return whether each point is before its issuer's default. `at` uses the home's days."""
        return self.calendar_days(at.day) < self.input.default_days[at.series]

    def prices(self, since: int, whole: Ints | None = None) -> Prices:
        """Return the prices from session `since` on, plus all prices of the series in `whole`.

        The prices are unrepaired, and their `market_cap` column is the one from the input files.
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
        """Return whether the batch holds a price before session `since` for any of `series`."""
        held = self._prices
        return bool(np.isin(held["series"][held["day"] < since], series).any())

    @cached_property
    def _prices(self) -> Columns:
        """The closes that fall on a session, sorted by series and `day`."""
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
        """Add market caps in the prices' major currency. Those that the screen withheld are NaN."""
        shares = self.known(prices, ("shares_outstanding",))[0]["shares_outstanding"]
        cap = market_cap(prices.columns["market_cap"], prices.close, shares)
        cap *= self.cap_factors.on(self.dated(prices), ("split_factor", "unit_factor"))
        return replace(
            prices, columns={"market_cap": np.where(self.repairs.withheld(prices), np.nan, cap)}
        )


def of_series(rows: Columns, start: int, stop: int) -> Columns:
    """Return the rows of the series from `start` up to `stop`, renumbered from 0.

    The rows must be sorted by series.
    """
    if not rows:
        return rows
    found = pick(
        rows, slice(*rows["series"].searchsorted(np.array([start, stop], rows["series"].dtype)))
    )
    return found | {"series": found["series"] - start}


def latest_rates(changes: Columns, dates: Ints, before: float) -> Floats:
    """Return the rate in force on each of `dates` (days since 1970).

    `changes` comes from `Reader.risk_free`. Dates before the first change get the rate `before`.
    """
    return np.append(before, changes["rate"])[np.searchsorted(changes["known_on"], dates, "right")]


def _replay(filings: Columns) -> Statements:
    series, end, known_on = filings["series"], filings["period_end"], filings["known_on"]
    return replay_filings(series, end, known_on, filings["months"], filings)
