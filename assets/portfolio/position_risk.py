"""The value of each loan and bond after its issuer's Altman Z has migrated."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext, Work, by_day
from assets.engine.declaration import pooled_asset
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.levy_migration import levy_migration, stored_migrations
from assets.levy.levy_pds import z_status
from compute.arrays import Columns, pick
from compute.levy import revalue_positions
from compute.status import Status, named_statuses
from warehouse.registry.inputs import MACRO
from warehouse.registry.portfolio import IDENTIFIERS, PORTFOLIO
from warehouse.registry.relation import Rows
from warehouse.registry.results import POSITION_RISK

_TERMS = ("face_value", "coupon", "maturity_date", "position_id", "currency")


@pooled_asset(
    POSITION_RISK,
    deps=(issuer_daily, levy_migration, PORTFOLIO, IDENTIFIERS, MACRO),
    settings=("portfolio.spreads", "inputs.risk_free"),
)
def position_risk(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each position on each day before it matures."""
    source = "illustrative" if context.parameters.portfolio.is_illustrative else "settings"
    context.progress.expect(count := context.read.holdings.count(*context.span))
    for keys, results in context.dispatch(_blocks(context, count)):
        yield keys | named_statuses(results) | {"spreads": np.full(keys["date"].size, source)}


def _blocks(context: AssetContext, count: int) -> Iterator[tuple[Columns, Work]]:
    spreads = context.parameters.portfolio.spreads
    for span in context.spans(count):
        held = context.read.holdings.for_revaluation(*span)
        if not held["day"].size:
            continue
        laws, rates = stored_migrations(context.read, *span, 4), context.risk_free(held["day"])
        keys = context.keys(held) | {name: held[name] for name in _TERMS}
        keys["maturity_date"] = keys["maturity_date"].astype("datetime64[D]")
        positions = {name: held[name] for name in ("altman_z", "face_value", "coupon", "years")}
        status = z_status(held, context.parameters.are_financial(held["sector"]))
        positions["status"] = np.where(held["status"] < 0, Status.NOT_LISTED, status)
        for day, rows in by_day(held["day"], 32 * context.block_size):
            migrations = [laws.get((day, quarters)) for quarters in range(1, 5)]
            work = partial(
                revalue_positions, pick(positions, rows), migrations, rates[rows][0], spreads
            )
            yield pick(keys, rows), work if any(migrations) else work()
