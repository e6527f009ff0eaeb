"""Early warnings for each sector and for the market."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.sector_indices import SectorIndex, index_rules, sector_indices
from assets.engine.context import AssetContext, Work, named_statuses
from assets.engine.declaration import daily_asset
from assets.headline.headline_pds import headline_pds
from compute.arrays import Ints
from compute.zpp import alert_levels, score_index
from warehouse.registry.inputs import INDICES
from warehouse.registry.results import SECTOR_WARNINGS
from warehouse.write.results import Rows


@daily_asset(
    SECTOR_WARNINGS, deps=(headline_pds, INDICES), settings=("alerts", "zpp", "value_at_risk")
)
def sector_warnings(context: AssetContext) -> Iterator[Rows]:
    """A row for each sector that has a listed member or a live index on the day."""
    # A span at a time: a median holds all its values in memory.
    members = pd.concat(
        [context.read.results.member_pds(*span) for span in context.spans()], ignore_index=True
    )
    sources = sector_indices(context, members)
    context.progress.expect(sum(source.days.size for source in sources))
    levels = context.parameters.alerts
    for (source, days), scores in context.dispatch(_blocks(context, sources)):
        keys = pd.DataFrame({"sector": source.sector, "day": days})
        rows = keys.merge(members, how="left").fillna({"issuers": 0, "issuers_with_pd": 0})
        yield (
            {name: rows[name].to_numpy() for name in rows.columns.drop("day")}
            | named_statuses(scores)
            | {
                "date": context.calendar.dates[days],
                "index_id": np.full(days.size, source.index_id, dtype=object),
                "alert": alert_levels(
                    scores["index_pd"], levels.watch, levels.warning, levels.crisis
                ),
            }
        )


def _blocks(
    context: AssetContext, sources: list[SectorIndex]
) -> Iterator[tuple[tuple[SectorIndex, Ints], Work]]:
    settings = context.parameters.zpp
    for source in sources:
        for first in range(0, source.days.size, context.block_size):
            days = source.days[first : first + context.block_size]
            for_zpp, for_var = (source.windows(days, rule) for rule in index_rules(context))
            yield (
                (source, days),
                partial(score_index, for_zpp, for_var, settings.paths, settings.seed),
            )
