"""What an asset has to work with while it computes some days."""

import datetime as dt
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NoReturn, TypeVar

import duckdb
import numpy as np
import pandas as pd

from assets.engine.cluster import Workers
from assets.engine.home import OpenHome
from assets.engine.parameters import Parameters
from assets.engine.progress import Progress
from compute.arrays import Columns, Floats, Ints, Mask
from compute.blocks import run_in_threads
from compute.quality import Repairs
from compute.sessions import Sessions
from compute.status import Status
from compute.windows import Prices, Windows
from warehouse.calendar import WEEKDAYS, Calendar
from warehouse.read.inputs import Reader, latest_rates
from warehouse.registry.inputs import MARKET
from warehouse.write.results import Rows

Label = TypeVar("Label")
Result = TypeVar("Result")
Work = Callable[[], Columns] | Columns
"""A function for the cluster; or its result, where there was too little to do to send it."""

Versions = Callable[[str, Sequence[dt.date]], dict[dt.date, str]]
"""For an asset's name and some days: a digest of the input, settings and code that each has."""

_ROWS_AT_ONCE = 400_000
_STATUS_NAMES = np.array([status.label for status in Status], dtype=object)


@dataclass(frozen=True)
class AssetContext:
    """The trading days to compute, by their numbers, with the input and the cluster.

    Skipped days in the range have no stored rows, so replacing the range is safe.
    """

    days: Ints
    home: OpenHome
    read: Reader
    client: Workers
    progress: Progress
    versions: Versions | None = None
    """Without it, no figure of an earlier day is kept for later runs."""
    current_days: Callable[[str], set[dt.date]] = lambda _asset: set()
    """For an asset's name, the stored days whose rows are those that this run would compute."""
    shared: dict[Hashable, Any] = field(default_factory=dict)
    """What one table of the run has worked out for the next."""

    @staticmethod
    def without_cluster(
        connection: duckdb.DuckDBPyConnection, home: OpenHome, day: dt.date
    ) -> "AssetContext":
        """The context of a single day, for code that only reads."""

        def refuse() -> NoReturn:
            raise RuntimeError("This run has no cluster.")

        days, progress = home.calendar.between(day, day), Progress("")
        return AssetContext(days, home, Reader(connection), refuse, progress)

    @property
    def calendar(self) -> Calendar:
        """The trading days."""
        return self.home.calendar

    @property
    def parameters(self) -> Parameters:
        """The model settings."""
        return self.home.parameters

    @property
    def block_size(self) -> int:
        """The windows in one task of a ZPP's cost."""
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
        if exchange not in self._sessions:
            stored = self.read.sessions(exchange)
            self._sessions[exchange] = Sessions(stored["date"], stored["first_day"])
        return self._sessions[exchange]

    @cached_property
    def _sessions(self) -> dict[str, Sessions]:
        dates = self.calendar.dates.astype(np.int64)
        return {"": Sessions(dates, np.arange(dates.size))}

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
        if not exchange and self.calendar.name == WEEKDAYS:
            return list(self.market_indices().values())
        rows = self.read.index_sessions(self.span[1])
        rows = rows[(rows["sector"] == MARKET) & (rows["exchange"] == exchange)]
        return [
            self.index_prices(str(name), own, exchange) for name, own in rows.groupby("index_id")
        ]

    def risk_free(self, days: Ints) -> Floats:
        """The latest rate known on each trading day."""
        return self.risk_free_on(self.calendar_days(days))

    def risk_free_on(self, dates: Ints) -> Floats:
        """The latest rate known on each of some days since 1970."""
        return latest_rates(self._rates, dates, self.parameters.inputs.risk_free)

    @cached_property
    def _rates(self) -> Columns:
        return self.read.risk_free()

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
        self, blocks: Iterable[tuple[Label, Callable[[], Result] | Result]]
    ) -> Iterator[tuple[Label, Result]]:
        """Run blocks on the cluster, and note what they cost."""
        if isinstance(workers := self.client(), ThreadPoolExecutor):
            results = run_in_threads(workers, blocks, 4 * (os.cpu_count() or 1))
        else:
            from compute.dispatch import run_blocks

            results = run_blocks(workers, blocks, self.home.wait_seconds)
        for label, result, cost in results:
            self.progress.worker_seconds += cost.cpu_seconds
            self.progress.waited_seconds += cost.waited_seconds
            yield label, result

    def dispatch(self, blocks: Iterable[tuple[Label, Work]]) -> Iterator[tuple[Label, Columns]]:
        """The result of each block, in any order. Its rows count as progress."""
        for label, results in self.gather(blocks):
            self.progress.advance(len(results["status"]))
            yield label, results

    def score(
        self,
        work: Iterable[tuple[Columns, Windows, Callable[[Windows], Columns]]],
        block_multiplier: int = 1,
    ) -> Iterator[Rows]:
        """Apply models to windows, block by block, and join the results to the windows' keys.

        A model many times `block_multiplier` than a ZPP gets blocks that many times larger.
        """
        blocks = (
            (pick(keys, rows), partial(model, block))
            for keys, windows, model in work
            for rows, block in windows.split(self.block_size * block_multiplier)
        )
        for keys, results in self.dispatch(blocks):
            yield keys | named_statuses(results)


def named_statuses(results: Columns) -> Columns:
    """The results, with each column of statuses as users see it."""
    return results | {
        name: _STATUS_NAMES[codes] for name, codes in results.items() if name.endswith("status")
    }


def pick(columns: Columns, rows: slice | Mask | Ints) -> Columns:
    """Some rows of a table."""
    return {name: values[rows] for name, values in columns.items()}


def by_day(days: Ints, most: int) -> Iterator[tuple[int, slice]]:
    """Each day of a sorted column with its rows, at `most` so many at a time."""
    for day, start, count in zip(
        *np.unique(days, return_index=True, return_counts=True), strict=True
    ):
        for first in range(start, start + count, most):
            yield int(day), slice(first, min(first + most, start + count))
