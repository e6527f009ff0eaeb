"""Stable distributions fitted to the history of each issuer's accounting scores."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext
from assets.engine.declaration import Arguments, issuer_asset
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.pools import POOL_SETTINGS, market_pools
from compute.accounting import SCORES
from compute.arrays import Columns, Ints
from compute.levy import Pool, fit_pools_by_series
from compute.levy.ratio_pools import KINDS
from compute.status import Status
from compute.windows import Points
from warehouse.registry.results import LEVY_ISSUER_FITS


class IssuerPools(NamedTuple):
    """One score's levels or changes, for the issuers of a batch."""

    pool: Pool
    owner: Ints
    """The series number of the issuer that each value belongs to."""
    unchanged: Columns | None
    """The series numbers and stored fits of issuers whose pool is unchanged since that fit."""


def _issuer_pools(context: AssetContext) -> Arguments:
    market, minimum = market_pools(context), context.parameters.levy.min_issuer_values
    filers = pd.Index(market.issuers["issuer_id"])
    current = context.staleness.current_days(levy_issuer_fits) if context.staleness else ()
    before = max((day for day in current if day < context.span[0]), default=None)

    def of_batch(batch: Batch, variable: str, kind: str, indices: Ints, owner: Ints) -> IssuerPools:
        pool, days = market.pools[variable, kind].take(indices), batch.calendar_days(batch.days)
        counts, fits = pool.is_finite_during(days), None
        if before and np.bincount(owner[counts], minlength=1).max() >= minimum:
            changed = owner[pool.changes_after(np.datetime64(before).astype(int), days[-1])]
            fits = context.read.results.issuer_fits(batch.ids, before, variable, kind)
            is_unchanged = ~np.isin(fits["series"], changed)
            fits = {name: values[is_unchanged] for name, values in fits.items()}
            counts &= ~np.isin(owner, fits["series"])
        return IssuerPools(pool.take(counts), owner[counts], fits)

    def arguments(batch: Batch) -> dict[str, object]:
        place = filers.get_indexer(pd.Index(batch.ids))
        start = np.searchsorted(market.versions.series, place, "left")
        stop = np.searchsorted(market.versions.series, place, "right")
        owner = np.arange(place.size).repeat(stop - start)
        indices = np.arange(owner.size) + (stop - np.cumsum(stop - start))[owner]
        names = product(SCORES, KINDS)
        return {"pools": {name: of_batch(batch, *name, indices, owner) for name in names}}

    return arguments


@issuer_asset(
    LEVY_ISSUER_FITS,
    deps=(issuer_daily,),
    settings=(*POOL_SETTINGS, "levy.min_issuer_values"),
    arguments=_issuer_pools,
)
def levy_issuer_fits(batch: Batch, pools: dict[tuple[str, str], IssuerPools]) -> Iterator[Columns]:
    """Fit the levels and the changes of both scores, for each listed issuer and day.

    If an issuer's pool has not changed since the latest stored day, that day's fit is reused.
    """
    at = Points(batch.listed_days.series, batch.calendar_days(batch.listed_days.day))
    for (variable, kind), (pool, owner, unchanged) in pools.items():
        fits = fit_pools_by_series(pool, owner, at, batch.parameters.levy.min_issuer_values)
        if unchanged:
            row = pd.Index(unchanged["series"]).get_indexer(pd.Index(at.series))
            for name, values in fits.items():
                values[row >= 0] = unchanged[name][row[row >= 0]]
        empty = Status.NO_ALTMAN_Z if variable == "altman_z" else Status.NO_FUNDAMENTALS
        causes = [batch.is_financial[at.series], fits["n"] == 0]
        fits["status"] = np.select(causes, [Status.FINANCIAL, empty], fits["status"])
        names = {"variable": variable, "kind": kind}
        yield fits | {name: np.full(at.day.size, text, object) for name, text in names.items()}
