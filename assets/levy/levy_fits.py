"""Stable fits of the pooled accounting ratios."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import daily_asset
from assets.levy.pools import (
    POOL_INPUTS,
    POOL_SETTINGS,
    NamedPool,
    filer_batches,
    fit_pools,
    statement_pools,
)
from compute.accounting import SCORES, VARIABLES
from compute.levy import Pool
from compute.levy.ratio_pools import KINDS
from warehouse.registry.inputs import EVERY_SECTOR
from warehouse.registry.results import LEVY_FITS
from warehouse.write.results import Rows


@daily_asset(
    LEVY_FITS, deps=POOL_INPUTS, settings=(*POOL_SETTINGS, "levy.min_values", "levy.tail_share")
)
def levy_fits(context: AssetContext) -> Iterator[Rows]:
    """Every variable for the whole universe, and the scores for each sector that has a report."""
    return fit_pools(context, named_pools(context), context.parameters.levy.tail_share)


def named_pools(context: AssetContext) -> Iterator[NamedPool]:
    """The values behind each row."""
    days = context.calendar_days(context.days)
    parts, sectors = [], [np.empty(0, object)]
    for batch in filer_batches(context):
        own = statement_pools(batch)
        pooled = own["x1", "level"].is_present(days)
        parts.append({name: pool.take(pooled) for name, pool in own.items()})
        names = batch.issuers["sector"].astype(object).fillna("").to_numpy(object)
        sectors.append(names[batch.statements.series[pooled]])
    pools = {name: Pool.join([part[name] for part in parts]) for name in product(VARIABLES, KINDS)}
    for (variable, kind), pool in pools.items():
        yield {"scope": EVERY_SECTOR, "variable": variable, "kind": kind}, pool, days

    sector_of = np.concatenate(sectors)
    for sector in sorted(set(sector_of) - {""}):
        members = sector_of == sector
        for variable, kind in product(SCORES, KINDS):
            pool = pools[variable, kind].take(members)
            if (reported := days[pool.sizes(days) > 0]).size:
                yield {"scope": sector, "variable": variable, "kind": kind}, pool, reported
