"""A world-sized synthetic universe: one day's run, and queries on a large warehouse."""

import time
from itertools import groupby
from pathlib import Path

import duckdb
import pandas as pd

from assets.engine.catalog import daily_assets
from assets.engine.parameters import Watchlist
from benchmarks.backfill import compile_kernels
from benchmarks.samples import trading_dates
from benchmarks.timing import print_table_seconds, tailwatch
from orchestration.demo.synthetic import synthetic_market
from warehouse.read.watchlist import watchlist_rows
from warehouse.registry.results import WATCHLIST_DAYS
from warehouse.store.snapshots import Store
from warehouse.write.results import replace_days, store_incoming

_ISSUERS_PER_FILE = 2000
_QUERIES = {
    "one day's ranking": "FROM issuer_pd WHERE date = '2024-06-28' ORDER BY pd DESC LIMIT 50",
    "one issuer's history": "FROM issuer_pd WHERE issuer_id = '0300-SYN42' ORDER BY date",
    "the watchlist": "FROM watchlist",
}


def _write_universe(folder: Path, issuers: int) -> pd.DataFrame:
    """Five years of input, but for the last day's prices, which are returned."""
    dates, held_back = trading_dates(2020, 2024), []
    for part in range(issuers // _ISSUERS_PER_FILE):
        for name, table in synthetic_market(dates, _ISSUERS_PER_FILE, seed=part).items():
            if "issuer_id" in table:
                table = table.assign(issuer_id=f"{part:02d}-" + table["issuer_id"])
            elif part:
                continue
            if name == "prices":
                held_back.append(table[table["date"] == dates[-1]])
                table = table[table["date"] < dates[-1]]
            (folder / name).mkdir(parents=True, exist_ok=True)
            table.to_parquet(folder / name / f"history-{part:02d}.parquet", index=False)
    return pd.concat(held_back)


def measure_universe(scratch: Path) -> None:
    """The first run, which loads all history, and the next day's, which gets one new file."""
    compile_kernels(scratch)
    seconds = []
    for issuers in (4000, 40_000):
        data, home = scratch / f"data-{issuers}", scratch / f"home-{issuers}"
        next_day = _write_universe(data, issuers)
        first = tailwatch("run", home, "--data", data, "--workers", 2)
        next_day.to_csv(data / "prices" / "next-day.csv", index=False)
        daily = tailwatch("run", home, "--workers", 2)
        seconds.append((first.seconds, daily.seconds))
        print(
            f"{issuers:,} synthetic issuers: "
            f"first day {first.seconds:.0f} s, {first.peak_gb:.1f} GB; "
            f"next day {daily.seconds:.0f} s, {daily.peak_gb:.1f} GB; "
            f"{Store(home).path.stat().st_size / 1e9:.2f} GB stored"
        )
        print_table_seconds(home)
        page = scratch / "report.html"
        report = tailwatch("report", home, "--out", page)
        print(f"  the report: {report.seconds:.0f} s, {page.stat().st_size / 1e6:.1f} MB")
    (small_first, small_daily), (first_seconds, daily_seconds) = seconds
    print(
        f"Ten times the issuers: first day {first_seconds / small_first:.1f}x, "
        f"next day {daily_seconds / small_daily:.1f}x"
    )


def measure_queries(scratch: Path) -> None:
    """Copy the demo's last day to 40,000 issuers and 500 days, with its numbers jittered."""
    home = scratch / "demo"
    compile_kernels(scratch)
    store = Store(home)
    with store.write_lock():
        _multiply(store.draft())
        store.publish()
    started = time.perf_counter()
    with store.write_lock():
        rows = store.draft().execute("SELECT count(*) FROM issuer_daily").fetchall()[0][0]
        store.publish()
    size = store.path.stat().st_size / 1e9
    print(
        f"{rows:,} issuer-days, {size:.1f} GB; "
        f"copying and publishing it takes {time.perf_counter() - started:.0f} s"
    )
    for name, query in _QUERIES.items():
        started = time.perf_counter()
        with duckdb.connect(store.path, read_only=True) as warehouse:
            count = len(warehouse.execute(query).fetchall())
        print(
            f"  {name}: {time.perf_counter() - started:.2f} s on a new connection, {count:,} rows"
        )


def _multiply(draft: duckdb.DuckDBPyConnection) -> None:
    days = [day.item() for day in trading_dates(2023, 2024)[-500:]]
    for table in (
        each.table
        for each in daily_assets().values()
        if each.table.models or each.name == "value_at_risk"
    ):
        doubles = [column.name for column in table.columns if column.type == "DOUBLE"]
        jittered = ", ".join(f'"{name}" * (1 - random() / 10) AS "{name}"' for name in doubles)
        draft.execute(f"""
            CREATE OR REPLACE TEMP TABLE one_day AS
            SELECT {table.name}.* REPLACE (printf('%04d-%s', copy, issuer_id) AS issuer_id)
            FROM {table.name}, range(580) AS copies(copy) WHERE date = '{days[-1]}' ORDER BY ALL;
            DELETE FROM {table.name}
        """)
        for _, month in groupby(days, key=lambda day: day.replace(day=1)):
            span = list(month)
            draft.execute(
                "CREATE TEMP TABLE incoming AS "
                f"SELECT one_day.* REPLACE (day AS date, {jittered}) "
                "FROM one_day, unnest(?) AS days(day)",
                [span],
            )
            store_incoming(draft, table, (span[0], span[-1]))
    replace_days(
        draft, WATCHLIST_DAYS, (days[0], days[-1]), watchlist_rows(draft, days, dict(Watchlist()))
    )
