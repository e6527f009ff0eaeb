"""The values of each report, the days for which they are pooled, and the fitting of pools."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from assets.engine.context import AssetContext, Work, named_statuses
from assets.engine.parameters import INPUT_SETTINGS
from assets.issuers.history import Batch, batches
from compute.accounting import market_cap, ratios
from compute.arrays import Columns, Ints
from compute.levy import Pool, fit_pool
from compute.quality import Action
from compute.windows import Points, take
from warehouse.write.results import Rows

KINDS = ("level", "change")
POOL_SETTINGS = (
    "levy.years",
    *INPUT_SETTINGS,
    "inputs.financial_sectors",
)

NamedPool = tuple[Mapping[str, object], Pool, Ints]
"""The columns that name a pool, the pool, and the calendar days on which to fit it."""

_VALUES_PER_WINDOW = 2000  # a pooled fit of this many values costs about as much as one ZPP


def filer_batches(context: AssetContext) -> Iterator[Batch]:
    """The issuers with any filing, but for banks and insurers."""
    filers = context.read.filers()
    return batches(context, filers[~context.parameters.are_financial(filers["sector"])], 250)


def statement_pools(batch: Batch) -> dict[tuple[str, str], Pool]:
    """By variable and kind, a pool with a value, perhaps NaN, for each of `batch.reports`."""
    context, statements = batch.context, batch.statements
    prices = context.read.period_end_prices(batch.ids, context.parameters.inputs.max_gap_days)
    dates, repairs = context.calendar.dates.astype(np.int64), batch.repairs
    filed = Points(statements.series, np.searchsorted(dates, statements.known_from))

    def at_period_end(fields: Columns, period_end: Ints) -> Columns:
        row = Points(prices["series"], prices["period_end"]).exact(
            Points(statements.series, period_end)
        )
        given, close = take(prices["market_cap"], row), take(prices["close"], row)
        priced = Points(statements.series, np.append(prices["day"], 0)[row])
        doubted = repairs.withheld(filed) | repairs.withheld(priced)
        doubted |= repairs.doubted_from(priced, Action.PRICE_DROPPED) <= filed.day
        cap = market_cap(given, close, fields["shares_outstanding"])
        return ratios(fields, np.where(doubted, np.nan, cap))

    level = at_period_end(statements.fields, statements.period_end)
    before = at_period_end(statements.previous_quarter, statements.previous_end)
    ends = pd.DatetimeIndex(statements.period_end.astype("datetime64[D]"))
    expiry = (ends + pd.DateOffset(years=context.parameters.levy.years)).to_numpy("datetime64[D]")
    leaves = np.minimum(statements.known_until, expiry.astype(np.int64))
    return {
        (name, kind): Pool(values, statements.known_from, leaves)
        for name in level
        for kind, values in zip(KINDS, (level[name], level[name] - before[name]), strict=True)
    }


def fit_pools(
    context: AssetContext, pools: Iterable[NamedPool], tail_share: float | None = None
) -> Iterator[Rows]:
    """Each pool on each of its days. It is fitted once for all the days on which it is the same."""
    blocks = [block for named in pools for block in _blocks(context, named, tail_share)]
    context.progress.expect(sum(int(repeats[-1]) + 1 for (_, _, repeats), _ in blocks))
    for (name, days, repeats), fits in context.dispatch(blocks):
        keys = {key: np.full(days.size, value) for key, value in name.items()}
        rows = {column: values[repeats] for column, values in fits.items()}
        yield {"date": days.astype("datetime64[D]")} | keys | named_statuses(rows)


def _blocks(
    context: AssetContext, named: NamedPool, tail_share: float | None
) -> Iterator[tuple[tuple[Mapping[str, object], Ints, Ints], Work]]:
    """Work labelled with its pool's name, the days it covers, and which fit each day repeats."""
    name, pool, days = named
    pool, minimum = pool.during(days), context.parameters.levy.min_values
    distinct, repeats = pool.distinct_days(days)
    size = max(1, context.block_size * _VALUES_PER_WINDOW // (pool.values.size + 4000))
    for first in range(0, distinct.size, size):
        covered = (repeats >= first) & (repeats < first + size)
        fit = partial(fit_pool, pool, distinct[first : first + size], minimum, tail_share)
        # Too few values on any day: a task would cost more than finding that out here.
        work = fit if pool.values.size >= minimum else fit()
        yield (name, days[covered], repeats[covered] - first), work
