"""The point-in-time daily dataset: who is listed, at what price, with what accounts."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from assets.engine.context import AssetContext, named_statuses
from assets.engine.declaration import daily_asset
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.history import SPARE_DAYS, Batch, batches
from compute.accounting import FIELDS, SCORES, ratios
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
    gap = context.parameters.inputs.max_gap_days
    # Further back than any issuer stays listed, since another exchange may have been shut.
    since = int(context.days[0]) - 2 * gap - SPARE_DAYS
    issuers = context.read.issuers(context.calendar.date(since), context.span[1])
    context.progress.expect(len(issuers))
    # A row here is some five times as wide as a price.
    for batch in batches(context, issuers, 5 * (int(context.days[-1] - context.days[0]) + gap + 1)):
        yield listed_rows(batch)[1]
        context.progress.advance(len(batch.ids))


@np.errstate(all="ignore")
def listed_rows(batch: Batch, only: Points | None = None) -> tuple[Points, Rows]:
    """The series and day of each of a batch's rows, or of `only` some, and the rows."""
    parameters = batch.context.parameters
    prices = batch.prices(batch.first_session - parameters.inputs.max_gap_days)
    grid = only or Points.grid(len(batch.ids), batch.context.days)
    listed = prices.listed(
        batch.sessions.of(grid), parameters.inputs.max_gap_days
    ) & batch.in_business(grid)
    days = Points(grid.series[listed], grid.day[listed])
    at = batch.sessions.of(days)

    today = prices.exact(at)
    accounts, period_ends = batch.known(at, FIELDS)
    close = take(prices.close, today)
    cap = batch.market_cap(
        at, take(prices.columns["market_cap"], today), close, accounts["shares_outstanding"]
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
    return days, batch.keys(days) | described | named_statuses(rows)
