"""Each issuer's headline PD under the factors as they are."""

from collections.abc import Iterator

import numpy as np

from assets.engine.context import AssetContext, named_statuses
from assets.engine.declaration import daily_asset
from assets.headline.headline_pds import headline_pds
from assets.macro.economy import headlines_by_day
from assets.macro.macro_factors import macro_factors
from compute.status import flag, mask_failed_fits
from warehouse.registry.results import MACRO_PDS
from warehouse.write.results import Rows


@daily_asset(MACRO_PDS, deps=(headline_pds, macro_factors))
def macro_pds(context: AssetContext) -> Iterator[Rows]:
    """A row for each listed issuer and day."""
    for keys, pd, status, days in headlines_by_day(context):
        moved = {name: np.empty_like(pd) for name in ("pd", "pd_unconditional", "pd_99pct")}
        for rows, (model, factors, known) in days:
            moved["pd"][rows] = model.conditional_pd(pd[rows], *factors)
            moved["pd_unconditional"][rows] = model.unconditional_pd(pd[rows])
            moved["pd_99pct"][rows] = model.pd_quantile(pd[rows], 0.99)
            status[rows] = flag(status[rows], np.True_, known)
        yield keys | named_statuses(mask_failed_fits(status, moved))
