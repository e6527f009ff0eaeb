"""Early warnings for each sector and for the market."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from assets.history import SPARE_DAYS, batches
from assets.parameters import FILING_SETTINGS, WINDOW_SETTINGS
from assets.run import Run, daily_asset, status_names
from compute.arrays import Columns, Ints
from compute.status import Status, flag
from compute.windows import Points, Prices, WindowRule, Windows, price_windows
from compute.zpp import ChainedIndex, alert_levels, score_index
from warehouse.registry.inputs import (
    DEFAULTS,
    FUNDAMENTALS,
    INDICES,
    ISSUERS,
    MACRO,
    MARKET,
    PRICES,
)
from warehouse.registry.results import ISSUER_DAILY, QGAUSSIAN_FITS, SECTOR_WARNINGS, ZPP
from warehouse.writing import Rows


@dataclass(frozen=True)
class _Source:
    """The index that stands for a sector on some days. A chained one has no id."""

    sector: str
    index_id: str | None
    days: Ints
    windows: Callable[[Ints, WindowRule], Windows]


@daily_asset(
    SECTOR_WARNINGS,
    ISSUER_DAILY,
    QGAUSSIAN_FITS,
    ZPP,
    INDICES,
    PRICES,
    ISSUERS,
    FUNDAMENTALS,
    DEFAULTS,
    MACRO,
    settings=("alerts", "zpp", "value_at_risk", "qgaussian", *WINDOW_SETTINGS, *FILING_SETTINGS),
)
def sector_warnings(run: Run) -> Iterator[Rows]:
    """A row for each sector that has a listed member or a live index on the day."""
    members, indices = _member_pds(run), run.read.indices(run.span[1])
    sources = [
        source
        for sector in sorted({*members["sector"], *indices["sector"]})
        for source in _sources(run, sector, indices, members["day"][members["sector"] == sector])
    ]
    run.progress.expect(sum(source.days.size for source in sources))
    levels = run.parameters.alerts
    for (source, days), scores in run.dispatch(_blocks(run, sources)):
        keys = pd.DataFrame({"sector": source.sector, "day": days})
        rows = keys.merge(members, how="left").fillna({"issuers": 0, "issuers_with_pd": 0})
        yield (
            {name: rows[name].to_numpy() for name in rows.columns.drop("day")}
            | scores
            | {
                "date": run.calendar.dates[days],
                "index_id": np.full(days.size, source.index_id, dtype=object),
                "alert": alert_levels(
                    scores["index_pd"], levels.watch, levels.warning, levels.crisis
                ),
                "status": status_names(scores["status"]),
                "var_status": status_names(scores["var_status"]),
            }
        )


def _member_pds(run: Run) -> pd.DataFrame:
    """A few days at a time: a median holds all its values in memory."""
    spans = (run.days[first : first + 10][[0, -1]] for first in range(0, run.days.size, 10))
    return pd.concat(
        [run.read.member_pds(*map(run.calendar.date, span)) for span in spans], ignore_index=True
    )


def _rules(run: Run) -> tuple[WindowRule, WindowRule]:
    zpp, rule = run.parameters.zpp, run.parameters.window_rule
    return rule(zpp.window, zpp.min_window), rule(run.parameters.value_at_risk.window)


def _blocks(
    run: Run, sources: list[_Source]
) -> Iterator[tuple[tuple[_Source, Ints], Callable[[], Columns]]]:
    settings = run.parameters.zpp
    for source in sources:
        for first in range(0, source.days.size, run.block_size):
            days = source.days[first : first + run.block_size]
            for_zpp, for_var = (source.windows(days, rule) for rule in _rules(run))
            yield (
                (source, days),
                partial(score_index, for_zpp, for_var, settings.paths, settings.seed),
            )


def _sources(
    run: Run, sector: str, indices: pd.DataFrame, member_days: "pd.Series[int]"
) -> Iterator[_Source]:
    """Give each day to the first index by id that is live and long enough, else to the members."""
    rule, at = _rules(run)[0], Points.grid(1, run.days)
    has_members = np.isin(run.days, member_days)
    unserved = np.ones(run.days.size, dtype=bool)
    too_young = []
    for index_id, rows in indices[indices["sector"] == sector].groupby("index_id"):
        day = rows["day"].to_numpy()
        prices = Prices(np.zeros_like(day), day, rows["close"].to_numpy(), np.zeros_like(day), {})
        source = _Source(sector, str(index_id), run.days, partial(_index_windows, prices))
        live, windows = prices.listed(at, rule.max_gap), source.windows(run.days, rule)
        serves = unserved & live & (windows.stop - windows.start >= rule.minimum)
        unserved &= ~serves
        too_young.append((source, live))
        yield replace(source, days=run.days[serves])
    if (unserved & has_members).any():
        yield _Source(sector, None, run.days[unserved & has_members], _chain(run, sector).windows)
    unserved &= ~has_members
    for source, live in too_young:
        yield replace(source, days=run.days[unserved & live])
        unserved &= ~live


def _index_windows(prices: Prices, days: Ints, rule: WindowRule) -> Windows:
    return price_windows(prices, Points.grid(1, days), rule)


def _chain(run: Run, sector: str) -> ChainedIndex:
    """Chain the recent past, or all of it if that leaves the first window short."""
    needed, gap = max(rule.length for rule in _rules(run)), run.parameters.inputs.max_gap_days
    first = int(run.days[0])
    # The returns of the first days read may lack their previous price.
    complete_from = first - needed - SPARE_DAYS
    index = _chain_since(run, sector, complete_from - gap - 1)
    if index.count_returns(max(complete_from, 0), first) < needed:
        index = _chain_since(run, sector, 0)
    return index


def _chain_since(run: Run, sector: str, since: int) -> ChainedIndex:
    issuers = run.read.issuers(run.calendar.date(since), run.span[1])
    if sector != MARKET:
        issuers = issuers[issuers["sector"] == sector]
    index = ChainedIndex(run.calendar.dates.size)
    for batch in batches(run, issuers, min(int(run.days[-1]) - since + 1, 5000)):
        prices = batch.with_market_caps(batch.prices(since))
        status = flag(prices.status, ~batch.in_business(prices), Status.NO_PRICE)
        index.add(replace(prices, status=status), run.parameters.inputs.max_gap_days)
    return index
