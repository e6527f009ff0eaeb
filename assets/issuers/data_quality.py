"""Screens all prices, filings and indices, and records the faults for the other assets to avoid."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import duckdb
import numpy as np
import pandas as pd

from assets.engine.parameters import Parameters
from assets.engine.progress import Progress
from assets.engine.staleness import CODE_VERSION
from assets.issuers.currencies import CurrencyNumbers
from compute.accounting import FIELDS
from compute.arrays import Columns
from compute.blocks import run_in_threads
from compute.quality import Evidence, Finding, screen
from compute.quality.cap_factors import FACTORS
from compute.quality.listings import Listings
from warehouse.calendar import Calendar
from warehouse.read.inputs import Reader
from warehouse.registry.quality import DATA_QUALITY
from warehouse.write.quality import QualityStore
from warehouse.write.results import Rows

_ROWS_PER_BATCH = 500_000
_Found = tuple[Rows, Rows]
_THREADS = 2
"""More would wait for the one that reads."""


def refresh_data_quality(
    draft: duckdb.DuckDBPyConnection,
    calendar: Calendar,
    parameters: Parameters,
    read: Reader | None = None,
) -> tuple[int, str]:
    """Bring `data_quality` into line with the loaded input. Returns its rows and its version."""
    store = QualityStore(draft, read)
    digest = store.digest(repr((CODE_VERSION, parameters.inputs, parameters.quality)))
    if not store.is_current(digest):
        issuers, parts = store.issuers(), []
        batches = _batches(store, issuers, calendar, parameters)
        with (
            ThreadPoolExecutor(_THREADS) as threads,
            Progress(DATA_QUALITY.name, shown_after=2.0) as progress,
        ):
            progress.expect(len(issuers))
            for count, part, _ in run_in_threads(threads, batches, _THREADS):
                parts.append(part)
                progress.advance(count)
        found = [*(findings for findings, _ in parts), _indices(store, parameters)]
        factors = [rows for _, rows in parts if len(rows["date"])]
        store.replace([rows for rows in found if len(rows["date"])], factors, digest)
    return store.count(), digest


def _batches(
    store: QualityStore, issuers: pd.DataFrame, calendar: Calendar, parameters: Parameters
) -> Iterator[tuple[int, Callable[[], _Found] | _Found]]:
    """The size of each batch of issuers, and its screening."""
    events = store.events()
    numbers = CurrencyNumbers(
        store.read.currencies, store.read.exchange_rates(), calendar.name, parameters.quality
    )
    batch = issuers["rows"].cumsum().to_numpy() // _ROWS_PER_BATCH
    main = _listings(issuers, parameters).class_of
    # An issuer's classes are screened with it.
    for _, some in issuers.groupby(np.where(main >= 0, batch[main], batch)):
        ids = list(some["issuer_id"])
        prices = store.read.whole_prices(ids)
        prices["currency"] = numbers.of_prices(prices["series"], prices["currency"], some)
        filings = store.read.filings(ids, dt.date.max, parameters.inputs.filing_lag_days)
        filings["currency"] = numbers.of_filings(filings["currency"])
        listings, own_events = _listings(some, parameters), _events(events, ids)
        evidence = Evidence(
            prices, filings, store.rejected(ids), listings, own_events, numbers.currencies
        )
        yield len(ids), partial(_screened, evidence, parameters, ids)


def _screened(evidence: Evidence, parameters: Parameters, ids: list[str]) -> _Found:
    """The findings and the market cap factors."""
    findings, factors = screen(evidence, parameters.quality_limits)
    keys = {
        "issuer_id": np.array(ids, object)[factors["series"]],
        "date": factors["date"].astype("datetime64[D]"),
    }
    return _rows(findings, "issuer_id", ids), keys | {name: factors[name] for name in FACTORS}


def _listings(issuers: pd.DataFrame, parameters: Parameters) -> Listings:
    ids = pd.Index(issuers["issuer_id"])
    return Listings(
        np.asarray(ids.isin(parameters.quality.trusted)),
        issuers["shares_per_receipt"].to_numpy(float),
        np.asarray(ids.get_indexer(pd.Index(issuers["share_class_of"])), np.int64),
        issuers["exchange"].factorize()[0],
    )


def _events(events: pd.DataFrame, ids: list[str]) -> Columns:
    own = events.assign(series=pd.Index(ids).get_indexer(pd.Index(events["issuer_id"])))
    own = own[own["series"] >= 0].sort_values(["series", "date", "kind", "value"])
    return {name: own[name].to_numpy() for name in ("series", "date", "kind", "value")}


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
    return _rows(screen(evidence, parameters.quality_limits).findings, "index_id", list(ids))


def _rows(findings: list[Finding], subject: str, ids: Sequence[str]) -> Rows:
    def texts(name: str) -> list[str]:
        return [str(getattr(finding, name)) for finding in findings]

    return {
        "date": np.array([finding.known_on for finding in findings], "datetime64[D]"),
        "issuer_id": [None] * len(findings),
        "index_id": [None] * len(findings),
        "observed_on": np.array([finding.observed_on for finding in findings], "datetime64[D]"),
        "factor": np.array([finding.factor for finding in findings], float),
        **{name: texts(name) for name in ("fault", "action", "field", "detail")},
    } | {subject: [ids[finding.series] for finding in findings]}
