"""Cuts a batch's prices into the rolling windows that the models take, and scores them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from assets.issuers.batch import Batch
from compute.arrays import Columns, Ints, joined
from compute.status import Status
from compute.windows import Prices, WindowRule, Windows, windows_for_rules

SPARE_DAYS = 20
"""Extra days read before a window, so that a few missing prices do not require a second read."""
_HISTORY_DEPENDENT = (Status.OK, Status.INSUFFICIENT_DATA, Status.STALE_PRICE, Status.SPARSE_PRICES)
"""The statuses that a longer price history could change."""

Prepare = Callable[[Batch, Prices], Prices]


def _closes_only(_batch: Batch, prices: Prices) -> Prices:
    return replace(prices, columns={})


def batch_windows(batch: Batch, rule: WindowRule, prepare: Prepare = _closes_only) -> Windows:
    """Return the window for each of the batch's `listed` rows.

    `prepare` adds any other columns that the model needs to the prices. The windows' `today` also
    has each row's market cap and liabilities, as `equity` and `debt`.
    """
    return windows_by_rules(batch, [rule], prepare)[0]


def windows_by_rules(batch: Batch, rules: Sequence[WindowRule], prepare: Prepare) -> list[Windows]:
    """Return the `batch_windows` for each of `rules`, preparing the prices once for all."""
    at = batch.listed_at
    since = batch.first_session - max(rule.length for rule in rules) - SPARE_DAYS

    def cut(whole: Ints | None) -> tuple[list[Windows], Ints]:
        """Return the windows, and the series that have a window which is not full."""
        known = batch.repairs.as_known(prepare(batch, batch.prices(since, whole)), at)
        found, is_short = windows_for_rules(*known, rules), np.zeros(at.day.size, bool)
        for windows, rule in zip(found, rules, strict=True):
            usable = np.isin(windows.status, _HISTORY_DEPENDENT)
            is_short |= usable & (windows.stop - windows.start < rule.length)
        return found, np.unique(at.series[is_short])

    # A window counts returns, not days, so a short one may need prices from before a gap.
    found, short = cut(None)
    if short.size and batch.has_prices_before(since, short):
        found, short = cut(short)
    batch.needs_history.update(short[batch.input.has_earlier_prices[short]].tolist())
    is_void = np.isin(at.series, list(batch.needs_history))
    accounts = {"equity": batch.listed["market_cap"], "debt": batch.listed["total_liabilities"]}
    return [
        replace(
            windows,
            today=windows.today | accounts,
            status=np.where(is_void, int(Status.INSUFFICIENT_DATA), windows.status),
        )
        for windows in found
    ]


def with_today(windows: Windows, columns: Columns) -> Windows:
    """Return the windows with `columns` added to the values of their scoring days."""
    return replace(windows, today=windows.today | columns)


def score_in_blocks(model: Callable[[Windows], Columns], windows: Windows, size: int) -> Columns:
    """Apply a model to `size` windows at a time, to bound its memory use."""
    return joined([model(block) for _, block in windows.split(size)])
