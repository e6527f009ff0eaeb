"""Each issuer's PD from the migration of its Altman Z."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.context import AssetContext
from assets.engine.declaration import Arguments, issuer_asset
from assets.issuers.batch import Batch
from assets.issuers.issuer_daily import issuer_daily
from assets.levy.levy_migration import levy_migration, stored_migrations
from compute.arrays import Columns, Ints, Mask
from compute.blocks import Block
from compute.horizons import Horizon
from compute.levy import FirstPassage
from compute.status import Status, flag, mask_failed_fits
from warehouse.registry.results import LEVY_PDS

_QUARTERS = [horizon.months // 3 for horizon in Horizon]


def _first_passages(context: AssetContext) -> Arguments:
    """Solve each day's first-passage problem on the workers, once for all issuers."""
    threshold = context.parameters.levy.default_threshold
    blocks: Iterator[Block[int, FirstPassage]] = (
        (day, partial(FirstPassage.of, law, _QUARTERS, threshold))
        for (day, _), law in stored_migrations(context.read, *context.span, 1).items()
    )
    solved: dict[int, FirstPassage] = dict(context.gather(blocks))
    return lambda batch: {
        "passages": {day: solved[day] for day in batch.days.tolist() if day in solved}
    }


@issuer_asset(
    LEVY_PDS,
    deps=(issuer_daily, levy_migration),
    settings=("levy.default_threshold",),
    arguments=_first_passages,
)
def levy_pds(batch: Batch, passages: dict[int, FirstPassage]) -> Iterator[Columns]:
    """Yield a PD term structure for each listed issuer and day."""
    listed = batch.listed
    status = z_status(listed, batch.is_financial[listed["series"]])
    status = flag(status, ~np.isin(listed["day"], list(passages)), Status.INSUFFICIENT_DATA)
    pds = np.full((len(Horizon), status.size), np.nan)
    for day, rows in batch.rows_by_day.items():
        if (rows := rows[status[rows] == Status.OK]).size:
            pds[:, rows] = passages[day].pds(listed["altman_z"][rows])
    named = {f"pd{horizon.suffix}": pds[i] for i, horizon in enumerate(Horizon)}
    yield mask_failed_fits(status, named)


def z_status(scores: Columns, is_financial: Mask) -> Ints:
    """Return a status for each row of `issuer_daily`: OK, or the reason that it has no Altman Z."""
    status = flag(scores["status"], is_financial, Status.FINANCIAL)
    return flag(status, np.isnan(scores["altman_z"]), Status.NO_ALTMAN_Z)
