"""Each issuer's extreme-value VaR, plain and filtered."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, Work, named_statuses, pick
from assets.engine.declaration import daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import Batch, listed_batches, windows_by_rules
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from compute.arrays import Columns
from compute.version import WORKER_VERSION
from compute.windows import Prices
from compute.zpp.filtered_value_at_risk import KEPT, both_values_at_risk
from warehouse.registry.inputs import PRICES
from warehouse.registry.results import VALUE_AT_RISK
from warehouse.write.results import Rows

_MODELS = "GARCH model of the VaR"
"""Those of a run's last day serve the next run, until the month ends."""


@daily_asset(
    VALUE_AT_RISK,
    deps=(issuer_daily, PRICES),
    settings=("value_at_risk", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
)
def value_at_risk(context: AssetContext) -> Iterator[Rows]:
    """The plain and the filtered estimate for each listed issuer and day."""
    context.progress.expect(context.issuer_days)
    kept, latest = context.read.look_backs.latest(_MODELS, WORKER_VERSION, KEPT), []
    for keys, results in context.dispatch(_blocks(context, kept)):
        models = {"subject": keys["issuer_id"]} | {name: results.pop(name) for name in KEPT}
        is_last = keys["date"] == context.calendar.dates[context.days[-1]]
        latest.append(pd.DataFrame(pick(models, is_last & ~np.isnan(models["digest"]))))
        yield keys | named_statuses(results)
    if latest and context.versions:
        context.read.look_backs.replace(_MODELS, WORKER_VERSION, context.span[1], pd.concat(latest))


def _blocks(context: AssetContext, kept: pd.DataFrame) -> Iterator[tuple[Columns, Work]]:
    parameters, size = context.parameters, 8 * context.block_size
    rules = parameters.window_rule(parameters.value_at_risk.window), parameters.filter_rule
    for batch in listed_batches(context, max(rule.length for rule in rules)):
        keys, own = batch.keys(batch.listed_days), kept.reindex(batch.ids)
        plain, filtered = windows_by_rules(batch, rules, _by_month)
        models = {name: own[name].to_numpy(float)[batch.listed_days.series] for name in KEPT}
        filtered = replace(filtered, today=filtered.today | models)
        for (rows, short), (_, long) in zip(plain.split(size), filtered.split(size), strict=True):
            yield pick(keys, rows), partial(both_values_at_risk, short, long)


def _by_month(batch: Batch, prices: Prices) -> Prices:
    months = batch.sessions.dates.astype("datetime64[D]").astype("datetime64[M]").astype(np.int16)
    return replace(prices, columns={"month": months[prices.day]})
