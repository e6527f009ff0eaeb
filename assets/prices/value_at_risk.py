"""Each issuer's extreme-value VaR, plain and filtered."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from assets.engine.context import AssetContext, Work, named_statuses, pick
from assets.engine.declaration import daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import Batch, listed_batches, windows_by_rules
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from compute.arrays import Columns
from compute.windows import Prices
from compute.zpp.filtered_value_at_risk import both_values_at_risk
from warehouse.registry.inputs import PRICES
from warehouse.registry.results import VALUE_AT_RISK
from warehouse.write.results import Rows


@daily_asset(
    VALUE_AT_RISK,
    deps=(issuer_daily, PRICES),
    settings=("value_at_risk", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
)
def value_at_risk(context: AssetContext) -> Iterator[Rows]:
    """The plain and the filtered estimate for each listed issuer and day."""
    context.progress.expect(context.issuer_days)
    for keys, results in context.dispatch(_blocks(context)):
        yield keys | named_statuses(results)


def _blocks(context: AssetContext) -> Iterator[tuple[Columns, Work]]:
    parameters, size = context.parameters, 8 * context.block_size
    rules = parameters.window_rule(parameters.value_at_risk.window), parameters.filter_rule
    for batch in listed_batches(context, max(rule.length for rule in rules)):
        keys = batch.keys(batch.listed_days)
        plain, filtered = windows_by_rules(batch, rules, _by_month)
        for (rows, short), (_, long) in zip(plain.split(size), filtered.split(size), strict=True):
            yield pick(keys, rows), partial(both_values_at_risk, short, long)


def _by_month(batch: Batch, prices: Prices) -> Prices:
    dates = batch.sessions.dates[prices.day].astype("datetime64[D]")
    return replace(prices, columns={"month": dates.astype("datetime64[M]").astype(float)})
