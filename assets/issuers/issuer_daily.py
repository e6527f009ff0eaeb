"""The point-in-time daily dataset: each listed issuer with its price and latest accounts."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from assets.engine.declaration import issuer_asset
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.batch import Batch
from compute.accounting import FIELDS, SCORES, ratios
from compute.arrays import Columns
from compute.status import Status, mask_failed_fits
from compute.windows import Points, take
from warehouse.registry import Column, Relation
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, ISSUERS, PRICES
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import ISSUER_DAILY

SECTORS: tuple[Relation | str | Column, ...] = (
    ISSUERS,
    "inputs.financial_sectors",
    *map(ISSUER_DAILY.column, ("name", "sector", *SCORES, "pd_zmijewski")),
)
"""The sector-related columns of this table, and the input and setting that affect only them."""


@issuer_asset(
    ISSUER_DAILY,
    deps=(PRICES, ISSUERS, FUNDAMENTALS, DEFAULTS, DATA_QUALITY),
    settings=(*INPUT_SETTINGS, "inputs.financial_sectors"),
    look_back=lambda parameters: parameters.inputs.max_gap_days,
)
def issuer_daily(batch: Batch) -> Iterator[Columns]:
    """Yield a row per issuer and day, from its first price until it defaults or its prices stop."""
    yield _listed_rows(batch, Points.grid(len(batch.ids), batch.days))


def find_listed(batch: Batch, among: Points | None = None) -> bool:
    """Compute the batch's `listed` rows from the input, and return whether there are any.

    The days need not have been run. `among` limits the rows to those issuer-days.
    """
    grid = among or Points.grid(len(batch.ids), batch.days)
    batch.tables[ISSUER_DAILY.name] = _listed_rows(batch, grid)
    return bool(batch.listed["day"].size)


@np.errstate(all="ignore")
def _listed_rows(batch: Batch, grid: Points) -> Columns:
    gap = batch.parameters.inputs.max_gap_days
    prices = batch.prices(batch.first_session - gap)
    listed = prices.listed(batch.sessions.of(grid), gap) & batch.in_business(grid)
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
    for score in SCORES:
        values[score][batch.is_financial[at.series]] = np.nan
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
    return {"series": days.series, "day": days.day} | described | rows
