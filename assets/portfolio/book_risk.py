"""The portfolio's exposure and losses by book, sector, rating and issuer."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, Work, by_day
from assets.engine.declaration import pooled_asset
from assets.macro.economy import economies
from assets.portfolio.expected_losses import expected_losses
from compute.arrays import Columns, pick
from compute.macro.segments import AMOUNTS, score_segments
from compute.status import named_statuses
from warehouse.registry.relation import Rows
from warehouse.registry.results import BOOK_RISK
from warehouse.registry.results.book import GROUPINGS


@pooled_asset(BOOK_RISK, deps=(expected_losses,))
def book_risk(context: AssetContext) -> Iterator[Rows]:
    """Yield a row for each day and each segment that holds a position on that day."""
    context.progress.expect(context.days.size)
    for (shared, names), found in context.gather(_blocks(context)):
        count = len(found["status"])
        segment = np.concatenate(list(names.values()))
        constant = {name: np.repeat(value, count) for name, value in shared.items()}
        yield named_statuses(found) | constant | {"segment": segment}
        context.progress.advance(1)


def _blocks(context: AssetContext) -> Iterator[tuple[tuple[Columns, Columns], Work]]:
    if not (count := context.read.holdings.count(*context.span)):
        return
    economy = economies(context)
    for span in context.spans(count):
        stored = context.read.holdings.lots(*span)
        for day, rows in by_day(stored["day"], stored["day"].size + 1):
            lots = pick(stored, rows)
            lots["total"] = np.full(lots["day"].size, "Total", object)
            numbers, names = {}, {}
            for grouping in (*GROUPINGS, "pd_source") if lots["pd_source"][0] else GROUPINGS:
                numbers[grouping], names[grouping] = pd.factorize(lots[grouping])
            amounts = {name: lots[name] for name in (*AMOUNTS, "loss", "pd")}
            shared = {
                "date": context.calendar.dates[lots["day"][:1]],
                "reporting_currency": lots["reporting_currency"][:1],
            }
            amounts["issuer"] = numbers["issuer"]
            yield (shared, names), partial(score_segments, amounts, numbers, economy[day].model)
