"""The killing models, from each issuer's direct structural fit."""

from collections.abc import Iterator
from functools import partial

from assets.engine.context import AssetContext, Work, named_statuses, pick
from assets.engine.declaration import daily_asset
from assets.structural.qgaussian_fits import qgaussian_fits
from compute.arrays import Columns
from compute.killing import score_killing
from warehouse.registry.results import KILLING
from warehouse.write.results import Rows


@daily_asset(KILLING, deps=(qgaussian_fits,), settings=("killing",))
def killing(context: AssetContext) -> Iterator[Rows]:
    """Both term structures for each listed issuer and day."""
    context.progress.expect(context.issuer_days)
    for keys, results in context.dispatch(_blocks(context)):
        yield keys | named_statuses(results)


def _blocks(context: AssetContext) -> Iterator[tuple[Columns, Work]]:
    model, size = (
        partial(score_killing, **dict(context.parameters.killing)),
        32 * context.block_size,
    )
    for span in context.spans():
        fits = context.read.results.direct_fits(*span)
        for first in range(0, fits["day"].size, size):
            block = pick(fits, slice(first, first + size))
            work = partial(model, block["log_cover"], block["volatility"], block["status"])
            yield context.keys(block), work
