"""Which index stands for a sector on a day: one from the input, or one chained from its members."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from assets.early_warning.groups import groups_of
from assets.engine.context import AssetContext
from assets.issuers.history import SPARE_DAYS, batches
from compute.arrays import Floats, Ints
from compute.early_warning.levels import LookBack
from compute.quality import Repairs
from compute.sessions import Sessions
from compute.status import Status, flag
from compute.windows import NEVER, Points, Prices, WindowRule, Windows, price_windows
from compute.zpp import ChainedIndex


@dataclass(frozen=True)
class SectorIndex:
    """The index that stands for a sector on some days. A chained one has no id."""

    sector: str
    index_id: str | None
    days: Ints
    windows: Callable[[Ints, WindowRule], Windows]


def sector_indices(context: AssetContext, members: pd.DataFrame) -> list[SectorIndex]:
    """One for each sector and day that has one of `members` or a live index."""
    indices = context.read.indices(context.span[1])
    return [
        source
        for sector in sorted({*members["sector"], *indices["sector"]})
        for source in _sources(
            context, sector, indices, members["day"][members["sector"] == sector]
        )
    ]


def index_history(context: AssetContext, sector: str, index_id: str) -> tuple[Ints, Floats]:
    """Every day and close of an index, as understood on the run's last day; '' is the chained."""
    if not index_id:
        return _chain_since(context, sector, 0).history()
    indices = context.read.indices(context.span[1])
    prices, repairs = context.index_prices(index_id, indices[indices["index_id"] == index_id])
    view, _ = repairs.as_known(prices, Points.grid(1, context.days[-1:]))
    sound = view.status != Status.SUSPECT_PRICE
    return view.day[sound], view.close[sound]


def index_rules(context: AssetContext) -> tuple[WindowRule, WindowRule]:
    """The window rules of an index's ZPP and of its VaR."""
    return context.parameters.zpp_rule, context.parameters.window_rule(
        context.parameters.value_at_risk.window
    )


def _sources(
    context: AssetContext, sector: str, indices: pd.DataFrame, member_days: "pd.Series[int]"
) -> Iterator[SectorIndex]:
    """Give each day to the first index by id that is live and long enough, else to the members."""
    rule, at = context.parameters.zpp_rule, Points.grid(1, context.days)
    has_members = np.isin(context.days, member_days)
    unserved = np.ones(context.days.size, dtype=bool)
    too_young = []
    for index_id, rows in indices[indices["sector"] == sector].groupby("index_id", sort=False):
        prices, repairs = context.index_prices(str(index_id), rows)
        source = SectorIndex(
            sector, str(index_id), context.days, partial(_index_windows, prices, repairs)
        )
        live, windows = prices.listed(at, rule.max_gap), source.windows(context.days, rule)
        serves = unserved & live & (windows.stop - windows.start >= rule.minimum)
        unserved &= ~serves
        too_young.append((source, live))
        yield replace(source, days=context.days[serves])
    if (unserved & has_members).any():
        yield SectorIndex(
            sector, None, context.days[unserved & has_members], _chain(context, sector).windows
        )
    unserved &= ~has_members
    for source, live in too_young:
        yield replace(source, days=context.days[unserved & live])
        unserved &= ~live


def _index_windows(prices: Prices, repairs: Repairs, days: Ints, rule: WindowRule) -> Windows:
    return price_windows(*repairs.as_known(prices, Points.grid(1, days)), rule)


def _chain(context: AssetContext, sector: str) -> ChainedIndex:
    """Chain the recent past, or all of it if that leaves the first window short."""
    needed, gap = (
        max(rule.length for rule in (*index_rules(context), context.parameters.filter_rule)),
        context.parameters.inputs.max_gap_days,
    )
    first = int(LookBack(context.calendar.dates).for_levels(context.days[:1])[0])
    # The returns of the first days read may lack their previous price.
    complete_from = first - needed - SPARE_DAYS
    index = _chain_since(context, sector, complete_from - gap - 1)
    if index.count_returns(max(complete_from, 0), first) < needed:
        index = _chain_since(context, sector, 0)
    return index


def _chain_since(context: AssetContext, sector: str, since: int) -> ChainedIndex:
    issuers = context.read.issuers(context.calendar.date(since), context.span[1])
    issuers = issuers[(groups_of(issuers, context.calendar.name) == sector).any(axis=1)]
    index = ChainedIndex(context.calendar.dates.size)
    for batch in batches(context, issuers, min(int(context.days[-1]) - since + 1, 5000)):
        prices = batch.with_market_caps(batch.prices(batch.sessions.serving(np.array([since]))[0]))
        void_from = batch.repairs.void_from(prices)
        if batch.exchange:
            prices, void_from = _on_home_days(batch.sessions, prices, void_from)
        status = flag(prices.status, ~batch.in_business(prices), Status.NO_PRICE)
        index.add(replace(prices, status=status), context.parameters.inputs.max_gap_days, void_from)
    return index


def _on_home_days(sessions: Sessions, prices: Prices, void_from: Ints) -> tuple[Prices, Ints]:
    """Another market's closes by the home's days, without market caps: they are in other money."""
    is_last = sessions.last_of_each_day(prices)
    if not is_last.any():
        return prices, void_from
    known = np.append(sessions.first_day, NEVER)[np.minimum(void_from, sessions.first_day.size)]
    kept = prices.take(is_last)
    no_caps = {"market_cap": np.full(kept.day.size, np.nan)}
    return (
        replace(kept, day=sessions.first_day[kept.day], columns=no_caps),
        np.minimum.reduceat(known, np.flatnonzero(np.roll(is_last, 1))),
    )
