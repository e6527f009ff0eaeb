"""Each issuer's headline PD under the stress scenarios."""

from collections.abc import Iterator

import numpy as np

from assets.engine.context import AssetContext, named_statuses
from assets.engine.declaration import daily_asset
from assets.headline.headline_pds import headline_pds
from assets.macro.economy import headlines_by_day
from assets.macro.macro_factors import macro_factors
from compute.status import mask_failed_fits
from warehouse.registry.results import STRESS_PDS
from warehouse.write.results import Rows


@daily_asset(STRESS_PDS, deps=(headline_pds, macro_factors), settings=("macro.scenarios",))
def stress_pds(context: AssetContext) -> Iterator[Rows]:
    """A row for each listed issuer, day and scenario."""
    for keys, pd, status, days in headlines_by_day(context):
        for name, scenario in context.parameters.macro.scenarios.items():
            stressed = np.empty_like(pd)
            for rows, economy in days:
                stressed[rows] = economy.model.conditional_pd(pd[rows], *scenario.factors)
            named = {"scenario": np.full(pd.size, name, object)}
            yield keys | named | named_statuses(mask_failed_fits(status, {"pd": stressed}))
