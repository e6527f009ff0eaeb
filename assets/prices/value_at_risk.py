"""Each issuer's extreme-value VaR."""

from collections.abc import Iterator

from assets.engine.context import AssetContext
from assets.engine.declaration import daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import issuer_windows
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from compute.zpp import extreme_value_at_risk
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
    """An estimate for each listed issuer and day."""
    rule = context.parameters.window_rule(context.parameters.value_at_risk.window)
    context.progress.expect(context.issuer_days)
    work = (
        (keys, windows, extreme_value_at_risk) for keys, windows in issuer_windows(context, rule)
    )
    return context.score(work, block_multiplier=16)
