"""Each position's stage and expected credit loss."""

from collections.abc import Iterator

from assets.engine.context import AssetContext
from assets.engine.declaration import pooled_asset
from assets.headline.accounts_pds import accounts_pds
from assets.headline.headline_pds import headline_pds
from assets.macro.macro_factors import macro_factors
from assets.portfolio.book_days import book_days
from assets.portfolio.settings import EXPOSURE_SETTINGS
from compute.arrays import Columns
from compute.blocks import Block
from compute.status import named_statuses
from warehouse.registry.book_inputs import OVERLAYS, OVERRIDES, REPAYMENT_SCHEDULES
from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO
from warehouse.registry.relation import Rows
from warehouse.registry.results import EXPECTED_LOSSES


@pooled_asset(
    EXPECTED_LOSSES,
    deps=(
        *(headline_pds, accounts_pds, macro_factors),
        *(PORTFOLIO, IDENTIFIERS, OVERRIDES, OVERLAYS, REPAYMENT_SCHEDULES),
    ),
    settings=("expected_losses", "macro.scenarios", *EXPOSURE_SETTINGS),
)
def expected_losses(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each day and each position held, including positions that are not covered."""
    if not (count := context.read.holdings.count(*context.span)):
        return
    context.progress.expect(count)
    spans = [context.read.holdings.span(*days) for days in context.spans(4 * count)]
    blocks: Iterator[Block[int, Columns]] = (
        (day.held["day"].size, day.rows) for day in book_days(context, spans)
    )
    for size, rows in context.gather(blocks, per_thread=2):
        yield named_statuses(rows)
        context.progress.advance(size)
