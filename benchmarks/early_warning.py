"""Compute the figures in docs/early-warning.md."""

import datetime as dt
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd

from assets.early_warning.members import member_figures
from assets.engine.context import AssetContext
from assets.engine.parameters import Watchlist
from benchmarks.markets import Market, load_markets, run_month_ends
from benchmarks.validation import fold_fits, score_unseen
from compute.validation.waves import is_wave, judge_signals
from orchestration.resources import open_home
from warehouse.read.backtests import BacktestReader
from warehouse.read.inputs import Reader
from warehouse.read.watchlist import FIRST_RULES, watchlist_rows
from warehouse.registry.results import WATCHLIST_DAYS
from warehouse.write.results import replace_days

_SPAN = dt.date(1990, 1, 1), dt.date(2100, 1, 1)


def _take_unseen_pds(copy: duckdb.DuckDBPyConnection, home: Path, unseen: pd.DataFrame) -> None:
    """Replace the stored PDs with out-of-sample ones, and update the sectors' expected rates.

    The alert levels are not recomputed.
    """
    copy.register("unseen", unseen[["date", "issuer_id", "pd"]])
    copy.execute("""
        UPDATE headline_pds AS stored SET pd = unseen.pd FROM unseen
        WHERE (stored.date, stored.issuer_id) = (unseen.date::DATE, unseen.issuer_id)
    """)
    days, opened = Reader(copy).stored_days("headline_pds"), open_home(home)
    context = AssetContext.without_cluster(copy, opened, days[0])
    groups = member_figures(replace(context, days=opened.calendar.numbers(days)))
    groups = groups.query("issuers_with_pd > 0")
    copy.register("groups", groups)
    copy.execute("""
        UPDATE sector_warnings AS stored
        SET expected_default_rate = groups.expected_default_rate, median_pd = groups.median_pd,
            default_rate_lower = groups.default_rate_lower,
            default_rate_upper = groups.default_rate_upper
        FROM groups JOIN trading_days ON day = day_number
        WHERE (stored.date, stored.sector) = (trading_days.date, groups.sector)
    """)


def _show(market: Market, unseen: pd.DataFrame, scratch: Path) -> None:
    until = market.sample.outcomes.until.max().item()
    with duckdb.connect(shutil.copy(market.home / "warehouse.duckdb", scratch / "copy.db")) as copy:
        _take_unseen_pds(copy, market.home, unseen)
        read = BacktestReader(copy, *_SPAN)
        rows = read.sector_quarters(until, "XNYS")
        rows["is_wave"] = is_wave(rows["issuers"], rows["defaults"])
        print(pd.DataFrame(judge_signals(rows)).to_string(index=False))
        for title, rules in ("Standard rules", dict(Watchlist())), ("share = 1", FIRST_RULES):
            replace_days(copy, WATCHLIST_DAYS, _SPAN, watchlist_rows(copy, read.days, rules))
            print(f"\n{title}\n{read.watchlist_catches(until).to_string(index=False)}", flush=True)


def measure(scratch: Path) -> None:
    """Print the figures. The PDs are out of sample, but the alert levels are the pipeline's."""
    markets = load_markets(scratch)
    fits = fold_fits(markets)
    for name in ("us_2021_26", "us_2015_17"):
        run_month_ends(name, markets[name].home, "sector_warnings")
        print(f"\n### {name}\n")
        _show(markets[name], score_unseen(markets[name], fits), scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="tailwatch-bench-") as folder:
        measure(Path(folder))
