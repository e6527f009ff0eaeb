"""The distribution of the change in Altman's Z, by starting band and horizon."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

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
from compute.levy import Migration, StableLaw, band_of
from compute.levy.ratio_pools import changes_over
from compute.status import Status
from warehouse.registry.relation import Rows
from warehouse.registry.results import LEVY_MIGRATION

if TYPE_CHECKING:
    from warehouse.read.inputs import Reader

_QUARTERS = range(1, 9)


@pooled_asset(
    LEVY_MIGRATION, deps=POOL_INPUTS, settings=(*POOL_SETTINGS, "levy.min_values", "levy.bands")
)
def levy_migration(context: AssetContext) -> Iterator[Rows]:
    """Fit each starting band, and all bands together, for horizons of 1 to 8 quarters."""
    return _rows(context, StoredFits(context, levy_migration))


def _rows(context: AssetContext, stored: StoredFits) -> Iterator[Rows]:
    days, market = context.calendar_days(context.days), market_pools(context)
    quarterly, _ = changes_over(1, market.pools["altman_z", "level"], market.versions)
    without_z = days[quarterly.during(days).sizes(days) == 0].astype("datetime64[D]")
    count = len(_QUARTERS) * (len(context.parameters.levy.bands) + 2)
    for rows in fit_pools(context, _pools(context), stored, count):
        lacks_z = np.isin(rows["date"], without_z) & (rows["n"] == 0)
        yield {**rows, "status": np.where(lacks_z, Status.NO_ALTMAN_Z.label, rows["status"])}


def _pools(context: AssetContext) -> Iterator[NamedPool]:
    days, edges = context.calendar_days(context.days), context.parameters.levy.bands
    market = market_pools(context)
    for quarters in _QUARTERS:
        pool, starts = changes_over(quarters, market.pools["altman_z", "level"], market.versions)
        counts = pool.is_finite_during(days)
        pool, band = pool.take(counts), band_of(starts[counts], edges)
        yield _name(quarters, np.nan, np.nan), pool, days
        for number, (low, high) in enumerate(pairwise([np.nan, *edges, np.nan])):
            yield _name(quarters, low, high), pool.take(band == number), days


def _name(quarters: int, low: float, high: float) -> dict[str, object]:
    ends = [f"{word} {z:.15g}" for word, z in (("from", low), ("below", high)) if not np.isnan(z)]
    return {"band": ", ".join(ends) or "all", "quarters": quarters, "z_from": low, "z_below": high}


def stored_migrations(
    read: "Reader", first: dt.date, last: dt.date, quarters: int
) -> dict[tuple[int, int], Migration]:
    """Return the stored migrations, keyed by trading-day number and horizon in quarters.

    Horizons go up to `quarters`. A day and horizon is omitted unless every band has a fit.
    """
    rows = read.results.migration_laws(first, last, quarters)
    rows = rows[~rows["alpha"].isna().groupby([rows["day"], rows["quarters"]]).transform("any")]
    bands: dict[tuple[int, int], list[tuple[float, StableLaw]]] = defaultdict(list)
    for day, span, z_from, *law in rows.itertuples(index=False):
        bands[day, span].append((z_from, StableLaw(*law)))
    return {
        key: Migration([z for z, _ in laws[1:]], [law for _, law in laws])
        for key, laws in bands.items()
    }
