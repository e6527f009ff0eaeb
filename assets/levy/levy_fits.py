"""Stable fits of the pooled accounting ratios."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import pooled_asset
from assets.levy.pools import (
    POOL_INPUTS,
    POOL_SETTINGS,
    NamedPool,
    fit_pools,
    market_pools,
)
from assets.levy.stored_fits import StoredFits
from compute.accounting import SCORES, VARIABLES
from compute.levy.ratio_pools import KINDS
from warehouse.registry.inputs import EVERY_SECTOR
from warehouse.registry.relation import Rows
from warehouse.registry.results import LEVY_FITS


@pooled_asset(
    LEVY_FITS, deps=POOL_INPUTS, settings=(*POOL_SETTINGS, "levy.min_values", "levy.tail_share")
)
def levy_fits(context: AssetContext) -> Iterator[Rows]:
    """Fit every variable across all issuers, and the scores within each sector with a report."""
    sectors = market_pools(context).issuers["sector"].nunique()
    count = len(KINDS) * (len(VARIABLES) + sectors * len(SCORES))
    stored, tail_share = StoredFits(context, levy_fits), context.parameters.levy.tail_share
    return fit_pools(context, named_pools(context), stored, count, tail_share)


def named_pools(context: AssetContext) -> Iterator[NamedPool]:
    """Yield the pool of values behind each fit, with its key columns and its days."""
    days, market = context.calendar_days(context.days), market_pools(context)
    for (variable, kind), pool in market.pools.items():
        yield {"scope": EVERY_SECTOR, "variable": variable, "kind": kind}, pool, days

    pooled = np.flatnonzero(market.pools["x1", "level"].is_present(days))
    codes, sectors = market.issuers["sector"].factorize(sort=True)
    code = codes[market.versions.series[pooled]]
    for number, sector in enumerate(sectors):
        members = pooled[code == number]
        reported = days[market.pools["x1", "level"].take(members).sizes(days) > 0]
        for variable, kind in product(SCORES, KINDS) if sector and reported.size else ():
            name = {"scope": sector, "variable": variable, "kind": kind}
            yield name, market.pools[variable, kind].take(members), reported
