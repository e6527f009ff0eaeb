"""Each issuer's extreme-value VaR, plain and filtered."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assets.engine.declaration import issuer_asset
from assets.engine.parameters import WINDOW_SETTINGS, Parameters
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from assets.issuers.windows import windows_by_rules, with_today
from compute.arrays import Columns, joined, pick
from compute.windows import Prices, WindowRule
from compute.zpp.filtered_value_at_risk import KEPT, both_values_at_risk
from warehouse.registry.inputs import PRICES
from warehouse.registry.results import VALUE_AT_RISK


def _rules(parameters: Parameters) -> tuple[WindowRule, WindowRule]:
    return parameters.window_rule(parameters.value_at_risk.window), parameters.filter_rule


@issuer_asset(
    VALUE_AT_RISK,
    deps=(issuer_daily, PRICES),
    settings=("value_at_risk", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
    look_back=lambda parameters: max(rule.length for rule in _rules(parameters)),
    cache_kind="GARCH model of the VaR",
    cached_columns=KEPT,
)
def value_at_risk(batch: Batch, cached: Columns) -> Iterator[Columns]:
    """Yield the plain and the filtered VaR for each listed issuer and day.

    `cached` has the GARCH models that the last run cached. They are reused until the end of their
    month.
    """
    plain, filtered = windows_by_rules(batch, _rules(batch.parameters), _by_month)
    filtered = with_today(filtered, pick(cached, batch.listed_days.series))
    size = 2 * batch.block_size
    blocks = zip(plain.split(size), filtered.split(size), strict=True)
    yield joined([both_values_at_risk(short, long) for (_, short), (_, long) in blocks])


def _by_month(batch: Batch, prices: Prices) -> Prices:
    months = batch.sessions.dates.astype("datetime64[D]").astype("datetime64[M]").astype(np.int16)
    return replace(prices, columns={"month": months[prices.day]})
