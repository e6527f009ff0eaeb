"""Backtests the stored VaRs and sector alerts against the losses and index falls that followed."""

from collections.abc import Iterator

import duckdb
import pandas as pd
import pyarrow as pa

from assets.early_warning.sector_indices import index_history
from assets.engine.context import AssetContext
from assets.engine.home import OpenHome
from compute.validation.alerts import judge_alerts, summarize_alerts
from compute.validation.exceedances import coverage_tests
from warehouse.read.backtests import BacktestReader
from warehouse.read.inputs import Reader
from warehouse.registry import Relation
from warehouse.registry.validation import (
    VALIDATION_ALERTS,
    VALIDATION_FALLS,
    VALIDATION_FILTERED_VAR,
    VALIDATION_VAR,
)

_CLOSES = pa.schema(
    {"sector": pa.string(), "index_id": pa.string(), "day": pa.int64(), "close": pa.float64()}
)


def judge_sectors(
    connection: duckdb.DuckDBPyConnection, home: OpenHome, read: BacktestReader
) -> Iterator[tuple[Relation, pd.DataFrame]]:
    """Yield the two VaR validation tables and the two alert validation tables, with their rows."""
    span = Reader(connection).priced_span(home.calendar.today())
    context = AssetContext.without_cluster(connection, home, span[1] if span else read.days[-1])
    closes, days, falls = [_CLOSES.empty_table()], [], []
    for (sector, index_id), stored in read.alerts().groupby(["sector", "index_id"]):
        day, close = index_history(context, str(sector), str(index_id))
        if not day.size:
            continue
        named = {"sector": [sector] * day.size, "index_id": [index_id] * day.size}
        closes.append(pa.table(named | {"day": day, "close": close}, _CLOSES))
        for judged, fallen in judge_alerts(str(sector), day, close, stored):
            days.append(judged)
            falls.append(fallen.assign(date=context.calendar.dates[fallen["day"]]))
    for table, column in (
        (VALIDATION_VAR, "var_1pct"),
        (VALIDATION_FILTERED_VAR, "filtered_var_1pct"),
    ):
        counts = read.exceedances(pa.concat_tables(closes), column)
        yield table, pd.DataFrame(counts | coverage_tests(counts))
    if days:
        known, fallen = (pd.concat(parts).dropna() for parts in (days, falls))
        yield VALIDATION_FALLS, fallen
        yield VALIDATION_ALERTS, pd.DataFrame(summarize_alerts(known, fallen))
