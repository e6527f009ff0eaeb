"""The point-in-time daily dataset: who is listed, at what price, with what accounts."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from assets.engine.context import AssetContext, named_statuses
from assets.engine.declaration import daily_asset
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.history import Batch, batches
from compute.accounting import FIELDS, SCORES, market_cap, ratios
from compute.status import Status, mask_failed_fits
from compute.windows import Points, take
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, ISSUERS, PRICES
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import ISSUER_DAILY
from warehouse.write.results import Rows

SECTORS = (ISSUERS, "inputs.financial_sectors")
"""What changes only the names, the sectors and the accounting scores in this table."""


@daily_asset(
    ISSUER_DAILY,
    deps=(PRICES, ISSUERS, FUNDAMENTALS, DEFAULTS, DATA_QUALITY),
    settings=(*INPUT_SETTINGS, "inputs.financial_sectors"),
)
def issuer_daily(context: AssetContext) -> Iterator[Rows]:
    """A row from an issuer's first price until its default, or until its prices have stopped."""
    since = int(context.days[0]) - context.parameters.inputs.max_gap_days
    issuers = context.read.issuers(context.calendar.date(since), context.span[1])
    context.progress.expect(len(issuers))
    # A row here is some five times as wide as a price.
    for batch in batches(context, issuers, 5 * (int(context.days[-1]) - since + 1)):
        yield _rows(batch, since)
        context.progress.advance(len(batch.ids))


@np.errstate(all="ignore")
def _rows(batch: Batch, since: int) -> Rows:
    parameters, prices = batch.context.parameters, batch.prices(since)
    grid = Points.grid(len(batch.ids), batch.context.days)
    listed = prices.listed(grid, parameters.inputs.max_gap_days) & batch.in_business(grid)
    at = Points(grid.series[listed], grid.day[listed])

    today = prices.exact(at)
    accounts, period_ends = batch.known(at, FIELDS)
    close = take(prices.close, today)
    cap = market_cap(
        take(prices.columns["market_cap"], today), close, accounts["shares_outstanding"]
    )
    view, seen = batch.repairs.as_known(prices, at)
    status = np.append(view.status, int(Status.NO_PRICE))[view.exact(seen)]
    frozen = status == Status.STALE_PRICE
    cap[frozen | batch.repairs.withheld(at)] = np.nan
    values = ratios(accounts, cap)
    financial = parameters.are_financial(batch.issuers["sector"])[at.series]
    for score in SCORES:
        values[score][financial] = np.nan
    liabilities = accounts["total_liabilities"]
    values |= {
        "market_cap": cap,
        "total_assets": accounts["total_assets"],
        "total_liabilities": liabilities,
        "period_end": np.where(np.isnan(liabilities), np.nan, period_ends["total_liabilities"]),
        "pd_zmijewski": ndtr(values["zmijewski"]),
    }
    rows = mask_failed_fits(np.where(frozen, int(Status.OK), status), {"close": close}, values)
    rows["period_end"] = rows["period_end"].astype("datetime64[D]")
    described = {
        name: batch.issuers[name].to_numpy(object)[at.series] for name in ("name", "sector")
    }
    return batch.keys(at) | described | named_statuses(rows)
