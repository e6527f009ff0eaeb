"""The context that an asset receives: the days to compute, the input and the workers."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from assets.engine.parameters import Parameters
from assets.issuers.batch import latest_rates
from assets.issuers.dollars import DollarRates
from compute.arrays import Columns, Floats, Ints
from compute.blocks import BLOCKS_PER_THREAD, Block, CallingThread, Workers
from compute.quality import Repairs
from compute.sessions import Sessions
from compute.windows import Prices
from warehouse.registry.inputs import MARKET

# Workers import the assets, and therefore this module, but need neither DuckDB nor Dagster.
if TYPE_CHECKING:
    import duckdb

    from assets.engine.home import OpenHome
    from assets.engine.progress import Progress
    from assets.engine.staleness import StalenessTracker
    from warehouse.calendar import Calendar
    from warehouse.read.inputs import Reader

Label = TypeVar("Label")
Result = TypeVar("Result")
Work = Callable[[], Columns] | Columns
"""A function to run on the workers, or its result if the job was too small to be worth sending."""

_ROWS_AT_ONCE = 200_000


@dataclass(frozen=True)
class AssetContext:
    """The trading-day numbers to compute, with access to the input and the workers.

    Any day that the range skips has no stored rows, so it is safe to replace the whole range.
    """

    days: Ints
    home: "OpenHome"
    read: "Reader"
    workers: Workers
    progress: "Progress"
    staleness: "StalenessTracker | None" = None
    """If this is None, no stored result is reused and nothing is cached for later runs."""

    @staticmethod
    def without_cluster(
        connection: "duckdb.DuckDBPyConnection", home: "OpenHome", day: dt.date
    ) -> "AssetContext":
        """Return a context for one day that runs its work on the calling thread."""
        from assets.engine.progress import Progress
        from warehouse.read.inputs import Reader

        days = home.calendar.between(day, day)
        return AssetContext(days, home, Reader(connection), CallingThread(), Progress(""))

    def from_input(self, name: str, arguments: object, compute: Callable[[], Result]) -> Result:
        """Return a result that depends only on `arguments` and the input screened by the last day.

        The other tables of a run reuse it, as do the command's diagnostics and report.
        """
        source = self.read.screen_digest(), self.span[1], arguments
        return self.home.cache.get(self.read.connection, name, source, compute)

    @property
    def calendar(self) -> "Calendar":
        """The home's trading calendar."""
        return self.home.calendar

    @property
    def parameters(self) -> Parameters:
        """The model settings."""
        return self.home.parameters

    @property
    def block_size(self) -> int:
        """The number of ZPPs in a block of work. Cheaper models use multiples of it."""
        return self.home.block_size

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        """The first and last date to compute."""
        return self.calendar.date(self.days[0]), self.calendar.date(self.days[-1])

    def calendar_days(self, days: Ints) -> Ints:
        """Convert trading-day numbers to days since 1970, the unit in which filings are dated."""
        return self.calendar.dates[days].astype(np.int64)

    def sessions(self, exchange: str = "") -> Sessions:
        """Return the sessions of an exchange in `listings`, or the home's if none is named."""
        if exchange:
            stored = self.read.sessions(exchange)
            return Sessions(stored["date"], stored["first_day"])
        dates = self.calendar.dates.astype(np.int64)
        return Sessions(dates, np.arange(dates.size))

    @cached_property
    def first_priced_day(self) -> int:
        """The number of the first trading day on which any issuer has a price."""
        span = self.read.priced_span(self.span[1]) or self.span
        return int(self.calendar.numbers(span[:1])[0])

    def repairs(self, findings: Columns, exchange: str = "") -> Repairs:
        """Return the repairs for `findings`, with dates converted to the exchange's sessions."""
        return Repairs(findings).in_trading_days(self.sessions(exchange).dates)

    def index_prices(
        self, index_id: str, rows: pd.DataFrame, exchange: str = ""
    ) -> tuple[Prices, Repairs]:
        """Return one index's prices, as series 0, and their repairs.

        `rows` are that index's rows from `Reader.indices`.
        """
        prices = Prices.of_one_series(rows["day"].to_numpy(), rows["close"].to_numpy())
        return prices, self.repairs(self.read.index_findings(index_id, self.span[1]), exchange)

    def market_indices(self) -> dict[str, tuple[Prices, Repairs]]:
        """Return the `index_prices` of each market index: the home's first, then in id order."""
        rows = self.read.indices(self.span[1])
        return {
            str(index_id): self.index_prices(str(index_id), index_rows)
            for index_id, index_rows in rows[rows["sector"] == MARKET].groupby(
                "index_id", sort=False
            )
        }

    def indices_of(self, exchange: str) -> list[tuple[Prices, Repairs]]:
        """Return the `index_prices` of an exchange's market indices, on its calendar."""
        if not exchange and self.calendar.is_weekdays:
            return list(self.market_indices().values())
        rows = self.read.index_sessions(self.span[1])
        rows = rows[(rows["sector"] == MARKET) & (rows["exchange"] == exchange)]
        return [
            self.index_prices(str(name), index_rows, exchange)
            for name, index_rows in rows.groupby("index_id")
        ]

    def risk_free(self, days: Ints) -> Floats:
        """Return the latest risk-free rate known on each trading day."""
        return latest_rates(self.rates, self.calendar_days(days), self.parameters.inputs.risk_free)

    @cached_property
    def rates(self) -> Columns:
        """Each change in the risk-free rate."""
        return self.read.risk_free()

    @cached_property
    def dollar_rates(self) -> DollarRates | None:
        """The rates that convert statements to US dollars, or None without `inputs.money_unit`."""
        unit = self.parameters.inputs.money_unit
        return DollarRates.of(unit, self.read.exchange_rates()) if unit else None

    @cached_property
    def issuer_days(self) -> int:
        """The number of rows in `issuer_daily` on the run's days."""
        return self.read.results.issuer_days(*self.span)

    def spans(self, rows: int | None = None) -> Iterator[tuple[dt.date, dt.date]]:
        """Split the run's days into date ranges whose rows fit in a bounded amount of memory.

        `rows` is the row count of the whole run. If it is None, there is one row per issuer and
        day.
        """
        count = self.issuer_days if rows is None else rows
        for part in np.array_split(self.days, min(count // _ROWS_AT_ONCE + 1, self.days.size)):
            yield self.calendar.date(part[0]), self.calendar.date(part[-1])

    def keys(self, rows: Columns) -> Columns:
        """Return the date and issuer_id columns for rows read from a result table."""
        return {"date": self.calendar.dates[rows["day"]], "issuer_id": rows["issuer_id"]}

    def gather(
        self, blocks: Iterable[Block[Label, Result]], per_thread: int = BLOCKS_PER_THREAD
    ) -> Iterator[tuple[Label, Result]]:
        """Run blocks on the workers, yield their results in order, and record the time taken."""
        for label, result, cost in self.workers.run(blocks, per_thread):
            self.progress.worker_seconds += cost.cpu_seconds
            self.progress.waited_seconds += cost.waited_seconds
            yield label, result

    def dispatch(self, blocks: Iterable[tuple[Label, Work]]) -> Iterator[tuple[Label, Columns]]:
        """Yield the result of each block in order, and advance the progress by its row count."""
        for label, results in self.gather(blocks):
            self.progress.advance(len(results["status"]))
            yield label, results


def by_day(days: Ints, most: int) -> Iterator[tuple[int, slice]]:
    """Yield each day in the sorted column `days` with slices of at most `most` of its rows."""
    for day, start, count in zip(
        *np.unique(days, return_index=True, return_counts=True), strict=True
    ):
        for first in range(start, start + count, most):
            yield int(day), slice(first, min(first + most, start + count))
