"""Each issuer's Zero-Price Probability, and the firm value from the same paths."""

from collections.abc import Iterator
from functools import partial

from assets.engine.declaration import issuer_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from assets.issuers.windows import batch_windows, score_in_blocks, with_today
from compute.arrays import Columns
from compute.windows import Windows
from compute.zpp import zero_price_probability
from warehouse.registry.inputs import MACRO, PRICES
from warehouse.registry.results import ZPP


@issuer_asset(
    ZPP,
    deps=(issuer_daily, PRICES, MACRO),
    settings=("zpp", "inputs.risk_free", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
    look_back=lambda parameters: parameters.zpp.window,
)
def zpp(batch: Batch) -> Iterator[Columns]:
    """Fit and simulate the share price for each listed issuer and day."""
    settings = batch.parameters.zpp
    model = partial(zero_price_probability, paths=settings.paths, seed=settings.seed)
    rate = batch.risk_free_on(batch.calendar_days(batch.listed_days.day))
    yield score_in_blocks(model, with_today(zpp_windows(batch), {"rate": rate}), batch.block_size)


def zpp_windows(batch: Batch) -> Windows:
    """Return the window of closing prices for each listed row."""
    return batch_windows(batch, batch.parameters.zpp_rule)
