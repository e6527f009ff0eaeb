"""Stable fits of each issuer's own scores."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, Work, named_statuses, pick
from assets.engine.declaration import daily_asset
from assets.issuers.history import batches
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.pools import POOL_SETTINGS, market_pools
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
    """The levels and changes of both scores, for each listed issuer and day.

    An issuer whose pool is as it was on the latest stored day keeps that day's fit.
    """
    for (keys, financial), fits in context.dispatch(_blocks(context)):
        is_z = keys["variable"] == "altman_z"
        empty = np.where(is_z, Status.NO_ALTMAN_Z, Status.NO_FUNDAMENTALS)
        status = np.select([financial, fits["n"] == 0], [Status.FINANCIAL, empty], fits["status"])
        yield keys | named_statuses(fits | {"status": status})


def _blocks(context: AssetContext) -> Iterator[tuple[tuple[Columns, np.ndarray], Work]]:
    issuers, days = context.read.listed(*context.span), context.calendar_days(context.days)
    context.progress.expect(int(issuers["days"].sum()) * len(SCORES) * len(KINDS))
    minimum, market = context.parameters.levy.min_issuer_values, market_pools(context)
    filers, first = pd.Index(market.issuers["issuer_id"]), context.span[0]
    before = max(
        (day for day in context.current_days(LEVY_ISSUER_FITS.name) if day < first), default=None
    )
    for batch in batches(context, issuers, max(context.days.size, 250)):
        at = batch.listed_days
        keys, dated = batch.keys(at), Points(at.series, context.calendar_days(at.day))
        financial = context.parameters.are_financial(batch.issuers["sector"])[at.series]
        place = filers.get_indexer(pd.Index(batch.ids))
        start, stop = (
            np.searchsorted(market.versions.series, place, side) for side in ("left", "right")
        )
        owner = np.arange(place.size).repeat(stop - start)
        own = np.arange(owner.size) + (stop - np.cumsum(stop - start))[owner]
        for variable, kind in product(SCORES, KINDS):
            pool, fresh = market.pools[variable, kind].take(own), np.ones(at.day.size, bool)
            names = {"variable": variable, "kind": kind}
            named = keys | {
                name: np.full(at.day.size, text, object) for name, text in names.items()
            }
            counts = pool.counts_during(days)
            is_work = np.bincount(owner[counts], minlength=1).max() >= minimum
            if before and is_work:
                fits = context.read.issuer_fits(batch.ids, before, variable, kind)
                row, fitted = np.full(place.size, -1), fits.pop("series")
                row[fitted] = np.arange(fitted.size)
                row[owner[pool.changes_after(np.datetime64(before).astype(int), days[-1])]] = -1
                fresh, counts = row[at.series] < 0, counts & (row[owner] < 0)
                yield (pick(named, ~fresh), financial[~fresh]), pick(fits, row[at.series[~fresh]])
            changed = Points(dated.series[fresh], dated.day[fresh])
            fit = partial(fit_own_pools, pool.take(counts), owner[counts], changed, minimum)
            yield (pick(named, fresh), financial[fresh]), fit if is_work else fit()
