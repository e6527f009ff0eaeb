"""Rolling structural fits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assets.engine.declaration import issuer_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from assets.issuers.windows import batch_windows, score_in_blocks
from compute.arrays import Columns
from compute.status import Status, flag
from compute.structural import fit_direct, fit_implied
from compute.structural.default_point import DEFAULT_POINTS, default_point, flag_missing_accounts
from compute.windows import Prices, Windows
from warehouse.registry.inputs import FUNDAMENTALS, MACRO, PRICES
from warehouse.registry.results import QGAUSSIAN_FITS

_METHODS = {"direct": fit_direct, "implied": fit_implied}
"""The direct fit comes first, since it is the one that other tables read."""


@issuer_asset(
    QGAUSSIAN_FITS,
    deps=(issuer_daily, PRICES, FUNDAMENTALS, MACRO),
    settings=("qgaussian", "inputs.risk_free", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
    look_back=lambda parameters: parameters.qgaussian.window,
)
def qgaussian_fits(batch: Batch) -> Iterator[Columns]:
    """Yield two fits for each listed issuer and day, one for each method of valuing its assets."""
    windows = structural_windows(batch)
    for name, method in _METHODS.items():
        fits = score_in_blocks(method, windows, 8 * batch.block_size)
        yield fits | {"asset_method": np.full(len(windows), name, dtype=object)}


def structural_windows(batch: Batch) -> Windows:
    """Return each listed row's window, with the capital structure on each day of the window."""
    rule = batch.parameters.window_rule(batch.parameters.qgaussian.window)
    return batch_windows(batch, rule, _with_capital_structure)


def _with_capital_structure(batch: Batch, prices: Prices) -> Prices:
    """Give each price the market cap, default point and rate known on its day."""
    settings = batch.parameters.qgaussian
    weights = DEFAULT_POINTS[settings.default_point]
    accounts, period_ends = batch.known(prices, ("shares_outstanding", *weights))
    if settings.interpolate_liabilities:
        dated = batch.dated(prices)
        for name in weights:
            accounts[name], period_ends[name] = batch.statements_in_hindsight.interpolated(
                dated, name, batch.parameters.inputs.max_report_age_days
            )
    cap = batch.market_cap(
        prices, prices.columns["market_cap"], prices.close, accounts["shares_outstanding"]
    )
    point = default_point(settings.default_point, accounts)
    status = flag_missing_accounts(prices.status, cap, point, period_ends)
    status = flag(status, batch.repairs.withheld(prices), Status.SUSPECT_MARKET_CAP)

    columns = {
        "market_cap": cap,
        "default_point": point,
        "rate": batch.risk_free_on(batch.sessions.dates[prices.day]),
    }
    return replace(prices, status=status, columns=columns)
