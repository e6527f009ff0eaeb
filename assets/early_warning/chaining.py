"""Builds a chain-linked index for each group of issuers that has none, in one pass over prices."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from assets.early_warning.groups import groups_of
from assets.engine.context import AssetContext
from assets.issuers.batch import Batch
from assets.issuers.reading import read_batches
from compute.arrays import Ints, Mask
from compute.blocks import Block
from compute.sessions import Sessions
from compute.status import Status, flag
from compute.windows import NEVER, Prices
from compute.zpp.chained_index import ChainedIndex, MemberReturns


def chain_indices(
    context: AssetContext, groups: Collection[str], since: int
) -> dict[str, ChainedIndex]:
    """Return each group's index from the trading day `since` to the context's last day.

    The workers compute the members' returns. They are summed here in order of exchange and id, so
    the result is bit-for-bit the same however the members were batched.
    """
    indices = {group: ChainedIndex(context.calendar.dates.size) for group in groups}
    if groups:
        for _, found in context.gather(_blocks(context, groups, since), per_thread=2):
            for group, returns in found.items():
                indices[group].add(returns)
    return indices


def _blocks(
    context: AssetContext, groups: Collection[str], since: int
) -> Iterator[Block[None, dict[str, MemberReturns]]]:
    issuers = context.read.issuers(context.calendar.date(since), context.span[1])
    issuers = issuers[groups_of(issuers, context.calendar.name).isin(groups).any(axis=1)]
    span = replace(context, days=np.array([max(since, 0), context.days[-1]]))
    for batch in read_batches(span, issuers, reach=0):
        names = groups_of(batch.issuers, context.calendar.name).to_numpy()
        members = {
            group: (names == group).any(axis=1) for group in groups if (names == group).any()
        }
        yield None, partial(_member_returns, batch, members)


def _member_returns(batch: Batch, members: dict[str, Mask]) -> dict[str, MemberReturns]:
    prices = batch.with_market_caps(batch.prices(batch.first_session))
    void_from = batch.repairs.void_from(prices)
    if batch.exchange:
        prices, void_from = _on_home_days(batch.sessions, prices, void_from)
    prices = replace(
        prices, status=flag(prices.status, ~batch.in_business(prices), Status.NO_PRICE)
    )
    found, gap = {}, batch.parameters.inputs.max_gap_days
    for group, is_member in members.items():
        rows = is_member[prices.series]
        found[group] = MemberReturns.of(prices.take(rows), gap, void_from[rows])
    return found


def _on_home_days(sessions: Sessions, prices: Prices, void_from: Ints) -> tuple[Prices, Ints]:
    """Map another exchange's closes to the home's trading days.

    Market caps are dropped, because they are in another currency.
    """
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
