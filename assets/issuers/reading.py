"""Reads issuers' raw input from the warehouse into batches of a bounded size."""

import datetime as dt
import sys
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from assets.issuers.batch import Batch, IssuerInput
from assets.issuers.windows import SPARE_DAYS
from warehouse.registry import Relation
from warehouse.registry.results import ISSUER_DAILY

if TYPE_CHECKING:
    from assets.engine.context import AssetContext

WHOLE_HISTORY = 1 << 20
"""A value of `reach` that includes every price."""
_PRICES_PER_BATCH = 150_000
_BATCHES_PER_READ = 8


def listing_candidates(context: "AssetContext") -> pd.DataFrame:
    """Return the issuers that may be listed on any of the context's days."""
    # Look further back than max_gap_days, because another exchange may have been closed.
    since = int(context.days[0]) - 2 * context.parameters.inputs.max_gap_days - SPARE_DAYS
    return context.read.issuers(context.calendar.date(since), context.span[1])


def split_issuers(issuers: pd.DataFrame, size: int) -> Iterator[pd.DataFrame]:
    """Yield groups of at most `size` issuers of one exchange, in order of exchange and id."""
    for _, group in issuers.groupby("exchange"):
        for first in range(0, len(group), size):
            yield group.iloc[first : first + size]


def read_batch(
    context: "AssetContext",
    issuers: pd.DataFrame,
    reach: int | None = WHOLE_HISTORY,
    stored: Collection[Relation] = (),
) -> Batch:
    """Read the input of issuers of one exchange, and their rows of the `stored` tables.

    Prices start `reach` sessions before the context's first day. If `reach` is None, no prices are
    read.
    """
    read, parameters, last = context.read, context.parameters, context.span[1]
    ids = issuers["issuer_id"].tolist()
    sessions = context.sessions(str(issuers["exchange"].iloc[0]))
    prices, has_earlier = {}, np.zeros(len(ids), bool)
    if reach is not None:
        first_session, last_session = sessions.serving(context.days[[0, -1]])
        since = sessions.date(first_session - reach)
        prices = read.closes(ids, since, sessions.date(last_session))
        if 0 < reach < WHOLE_HISTORY:
            has_earlier[read.priced_before(ids, since)] = True
    known_by = dt.date.max if parameters.qgaussian.interpolate_liabilities else last
    raw = IssuerInput(
        prices,
        has_earlier,
        read.filings(ids, known_by, parameters.inputs.filing_lag_days),
        read.findings(ids, known_by),
        read.cap_factors(ids, last),
        read.default_days(ids),
    )
    dates = context.calendar.dates[context.days].tolist()
    return Batch(
        issuers,
        context.days,
        context.calendar.dates,
        sessions,
        parameters,
        context.block_size,
        context.rates,
        raw,
        {table.name: read.results.issuer_rows(table, ids, dates) for table in stored},
        context.dollar_rates,
    )


def read_batches(
    context: "AssetContext",
    issuers: pd.DataFrame,
    reach: int | None = WHOLE_HISTORY,
    stored: Collection[Relation] = (),
    most: Callable[[], int] = lambda: sys.maxsize,
) -> Iterator[Batch]:
    """Yield batches like those of `read_batch`, for any number of issuers and exchanges.

    Each batch has a bounded number of prices, and at most `most()` issuers. `most` is called again
    for each batch.
    """
    first = max(int(context.days[0]) - (reach or 0), context.first_priced_day)
    size = max(1, _PRICES_PER_BATCH // max(1, int(context.days[-1]) - first + 1))
    # A query has a fixed cost of some milliseconds, so each one reads several batches.
    for _, group in issuers.groupby("exchange"):
        while len(group):
            count = _BATCHES_PER_READ * min(size, most())
            read, start = read_batch(context, group.iloc[:count], reach, stored), 0
            while start < len(read.ids):
                stop = start + min(size, most())
                yield read.part(start, stop)
                start = stop
            group = group.iloc[count:]


def stored_batches(
    context: "AssetContext", only: Collection[str] | None = None, *also: Relation
) -> Iterator[Batch]:
    """Return batches of the issuers in the stored `issuer_daily`, with their full history.

    `only` limits them to those issuers. `also` names further stored tables to read.
    """
    issuers = context.read.listed(*context.span)
    if only is not None:
        issuers = issuers[issuers["issuer_id"].isin(only)]
    return read_batches(context, issuers, stored=(ISSUER_DAILY, *also))
