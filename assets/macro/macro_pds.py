"""Each issuer's headline PD, conditional on the current macro and market factors."""

from collections.abc import Iterator

import numpy as np

from assets.engine.declaration import issuer_asset
from assets.headline.headline_pds import headline_pds
from assets.issuers.batch import Batch
from assets.macro.economy import Economy, economy_arguments, known_headline
from assets.macro.macro_factors import macro_factors
from compute.arrays import Columns
from compute.status import flag, mask_failed_fits
from warehouse.registry.results import MACRO_PDS


@issuer_asset(MACRO_PDS, deps=(headline_pds, macro_factors), arguments=economy_arguments)
def macro_pds(batch: Batch, economy: dict[int, Economy]) -> Iterator[Columns]:
    """Yield a row for each listed issuer and day."""
    pd, status = known_headline(batch)
    moved = {name: np.empty_like(pd) for name in ("pd", "pd_unconditional", "pd_99pct")}
    for day, rows in batch.rows_by_day.items():
        model, factors, factor_status = economy[day]
        moved["pd"][rows] = model.conditional_pd(pd[rows], *factors)
        moved["pd_unconditional"][rows] = model.unconditional_pd(pd[rows])
        moved["pd_99pct"][rows] = model.pd_quantile(pd[rows], 0.99)
        status[rows] = flag(status[rows], np.True_, factor_status)
    yield mask_failed_fits(status, moved)
