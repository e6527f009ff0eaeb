"""Rolling structural fits."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import daily_asset
from assets.engine.parameters import WINDOW_SETTINGS
from assets.issuers.history import Batch, issuer_windows
from assets.issuers.issuer_daily import SECTORS, issuer_daily
from compute.arrays import Columns
from compute.status import Status, flag
from compute.structural import fit_direct, fit_implied
from compute.structural.default_point import DEFAULT_POINTS, default_point, flag_missing_accounts
from compute.windows import Prices, Windows
from warehouse.registry.inputs import FUNDAMENTALS, MACRO, PRICES
from warehouse.registry.results import QGAUSSIAN_FITS
from warehouse.write.results import Rows

_METHODS = {"direct": fit_direct, "implied": fit_implied}


@daily_asset(
    QGAUSSIAN_FITS,
    deps=(issuer_daily, PRICES, FUNDAMENTALS, MACRO),
    settings=("qgaussian", "inputs.risk_free", *WINDOW_SETTINGS),
    unaffected_by=SECTORS,
)
def qgaussian_fits(context: AssetContext) -> Iterator[Rows]:
    """Two fits for each listed issuer and day, one by each asset method."""
    context.progress.expect(context.issuer_days * len(_METHODS))
    work = (
        (keys | {"asset_method": np.full(len(windows), name, dtype=object)}, windows, method)
        for keys, windows in structural_windows(context)
        for name, method in _METHODS.items()
    )
    return context.score(work, block_multiplier=8)


def structural_windows(
    context: AssetContext, only: Collection[str] | None = None
) -> Iterator[tuple[Columns, Windows]]:
    """The keys and windows of the listed issuers, or `only` some."""
    rule = context.parameters.window_rule(context.parameters.qgaussian.window)
    return issuer_windows(context, rule, with_capital_structure, only)


def with_capital_structure(batch: Batch, prices: Prices) -> Prices:
    """Give each price the market cap, default point and rate known on its day."""
    settings = batch.context.parameters.qgaussian
    weights = DEFAULT_POINTS[settings.default_point]
    accounts, period_ends = batch.known(prices, ("shares_outstanding", *weights))
    if settings.interpolate_liabilities:
        dated = batch.dated(prices)
        for name in weights:
            accounts[name], period_ends[name] = batch.statements_in_hindsight.interpolated(
                dated, name, batch.context.parameters.inputs.max_report_age_days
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
        "rate": batch.context.risk_free_on(batch.sessions.dates[prices.day]),
    }
    return replace(prices, status=status, columns=columns)
