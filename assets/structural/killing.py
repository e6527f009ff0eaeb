"""The killing models, from each issuer's direct structural fit."""

from collections.abc import Iterator

import numpy as np
from scipy.special import xlogy

from assets.engine.declaration import issuer_asset
from assets.issuers.batch import Batch
from assets.structural.qgaussian_fits import qgaussian_fits
from compute.arrays import Columns
from compute.killing import score_killing
from warehouse.registry.results import KILLING


@issuer_asset(KILLING, deps=(qgaussian_fits,), settings=("killing",))
def killing(batch: Batch) -> Iterator[Columns]:
    """Yield both models' PD term structures for each listed issuer and day."""
    fits, settings = batch.tables[qgaussian_fits.name], dict(batch.parameters.killing)
    with np.errstate(all="ignore"):
        # xlogy uses the C library's logarithm, as SQL does. numpy's may differ in the last bit.
        log_cover = xlogy(1.0, fits["asset_value"] / fits["default_point"])
    yield score_killing(log_cover, fits["asset_volatility"], fits["status"], **settings)
