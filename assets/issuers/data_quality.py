"""Screens all prices, filings and indices, and records the faults for the other assets to avoid."""

import datetime as dt
from collections.abc import Iterator, Sequence

import duckdb
import numpy as np

from assets.engine.parameters import Parameters
from assets.engine.staleness import CODE_VERSION
from compute.accounting import FIELDS
from compute.arrays import Columns, Mask
from compute.quality import Evidence, Finding, screen
from compute.windows import Points
from warehouse.calendar import Calendar
from warehouse.inputs.units import is_code, may_be_same
from warehouse.write.quality import QualityStore
from warehouse.write.results import Rows

_ROWS_PER_BATCH = 1_500_000
_DOLLAR_MARKETS = ("XNYS", "NYSE", "XNAS", "NASDAQ")


def refresh_data_quality(
    draft: duckdb.DuckDBPyConnection, calendar: Calendar, parameters: Parameters
) -> tuple[int, str]:
    """Bring `data_quality` into line with the loaded input. Returns its rows and its version."""
    store = QualityStore(draft)
    digest = store.digest(repr((CODE_VERSION, parameters.inputs, parameters.quality)))
    if not store.is_current(digest):
        found = [*_issuers(store, calendar, parameters), _indices(store, calendar, parameters)]
        store.replace([rows for rows in found if len(rows["date"])], digest)
    return store.count(), digest


def _issuers(store: QualityStore, calendar: Calendar, parameters: Parameters) -> Iterator[Rows]:
    sizes, stated = store.sizes(), store.currencies()
    doubted = ~np.isin(sizes["issuer_id"], np.array(parameters.quality.trusted, object))
    ids, batch = sizes["issuer_id"][doubted], np.cumsum(sizes["rows"][doubted]) // _ROWS_PER_BATCH
    assumed = parameters.quality.price_currency or (
        "USD" if calendar.name in _DOLLAR_MARKETS else ""
    )
    numbers = {name: number for number, name in enumerate(stated, 1)}
    for number in np.unique(batch):
        some = list(ids[batch == number])
        prices = store.prices(some, stated)
        order = np.argsort(Points(prices["series"], prices["day"]).key, kind="stable")
        filings = store.read.filings(some, dt.date.max, parameters.inputs.filing_lag_days)
        filings["currency"] = np.array([numbers.get(name, 0) for name in filings["currency"]], int)
        evidence = Evidence(
            {name: values[order] for name, values in prices.items()},
            filings,
            store.rejected(some),
            [assumed, *stated],
            _clashes(assumed, stated),
        )
        yield _rows(screen(evidence, parameters.quality_limits), "issuer_id", some)


def _clashes(assumed: str, stated: list[str]) -> Mask:
    """By the currency of a price and of a filing. A sign alone is not set against an assumption."""
    clashes = np.zeros((len(stated) + 1,) * 2, bool)
    for j, filed in enumerate(stated, 1):
        clashes[0, j] = bool(assumed) and is_code(filed) and not may_be_same(assumed, filed)
        clashes[1:, j] = [not may_be_same(quoted, filed) for quoted in stated]
    return clashes


def _indices(store: QualityStore, calendar: Calendar, parameters: Parameters) -> Rows:
    rows = store.read.indices(dt.date.max).sort_values(["index_id", "day"])
    rows = rows[~rows["index_id"].isin(parameters.quality.trusted)]
    series, ids = rows["index_id"].factorize()
    day, none = rows["day"].to_numpy(), np.empty(0, np.int64)
    prices: Columns = {
        "series": series,
        "day": day,
        "date": calendar.dates[day].astype(np.int64),
        "close": rows["close"].to_numpy(),
        "market_cap": np.full(day.size, np.nan),
        "currency": np.zeros_like(day),
    }
    absent: Columns = dict.fromkeys(("series", "date", "period_end", "known_on", "months"), none)
    absent |= dict.fromkeys((*FIELDS, "close"), np.empty(0))
    evidence = Evidence(prices, absent, absent, [""], np.zeros((1, 1), bool))
    return _rows(screen(evidence, parameters.quality_limits), "index_id", list(ids))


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
