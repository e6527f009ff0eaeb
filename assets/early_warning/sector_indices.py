"""Chooses each sector's index on each day: one from the input, or one chained from its members."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.chaining import chain_indices
from assets.engine.context import AssetContext
from assets.issuers.windows import SPARE_DAYS
from compute.arrays import Floats, Ints
from compute.early_warning.levels import LookBack
from compute.quality import Repairs
from compute.status import Status
from compute.windows import Points, Prices, WindowRule, Windows, price_windows
from compute.zpp import ChainedIndex

_IndexWindows = Callable[[Ints, WindowRule], Windows]


@dataclass(frozen=True)
class SectorIndex:
    """The index that represents a sector on `days`. A chained index has no id."""

    sector: str
    index_id: str | None
    days: Ints
    windows: _IndexWindows


def sector_indices(context: AssetContext, members: pd.DataFrame) -> list[SectorIndex]:
    """Return indices that cover each sector on each day when it has `members` or a live index."""
    indices = context.read.indices(context.span[1])
    sources = [
        source
        for sector in sorted({*members["sector"], *indices["sector"]})
        for source in _sources(
            context, sector, indices, members["day"][members["sector"] == sector]
        )
    ]
    groups = [sector for sector, _, _, windows in sources if windows is None]
    chains = context.from_input(
        "chained indices", (groups, context.span[0]), partial(_chains, context, groups)
    )
    return [
        SectorIndex(sector, index_id, days, windows or chains[sector].windows)
        for sector, index_id, days, windows in sources
    ]


def index_history(context: AssetContext, sector: str, index_id: str) -> tuple[Ints, Floats]:
    """Return an index's days and closes, as known on the run's last day, without suspect prices.

    An `index_id` of '' means the sector's chained index.
    """
    if not index_id:
        return chain_indices(context, [sector], 0)[sector].history()
    indices = context.read.indices(context.span[1])
    prices, repairs = context.index_prices(index_id, indices[indices["index_id"] == index_id])
    view, _ = repairs.as_known(prices, Points.grid(1, context.days[-1:]))
    is_plausible = view.status != Status.SUSPECT_PRICE
    return view.day[is_plausible], view.close[is_plausible]


def index_rules(context: AssetContext) -> tuple[WindowRule, WindowRule]:
    """Return the window rules for an index's ZPP and for its VaR."""
    return context.parameters.zpp_rule, context.parameters.window_rule(
        context.parameters.value_at_risk.window
    )


def _sources(
    context: AssetContext, sector: str, indices: pd.DataFrame, member_days: "pd.Series[int]"
) -> Iterator[tuple[str, str | None, Ints, _IndexWindows | None]]:
    """Assign each day to the first index, by id, that is live and has enough history.

    The remaining days use an index chained from the members or, if there are none, a live index
    with a short history. Yield the fields of each `SectorIndex`, with None for the windows of an
    index that has yet to be chained.
    """
    rule, at = context.parameters.zpp_rule, Points.grid(1, context.days)
    has_members = np.isin(context.days, member_days)
    unassigned = np.ones(context.days.size, dtype=bool)
    candidates = []
    for index_id, rows in indices[indices["sector"] == sector].groupby("index_id", sort=False):
        prices, repairs = context.index_prices(str(index_id), rows)
        windows_of = partial(_index_windows, prices, repairs)
        live, windows = prices.listed(at, rule.max_gap), windows_of(context.days, rule)
        is_chosen = unassigned & live & (windows.stop - windows.start >= rule.minimum)
        unassigned &= ~is_chosen
        candidates.append((str(index_id), windows_of, live))
        yield sector, str(index_id), context.days[is_chosen], windows_of
    if (unassigned & has_members).any():
        yield sector, None, context.days[unassigned & has_members], None
    unassigned &= ~has_members
    for name, windows_of, live in candidates:
        yield sector, name, context.days[unassigned & live], windows_of
        unassigned &= ~live


def _index_windows(prices: Prices, repairs: Repairs, days: Ints, rule: WindowRule) -> Windows:
    return price_windows(*repairs.as_known(prices, Points.grid(1, days)), rule)


def _chains(context: AssetContext, groups: list[str]) -> dict[str, ChainedIndex]:
    """Chain each group's recent history, or its full history if the first window would be short."""
    parameters = context.parameters
    needed = max(rule.length for rule in (*index_rules(context), parameters.filter_rule))
    first = int(LookBack(context.calendar.dates).for_levels(context.days[:1])[0])
    # The returns of the first days read may lack their previous price.
    complete_from = first - needed - SPARE_DAYS
    since = complete_from - parameters.inputs.max_gap_days - 1
    if complete_from <= context.first_priced_day:
        return chain_indices(context, groups, 0)
    chains = chain_indices(context, groups, since)
    short = [name for name in groups if chains[name].count_returns(complete_from, first) < needed]
    return chains | chain_indices(context, short, 0)
