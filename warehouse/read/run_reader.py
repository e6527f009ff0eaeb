"""The reader of a run, which queries each issuer's input once for all its tables."""

import datetime as dt
from collections.abc import Callable, Hashable, Sequence

import duckdb
import numpy as np
from numpy.typing import NDArray

from warehouse.read.inputs import Reader
from warehouse.read.shelf import Room, Shelf
from warehouse.store.execution import Arrays

_SHORT = dt.timedelta(days=100)
"""A look-back of less is not worth reading every kept price for."""


class RunReader(Reader):
    """Gives what `Reader` does, for as long as the input and the screen's findings do not change.

    It keeps the prices from `since` to `last`, for a run that begins on `first`.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        days: tuple[dt.date, dt.date, dt.date],
        memory_mb: float,
    ) -> None:
        super().__init__(connection)
        self._plain, self._room = Reader(connection), Room(1e6 * memory_mb)
        self._since, self._first, self._last = days
        self._prices = Shelf(
            lambda ids: _narrow(self._plain.prices(ids, self._since, self._last)), self._room
        )
        self._with_nothing_earlier: set[str] = set()
        self._shelves: dict[Hashable, Shelf] = {}

    def whole_prices(self, ids: Sequence[str]) -> Arrays:
        rows = super().whole_prices(ids)
        is_early = rows["date"] < _number(self._since)
        has_earlier = np.bincount(rows["series"][is_early], minlength=len(ids)) > 0
        self._with_nothing_earlier.update(np.array(ids, object)[~has_earlier])
        kept = ~is_early & (rows["date"] <= _number(self._last))
        self._prices.put(ids, _narrow({name: rows[name][kept] for name in _PRICE_COLUMNS}))
        return rows

    def prices(self, ids: Sequence[str], first: dt.date, last: dt.date) -> Arrays:
        is_covered = first >= self._since or self._with_nothing_earlier.issuperset(ids)
        is_worth_it = self._since <= first < self._first - _SHORT or self._prices.has(ids)
        if not (is_covered and last <= self._last and is_worth_it):
            return super().prices(ids, first, last)
        rows = self._prices.take(ids, ("date", _number(first), _number(last)))
        return rows | {"day": rows["day"].astype(np.int64)}

    def filings(self, ids: Sequence[str], last: dt.date, lag_days: int) -> Arrays:
        rows = self._kept(self._plain.filings, ids, dt.date.max, lag_days)
        return _until(rows, "known_on", last)

    def findings(self, ids: Sequence[str], last: dt.date) -> Arrays:
        return _until(self._kept(self._plain.findings, ids, dt.date.max), "known_on", last)

    def cap_factors(self, ids: Sequence[str], last: dt.date) -> Arrays:
        return _until(self._kept(self._plain.cap_factors, ids, dt.date.max), "date", last)

    def listed_days(self, ids: Sequence[str], first: dt.date, last: dt.date) -> Arrays:
        return self._kept(self._plain.listed_days, ids, first, last)

    def default_days(self, ids: Sequence[str]) -> NDArray[np.float64]:
        return self._kept(self._default_rows, ids)["day"]

    def _default_rows(self, ids: Sequence[str]) -> Arrays:
        return {"series": np.arange(len(ids)), "day": self._plain.default_days(ids)}

    def _kept(self, read: Callable[..., Arrays], ids: Sequence[str], *terms: Hashable) -> Arrays:
        if (read, terms) not in self._shelves:
            self._shelves[read, terms] = Shelf(lambda some: read(some, *terms), self._room)
        return self._shelves[read, terms].take(ids)


_PRICE_COLUMNS = ("series", "day", "date", "close", "market_cap")


def _narrow(prices: Arrays) -> Arrays:
    return prices | {name: prices[name].astype(np.int32) for name in ("day", "date")}


def _number(day: dt.date) -> int:
    return (day - dt.date(1970, 1, 1)).days


def _until(rows: Arrays, column: str, last: dt.date) -> Arrays:
    known = rows[column] <= _number(last)
    return rows if known.all() else {name: values[known] for name, values in rows.items()}
