"""Sets the stored VaRs and sector alerts beside the losses and falls that followed."""

from collections.abc import Iterator

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from assets.early_warning.sector_indices import index_history
from assets.engine.context import AssetContext, WarehouseResource
from compute.validation.exceedances import coverage_tests
from compute.validation.falls import alert_leads, followed_by_fall, large_falls
from warehouse.read.backtests import BacktestReader
from warehouse.read.inputs import Reader
from warehouse.registry import Relation
from warehouse.registry.validation import VALIDATION_ALERTS, VALIDATION_FALLS, VALIDATION_VAR

_LEVELS = ("watch", "warning", "crisis")
_CLOSES = pa.schema(
    {"sector": pa.string(), "index_id": pa.string(), "day": pa.int64(), "close": pa.float64()}
)


def judge_sectors(
    connection: duckdb.DuckDBPyConnection, resource: WarehouseResource, read: BacktestReader
) -> Iterator[tuple[Relation, pd.DataFrame]]:
    """The rows of the VaR's table and of the alerts' two."""
    span = Reader(connection).priced_span(resource.calendar.today())
    context = AssetContext.without_cluster(connection, resource, span[1] if span else read.days[-1])
    closes, days, falls = [_CLOSES.empty_table()], [], []
    for (sector, index_id), stored in read.alerts().groupby(["sector", "index_id"]):
        day, close = index_history(context, str(sector), str(index_id))
        if not day.size:
            continue
        named = {"sector": [sector] * day.size, "index_id": [index_id] * day.size}
        closes.append(pa.table(named | {"day": day, "close": close}, _CLOSES))
        at, fell_on = stored["day"].to_numpy(), large_falls(day, close)
        for i, level in enumerate(_LEVELS):
            on_alert = stored["alert"].isin(_LEVELS[i:]).to_numpy()
            keys = {"sector": sector, "level": level}
            followed = followed_by_fall(day, close, at)
            days.append(pd.DataFrame(keys | {"on_alert": on_alert, "followed": followed}))
            leads = {"lead_days": alert_leads(at, on_alert, fell_on)}
            falls.append(pd.DataFrame(keys | {"date": context.calendar.dates[fell_on]} | leads))
    counts = read.exceedances(pa.concat_tables(closes))
    yield VALIDATION_VAR, pd.DataFrame(counts | coverage_tests(counts))
    if days:
        known, fallen = (pd.concat(parts).dropna() for parts in (days, falls))
        yield VALIDATION_FALLS, fallen
        yield VALIDATION_ALERTS, pd.DataFrame(_summaries(known, fallen))


def _summaries(days: pd.DataFrame, falls: pd.DataFrame) -> Iterator[dict[str, object]]:
    for sector in [*days["sector"].unique(), None] if len(days) else []:
        for level in _LEVELS:
            own, fallen = (
                rows[(rows["level"] == level) & ((rows["sector"] == sector) | (sector is None))]
                for rows in (days, falls)
            )
            leads = fallen["lead_days"][fallen["lead_days"] > 0]
            yield {
                "sector": sector,
                "level": level,
                "days": len(own),
                "days_before_fall": own["followed"].sum(),
                "alert_days": own["on_alert"].sum(),
                "false_alarm_share": 1.0 - own["followed"][own["on_alert"]].mean(),
                "falls": len(fallen),
                "falls_warned": len(leads),
                "median_lead_days": np.median(leads) if len(leads) else np.nan,
            }
