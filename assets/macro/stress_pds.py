"""Each issuer's headline PD under the stress scenarios."""

from collections.abc import Iterator

import numpy as np

from assets.engine.declaration import issuer_asset
from assets.headline.headline_pds import headline_pds
from assets.issuers.batch import Batch
from assets.macro.economy import Economy, economy_arguments, known_headline
from assets.macro.macro_factors import macro_factors
from compute.arrays import Columns
from compute.status import mask_failed_fits
from warehouse.registry.results import STRESS_PDS


@issuer_asset(
    STRESS_PDS,
    deps=(headline_pds, macro_factors),
    settings=("macro.scenarios",),
    arguments=economy_arguments,
)
def stress_pds(batch: Batch, economy: dict[int, Economy]) -> Iterator[Columns]:
    """Yield a row for each listed issuer, day and scenario."""
    pd, status = known_headline(batch)
    for name, scenario in batch.parameters.macro.scenarios.items():
        stressed = np.empty_like(pd)
        for day, rows in batch.rows_by_day.items():
            stressed[rows] = economy[day].model.conditional_pd(pd[rows], *scenario.factors)
        named = {"scenario": np.full(pd.size, name, object)}
        yield named | mask_failed_fits(status, {"pd": stressed})
