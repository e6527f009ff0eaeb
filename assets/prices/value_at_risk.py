"""Each issuer's extreme-value VaR."""

from collections.abc import Iterator

from assets.engine.context import AssetContext, daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import issuer_windows
from compute.zpp import extreme_value_at_risk
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, PRICES
from warehouse.registry.results import ISSUER_DAILY, VALUE_AT_RISK
from warehouse.write.results import Rows


@daily_asset(
    VALUE_AT_RISK,
    ISSUER_DAILY,
    PRICES,
    FUNDAMENTALS,
    DEFAULTS,
    settings=("value_at_risk", *WINDOW_SETTINGS),
)
def value_at_risk(context: AssetContext) -> Iterator[Rows]:
    """An estimate for each listed issuer and day."""
    rule = context.parameters.window_rule(context.parameters.value_at_risk.window)
    context.progress.expect(context.issuer_days)
    work = (
        (keys, windows, extreme_value_at_risk) for keys, windows in issuer_windows(context, rule)
    )
    return context.score(work, block_multiplier=16)
