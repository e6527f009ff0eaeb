"""Each issuer's PD by the migration of its Altman Z."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, Work, by_day, named_statuses, pick
from assets.engine.declaration import daily_asset
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.levy_migration import levy_migration, stored_migrations
from compute.arrays import Columns, Ints
from compute.levy import score_migration
from compute.status import Status, flag
from warehouse.registry.results import LEVY_PDS
from warehouse.write.results import Rows


@daily_asset(LEVY_PDS, deps=(issuer_daily, levy_migration), settings=("levy.default_threshold",))
def levy_pds(context: AssetContext) -> Iterator[Rows]:
    """A term structure for each listed issuer and day."""
    context.progress.expect(context.issuer_days)
    for keys, results in context.dispatch(_blocks(context)):
        yield keys | named_statuses(results)


def z_status(context: AssetContext, scores: Columns) -> Ints:
    """Why each row of issuer_daily has no Altman Z, if it has none."""
    status = flag(
        scores["status"], context.parameters.are_financial(scores["sector"]), Status.FINANCIAL
    )
    return flag(status, np.isnan(scores["altman_z"]), Status.NO_ALTMAN_Z)


def _blocks(context: AssetContext) -> Iterator[tuple[Columns, Work]]:
    threshold = context.parameters.levy.default_threshold
    for span in context.spans():
        scores, laws = context.read.results.scores(*span), stored_migrations(context.read, *span, 1)
        keys, z, status = context.keys(scores), scores["altman_z"], z_status(context, scores)
        has_law = np.isin(scores["day"], [day for day, _ in laws])
        status = flag(status, ~has_law, Status.INSUFFICIENT_DATA)
        yield pick(keys, ~has_law), score_migration(z[~has_law], status[~has_law], None, threshold)
        for day, rows in by_day(scores["day"], 16 * context.block_size):
            if law := laws.get((day, 1)):
                work = partial(score_migration, z[rows], status[rows], law, threshold)
                yield pick(keys, rows), work
