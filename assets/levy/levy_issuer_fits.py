"""Stable fits of each issuer's own scores."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from assets.engine.context import AssetContext, Work, named_statuses
from assets.engine.declaration import daily_asset
from assets.issuers.history import batches
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.pools import POOL_SETTINGS, statement_pools
from compute.accounting import SCORES
from compute.arrays import Columns
from compute.levy import fit_own_pools
from compute.levy.ratio_pools import KINDS
from compute.status import Status
from compute.windows import Points
from warehouse.registry.results import LEVY_ISSUER_FITS
from warehouse.write.results import Rows


@daily_asset(
    LEVY_ISSUER_FITS, deps=(issuer_daily,), settings=(*POOL_SETTINGS, "levy.min_issuer_values")
)
def levy_issuer_fits(context: AssetContext) -> Iterator[Rows]:
    """The levels and changes of both scores, for each listed issuer and day."""
    for (keys, financial), fits in context.dispatch(_blocks(context)):
        empty = Status.NO_ALTMAN_Z if keys["variable"][0] == "altman_z" else Status.NO_FUNDAMENTALS
        status = np.select([financial, fits["n"] == 0], [Status.FINANCIAL, empty], fits["status"])
        yield keys | named_statuses(fits | {"status": status})


def _blocks(context: AssetContext) -> Iterator[tuple[tuple[Columns, np.ndarray], Work]]:
    issuers, days = context.read.listed(*context.span), context.calendar_days(context.days)
    context.progress.expect(int(issuers["days"].sum()) * len(SCORES) * len(KINDS))
    minimum = context.parameters.levy.min_issuer_values
    for batch in batches(context, issuers, max(context.days.size, 250)):
        at = batch.listed_days
        keys, dated = batch.keys(at), Points(at.series, context.calendar_days(at.day))
        pools, owner = statement_pools(batch), batch.statements.series
        financial = context.parameters.are_financial(batch.issuers["sector"])
        for variable, kind in product(SCORES, KINDS):
            counts = pools[variable, kind].counts_during(days) & ~financial[owner]
            pool, owners = pools[variable, kind].take(counts), owner[counts]
            fit = partial(fit_own_pools, pool, owners, dated, minimum)
            names = {"variable": variable, "kind": kind}
            named = {name: np.full(at.day.size, text, object) for name, text in names.items()}
            is_work = np.bincount(owners, minlength=1).max() >= minimum
            yield (keys | named, financial[at.series]), fit if is_work else fit()
