"""Screens all prices, filings and indices, and records the findings for the other assets."""

import datetime as dt
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import duckdb
import numpy as np
import pandas as pd

from assets.engine.parameters import Parameters
from assets.engine.progress import Progress
from assets.issuers.currencies import CurrencyNumbers
from assets.issuers.screening import finding_rows, screen_issuers
from compute.accounting import FIELDS
from compute.arrays import Columns
from compute.blocks import Threads, Workers
from compute.quality import Evidence, screen
from compute.quality.listings import Listings
from compute.version import CODE_VERSION
from warehouse.calendar import Calendar
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.relation import Rows
from warehouse.write.quality import QualityStore

_ROWS_PER_BATCH = 250_000
_Found = tuple[Rows, Rows]
_THREADS = 2
"""More threads would only wait for the one that reads from the warehouse."""


def refresh_data_quality(
    draft: duckdb.DuckDBPyConnection,
    calendar: Calendar,
    parameters: Parameters,
    workers: Workers | None = None,
) -> tuple[int, str]:
    """Update `data_quality` for the loaded input, and return its row count and version.

    Without `workers`, the screen runs on two threads.
    """
    store = QualityStore(draft)
    digest = _digest(store, parameters)
    if not store.is_current(digest):
        issuers, parts = store.issuers(), []
        batches = _batches(store, issuers, calendar, parameters)
        with (
            ThreadPoolExecutor(_THREADS) as threads,
            Progress(DATA_QUALITY.name, shown_after=2.0) as progress,
        ):
            progress.expect(len(issuers))
            for count, part, _ in (workers or Threads(threads, _THREADS)).run(batches, 1):
                parts.append(part)
                progress.advance(count)
        found = [*(findings for findings, _ in parts), _indices(store, parameters)]
        factors = [rows for _, rows in parts if len(rows["date"])]
        store.replace([rows for rows in found if len(rows["date"])], factors, digest)
    return store.count(), digest


def is_screened(connection: duckdb.DuckDBPyConnection, parameters: Parameters) -> bool:
    """Return whether `data_quality` is up to date with the input, the settings and the code."""
    store = QualityStore(connection)
    return store.is_current(_digest(store, parameters))


def _digest(store: QualityStore, parameters: Parameters) -> str:
    return store.digest(repr((CODE_VERSION, parameters.inputs, parameters.quality)))


def _batches(
    store: QualityStore, issuers: pd.DataFrame, calendar: Calendar, parameters: Parameters
) -> Iterator[tuple[int, Callable[[], _Found] | _Found]]:
    """Yield the number of issuers in each batch, and the task that screens it."""
    events = store.events()
    numbers = CurrencyNumbers(
        store.read.currencies, store.read.exchange_rates(), calendar.name, parameters.quality
    )
    batch = issuers["rows"].cumsum().to_numpy() // _ROWS_PER_BATCH
    main = _listings(issuers, parameters).class_of
    # An issuer's share classes go into the same batch as the issuer.
    for _, some in issuers.groupby(np.where(main >= 0, batch[main], batch)):
        ids = list(some["issuer_id"])
        prices = store.read.full_price_history(ids)
        prices["currency"] = numbers.of_prices(prices["series"], prices["currency"], some)
        filings = store.read.filings(ids, dt.date.max, parameters.inputs.filing_lag_days)
        filings["currency"] = numbers.of_filings(filings["currency"])
        listings, own_events = _listings(some, parameters), _events(events, ids)
        evidence = Evidence(
            prices, filings, store.rejected(ids), listings, own_events, numbers.currencies
        )
        yield len(ids), partial(screen_issuers, evidence, parameters.quality_limits, ids)


def _listings(issuers: pd.DataFrame, parameters: Parameters) -> Listings:
    ids = pd.Index(issuers["issuer_id"])
    return Listings(
        np.asarray(ids.isin(parameters.quality.trusted)),
        issuers["shares_per_receipt"].to_numpy(float),
        np.asarray(ids.get_indexer(pd.Index(issuers["share_class_of"])), np.int64),
        issuers["exchange"].factorize()[0],
    )


def _events(events: pd.DataFrame, ids: list[str]) -> Columns:
    rows = events.assign(series=pd.Index(ids).get_indexer(pd.Index(events["issuer_id"])))
    rows = rows[rows["series"] >= 0].sort_values(["series", "date", "kind", "value"])
    return {name: rows[name].to_numpy() for name in ("series", "date", "kind", "value")}


def _indices(store: QualityStore, parameters: Parameters) -> Rows:
    rows = store.read.index_sessions(dt.date.max).sort_values(["index_id", "day"])
    rows = rows[~rows["index_id"].isin(parameters.quality.trusted)]
    series, ids = rows["index_id"].factorize()
    day, none = rows["day"].to_numpy(), np.empty(0, np.int64)
    prices: Columns = {
        "series": series,
        "day": day,
        "date": rows["date"].to_numpy(),
        "close": rows["close"].to_numpy(),
        "market_cap": np.full(day.size, np.nan),
        "currency": np.zeros_like(day),
    }
    absent: Columns = dict.fromkeys(
        ("series", "date", "period_end", "known_on", "months", "currency"), none
    )
    absent |= dict.fromkeys((*FIELDS, "close"), np.empty(0))
    evidence = Evidence(prices, absent, absent, Listings.plain(len(ids)))
    return finding_rows(screen(evidence, parameters.quality_limits).findings, "index_id", list(ids))
