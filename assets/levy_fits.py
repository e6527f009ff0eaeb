"""Stable fits of the pooled accounting ratios."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from assets.history import Batch, batches
from assets.run import Run, daily_asset, status_names
from compute.accounting import SCORES, VARIABLES, market_cap, ratios
from compute.arrays import Columns, Ints
from compute.levy import Pool, fit_pool
from compute.windows import Points, take
from warehouse.registry.inputs import EVERY_SECTOR, FUNDAMENTALS, ISSUERS, PRICES
from warehouse.registry.results import LEVY_FITS
from warehouse.writing import Rows

_KINDS = ("level", "change")
_VALUES_PER_WINDOW = 2000  # a pooled fit of this many values costs about as much as one ZPP


@daily_asset(
    LEVY_FITS,
    FUNDAMENTALS,
    ISSUERS,
    PRICES,
    settings=("levy", "inputs.filing_lag_days", "inputs.max_gap_days", "inputs.financial_sectors"),
)
def levy_fits(run: Run) -> Iterator[Rows]:
    """Each pool on each day. A pool is fitted once for all the days on which it is the same."""
    reports = _pooled_reports(run)
    blocks = list(_blocks(run, reports))
    run.progress.expect(sum(int(repeats[-1]) + 1 for (_, _, repeats), _ in blocks))
    for (name, days, repeats), fits in run.dispatch(blocks):
        rows = {column: values[repeats] for column, values in fits.items()}
        keys = {key: np.full(days.size, value, dtype=object) for key, value in name.items()}
        yield (
            {"date": days.astype("datetime64[D]")}
            | keys
            | rows
            | {"status": status_names(rows["status"])}
        )


def _blocks(
    run: Run, reports: pd.DataFrame
) -> Iterator[tuple[tuple[dict[str, str], Ints, Ints], Callable[[], Columns]]]:
    """Work labelled with its pool's name, the days it covers, and which fit each day repeats."""
    for scope, members, days in _scopes(reports, run.calendar_days(run.days)):
        enters, leaves = members["enters"].to_numpy(np.int64), members["leaves"].to_numpy(np.int64)
        for variable in VARIABLES if scope == EVERY_SECTOR else SCORES:
            for kind in _KINDS:
                values = members[f"{variable} {kind}"].to_numpy(float)
                pool = Pool(values, enters, leaves).during(days)
                distinct, repeats = pool.distinct_days(days)
                size = max(1, run.block_size * _VALUES_PER_WINDOW // (pool.values.size + 4000))
                for first in range(0, distinct.size, size):
                    covered = (repeats >= first) & (repeats < first + size)
                    name = {"scope": scope, "variable": variable, "kind": kind}
                    fit_days, minimum = (
                        distinct[first : first + size],
                        run.parameters.levy.min_values,
                    )
                    yield (
                        (name, days[covered], repeats[covered] - first),
                        partial(fit_pool, pool, fit_days, minimum),
                    )


def _scopes(reports: pd.DataFrame, days: Ints) -> Iterator[tuple[str, pd.DataFrame, Ints]]:
    """The whole universe on every day, and each sector on the days when it has a report."""
    yield EVERY_SECTOR, reports, days
    for sector, members in reports.groupby("sector"):
        entered = np.searchsorted(np.sort(members["enters"]), days, side="right")
        left = np.searchsorted(np.sort(members["leaves"]), days, side="right")
        if (entered > left).any():
            yield str(sector), members, days[entered > left]


def _pooled_reports(run: Run) -> pd.DataFrame:
    """A row per version of a report: its sector, when it is in the pools, and its values."""
    filers = run.read.filers()
    filers = filers[~filers["sector"].map(run.parameters.is_financial).astype(bool)]
    frames = [_batch_reports(batch) for batch in batches(run, filers, 250)]
    values = [f"{variable} {kind}" for variable in VARIABLES for kind in _KINDS]
    return (
        pd.concat(frames)
        if frames
        else pd.DataFrame(columns=["sector", "enters", "leaves", *values])
    )


def _batch_reports(batch: Batch) -> pd.DataFrame:
    run, reports = batch.run, batch.reports
    prices = run.read.period_end_prices(batch.ids, run.parameters.inputs.max_gap_days)

    def at_period_end(fields: Columns, period_end: Ints) -> Columns:
        row = Points(prices["series"], prices["period_end"]).exact(
            Points(reports.series, period_end)
        )
        given, close = take(prices["market_cap"], row), take(prices["close"], row)
        return ratios(fields, market_cap(given, close, fields["shares_outstanding"]))

    level = at_period_end(reports.fields, reports.period_end)
    before = at_period_end(reports.previous_quarter, reports.previous_end)
    ends = pd.DatetimeIndex(reports.period_end.astype("datetime64[D]"))
    expiry = (ends + pd.DateOffset(years=run.parameters.levy.years)).to_numpy("datetime64[D]")
    leaves = np.minimum(reports.known_until, expiry.astype(np.int64))
    frame = pd.DataFrame(
        {"sector": batch.issuers["sector"].array[reports.series]}
        | {"enters": reports.known_from, "leaves": leaves}
        | {f"{name} level": level[name] for name in VARIABLES}
        | {f"{name} change": level[name] - before[name] for name in VARIABLES}
    )
    pooled = leaves > np.maximum(reports.known_from, run.calendar_days(run.days)[0])
    return frame.iloc[np.flatnonzero(pooled)]
