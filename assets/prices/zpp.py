"""Each issuer's Zero-Price Probability, and the firm value from the same paths."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from assets.engine.context import AssetContext
from assets.engine.declaration import daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import issuer_windows
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from compute.arrays import Columns
from compute.windows import Windows
from compute.zpp import zero_price_probability
from warehouse.registry.inputs import MACRO, PRICES
from warehouse.registry.results import ZPP
from warehouse.write.results import Rows


@daily_asset(
    ZPP,
    deps=(issuer_daily, PRICES, MACRO),
    settings=("zpp", "inputs.risk_free", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
)
def zpp(context: AssetContext) -> Iterator[Rows]:
    """A fit and a simulation for each listed issuer and day."""
    settings = context.parameters.zpp
    model = partial(zero_price_probability, paths=settings.paths, seed=settings.seed)
    context.progress.expect(context.issuer_days)
    return context.score(
        (keys, _with_rate(context, keys, windows), model)
        for keys, windows in issuer_windows(context, context.parameters.zpp_rule)
    )


def _with_rate(context: AssetContext, keys: Columns, windows: Windows) -> Windows:
    rate = context.risk_free(context.calendar.dates.searchsorted(keys["date"]))
    return replace(windows, today=windows.today | {"rate": rate})
