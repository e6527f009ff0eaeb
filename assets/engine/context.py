"""What an asset has to work with while it computes some days."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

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

# Workers import the assets, and with them this module. They need neither DuckDB nor Dagster.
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
"""A function for the cluster; or its result, where there was too little to do to send it."""

_ROWS_AT_ONCE = 200_000


@dataclass(frozen=True)
class AssetContext:
    """The trading days to compute, by their numbers, with the input and the workers.

    Skipped days in the range have no stored rows, so replacing the range is safe.
    """

    days: Ints
    home: "OpenHome"
    read: "Reader"
    workers: Workers
    progress: "Progress"
    staleness: "StalenessTracker | None" = None
    """Without it, no stored result is reused, and no figure is kept for later runs."""
    shared: dict[Callable[..., Any], Any] = field(default_factory=dict)
    """What `once` has worked out."""

    @staticmethod
    def without_cluster(
        connection: "duckdb.DuckDBPyConnection", home: "OpenHome", day: dt.date
    ) -> "AssetContext":
        """The context of a single day, for code that only reads."""
        from assets.engine.progress import Progress
        from warehouse.read.inputs import Reader

        days = home.calendar.between(day, day)
        return AssetContext(days, home, Reader(connection), CallingThread(), Progress(""))

    def once(self, compute: Callable[["AssetContext"], Result]) -> Result:
        """The result of a function that several tables of the same days need."""
        if compute not in self.shared:
            self.shared[compute] = compute(self)
        result: Result = self.shared[compute]
        return result

    @property
    def calendar(self) -> "Calendar":
        """The trading days."""
        return self.home.calendar

    @property
    def parameters(self) -> Parameters:
        """The model settings."""
        return self.home.parameters

    @property
    def block_size(self) -> int:
        """How many ZPPs make a block. Cheaper work comes in multiples of it."""
        return self.home.block_size

    @property
    def span(self) -> tuple[dt.date, dt.date]:
        """The first and last date."""
        return self.calendar.date(self.days[0]), self.calendar.date(self.days[-1])

    def calendar_days(self, days: Ints) -> Ints:
        """Trading-day numbers as days since 1970, in which filings are dated."""
        return self.calendar.dates[days].astype(np.int64)

    def sessions(self, exchange: str = "") -> Sessions:
        """The sessions of an exchange in `listings`; by default, the home's trading days."""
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
        """Findings as read, with their days numbered as that exchange's prices are."""
        return Repairs(findings).in_trading_days(self.sessions(exchange).dates)

    def index_prices(
        self, index_id: str, rows: pd.DataFrame, exchange: str = ""
    ) -> tuple[Prices, Repairs]:
        """An index's rows of `Reader.indices` as series 0, and what is done about their faults."""
        prices = Prices.of_one_series(rows["day"].to_numpy(), rows["close"].to_numpy())
        return prices, self.repairs(self.read.index_findings(index_id, self.span[1]), exchange)

    def market_indices(self) -> dict[str, tuple[Prices, Repairs]]:
        """The `index_prices` of each market index, in order of id, with the home's own first."""
        rows = self.read.indices(self.span[1])
        return {
            str(index_id): self.index_prices(str(index_id), own)
            for index_id, own in rows[rows["sector"] == MARKET].groupby("index_id", sort=False)
        }

    def indices_of(self, exchange: str) -> list[tuple[Prices, Repairs]]:
        """The `index_prices` of one exchange's market indices, on its own calendar."""
        if not exchange and self.calendar.is_weekdays:
            return list(self.market_indices().values())
        rows = self.read.index_sessions(self.span[1])
        rows = rows[(rows["sector"] == MARKET) & (rows["exchange"] == exchange)]
        return [
            self.index_prices(str(name), own, exchange) for name, own in rows.groupby("index_id")
        ]

    def risk_free(self, days: Ints) -> Floats:
        """The latest rate known on each trading day."""
        return latest_rates(self.rates, self.calendar_days(days), self.parameters.inputs.risk_free)

    @cached_property
    def rates(self) -> Columns:
        """Each change in the risk-free rate."""
        return self.read.risk_free()

    @cached_property
    def dollar_rates(self) -> DollarRates | None:
        """What turns the statements into US dollars, if the user has stated their unit."""
        unit = self.parameters.inputs.money_unit
        return DollarRates.of(unit, self.read.exchange_rates()) if unit else None

    @cached_property
    def issuer_days(self) -> int:
        """The run's rows in `issuer_daily`."""
        return self.read.results.issuer_days(*self.span)

    def spans(self, rows: int | None = None) -> Iterator[tuple[dt.date, dt.date]]:
        """The run's days in ranges whose rows take a bounded amount of memory. `rows` are those of
        the whole run: by default, one for each issuer and day."""
        count = self.issuer_days if rows is None else rows
        for part in np.array_split(self.days, min(count // _ROWS_AT_ONCE + 1, self.days.size)):
            yield self.calendar.date(part[0]), self.calendar.date(part[-1])

    def keys(self, rows: Columns) -> Columns:
        """The date and issuer_id of rows read from a result table."""
        return {"date": self.calendar.dates[rows["day"]], "issuer_id": rows["issuer_id"]}

    def gather(
        self, blocks: Iterable[Block[Label, Result]], per_thread: int = BLOCKS_PER_THREAD
    ) -> Iterator[tuple[Label, Result]]:
        """Run blocks on the workers, and yield their results in order. Their cost is noted."""
        for label, result, cost in self.workers.run(blocks, per_thread):
            self.progress.worker_seconds += cost.cpu_seconds
            self.progress.waited_seconds += cost.waited_seconds
            yield label, result

    def dispatch(self, blocks: Iterable[tuple[Label, Work]]) -> Iterator[tuple[Label, Columns]]:
        """The result of each block, in order. Its rows count as progress."""
        for label, results in self.gather(blocks):
            self.progress.advance(len(results["status"]))
            yield label, results


def by_day(days: Ints, most: int) -> Iterator[tuple[int, slice]]:
    """Each day of a sorted column with its rows, at `most` so many at a time."""
    for day, start, count in zip(
        *np.unique(days, return_index=True, return_counts=True), strict=True
    ):
        for first in range(start, start + count, most):
            yield int(day), slice(first, min(first + most, start + count))
