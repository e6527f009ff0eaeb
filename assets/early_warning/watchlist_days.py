"""The daily watchlist of issuers that need attention."""

from collections.abc import Iterator

from assets.early_warning.sector_warnings import sector_warnings
from assets.engine.context import AssetContext
from assets.engine.declaration import pooled_asset
from assets.headline.headline_pds import headline_pds
from warehouse.registry.relation import Rows
from warehouse.registry.results import WATCHLIST_DAYS


@pooled_asset(WATCHLIST_DAYS, deps=(headline_pds, sector_warnings), settings=("watchlist",))
def watchlist_days(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each day and issuer on the watchlist. Rises are measured from stored PDs."""
    context.progress.expect(context.days.size)
    days, rules = context.calendar.dates[context.days].tolist(), context.parameters.watchlist
    yield from context.read.results.watchlist_rows(days, rules.model_dump())
    context.progress.advance(context.days.size)
