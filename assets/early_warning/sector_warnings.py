"""Early warnings for each sector, for the market and, if there are several, for each exchange."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.member_history import mean_pds
from assets.early_warning.members import member_figures
from assets.early_warning.sector_indices import SectorIndex, index_rules, sector_indices
from assets.early_warning.sector_levels import AlertRules, Signal
from assets.engine.context import AssetContext, Work
from assets.engine.declaration import pooled_asset
from assets.headline.headline_pds import headline_pds
from compute.arrays import Columns, Floats, Ints
from compute.blocks import Block
from compute.early_warning.levels import LookBack
from compute.status import named_statuses
from compute.zpp import alert_levels, score_index, zero_price_probability
from warehouse.registry.inputs import INDICES, MARKET
from warehouse.registry.relation import Rows
from warehouse.registry.results import SECTOR_WARNINGS


@pooled_asset(
    SECTOR_WARNINGS, deps=(headline_pds, INDICES), settings=("alerts", "zpp", "value_at_risk")
)
def sector_warnings(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each day and each group that has a listed member or a live index."""
    members = member_figures(context)
    sources = [source for source in sector_indices(context, members) if source.days.size]
    look_back, levels = LookBack(context.calendar.dates), context.parameters.alerts
    context.progress.expect(sum(look_back.for_levels(source.days).size for source in sources))
    scored: list[list[pd.DataFrame]] = [[] for _ in sources]
    for (number, days), scores in context.dispatch(_blocks(context, sources, look_back)):
        scores = named_statuses(scores) if "index_pd" in scores else {"index_pd": scores["pd"]}
        scored[number].append(pd.DataFrame(scores, days))
    past, alert_rules = look_back.for_members(context.days), AlertRules(levels, look_back)
    means = mean_pds(context, past)
    blocks: Iterator[Block[SectorIndex, Columns]] = (
        (source, _alert_task(source, pd.concat(parts), members, past, means, alert_rules))
        for source, parts in zip(sources, scored, strict=True)
    )
    for source, rows in context.gather(blocks):
        yield rows | {
            "date": context.calendar.dates[source.days],
            "index_id": np.full(source.days.size, source.index_id, dtype=object),
        }


def _alert_task(
    source: SectorIndex,
    index: pd.DataFrame,
    members: pd.DataFrame,
    past: Ints,
    means: dict[str, Floats],
    alert_rules: AlertRules,
) -> Callable[[], Columns]:
    """Return the task for one index's rows. `means` are the groups' mean PDs on the `past` days."""
    keys = pd.DataFrame({"sector": source.sector, "day": source.days})
    lacking = {"issuers": 0, "issuers_with_pd": 0, "kind": _kind(source.sector)}
    rows = keys.merge(members, how="left").fillna(lacking)
    mean_pd = partial(_on, past, means.get(source.sector, np.full(past.size, np.nan)))
    return partial(_alert_rows, rows, index.sort_index(), mean_pd, alert_rules)


def _alert_rows(
    rows: pd.DataFrame, index: pd.DataFrame, mean_pd: Signal, alert_rules: AlertRules
) -> Columns:
    index_pd = partial(_on, index.index.to_numpy(), index["index_pd"].to_numpy())
    judged = [
        alert_rules.row({str(name): value for name, value in row.items()}, index_pd, mean_pd)
        for row in rows.to_dict("records")
    ]
    today, levels = index.loc[rows["day"]].reset_index(drop=True), alert_rules.settings
    whole = pd.concat([rows.drop(columns="day"), today, pd.DataFrame(judged)], axis=1)
    alerts = alert_levels(today["index_pd"].to_numpy(), levels.watch, levels.warning, levels.crisis)
    return {str(name): column.to_numpy() for name, column in whole.items()} | {
        "index_alert": alerts
    }


def _kind(sector: str) -> str:
    return "market" if sector == MARKET else "sector"


def _on(days: Ints, values: Floats, wanted: Ints) -> Floats:
    return values[np.searchsorted(days, wanted)]


def _blocks(
    context: AssetContext, sources: list[SectorIndex], look_back: LookBack
) -> Iterator[tuple[tuple[int, Ints], Work]]:
    """Yield the tasks that score each index on its days.

    Further tasks compute only its ZPP on the earlier days that can keep an alert level in force.
    """
    settings, size = context.parameters.zpp, context.block_size
    rules = (*index_rules(context), context.parameters.filter_rule)
    paths, seed = settings.paths, settings.seed
    for number, source in enumerate(sources):
        earlier = np.setdiff1d(look_back.for_levels(source.days), source.days)
        for first in range(0, source.days.size, size):
            days = source.days[first : first + size]
            for_zpp, for_var, for_filter = (source.windows(days, rule) for rule in rules)
            yield (number, days), partial(score_index, for_zpp, for_var, for_filter, paths, seed)
        for first in range(0, earlier.size, size):
            days = earlier[first : first + size]
            model = partial(zero_price_probability, source.windows(days, rules[0]), paths, seed)
            yield (number, days), model
