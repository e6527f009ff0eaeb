"""Build a synthetic universe as large as the world's market, and time queries on its warehouse."""

import datetime as dt
import time
from itertools import groupby
from pathlib import Path

import duckdb
import pandas as pd

from assets.engine.catalog import daily_assets
from assets.engine.parameters import Watchlist
from benchmarks.backfill import compile_kernels
from benchmarks.builds import Market
from benchmarks.samples import trading_dates
from orchestration.demo.synthetic import synthetic_market
from orchestration.instance.config import open_instance
from orchestration.instance.reconcile import reconcile_if_idle
from orchestration.resources import home_namespace
from orchestration.settings import load_settings
from warehouse.read.watchlist import watchlist_rows
from warehouse.registry import Relation
from warehouse.registry.results import WATCHLIST_DAYS
from warehouse.store.snapshots import Store
from warehouse.write.results import replace_days, stored_order

_ISSUERS_PER_FILE = 2000
_QUERIES = {
    "one day's ranking": "FROM issuer_pd WHERE date = '2024-06-28' ORDER BY pd DESC LIMIT 50",
    "one issuer's history": "FROM issuer_pd WHERE issuer_id = '0300-SYN42' ORDER BY date",
    "the watchlist": "FROM watchlist",
}


def synthetic_universe(scratch: Path, issuers: int) -> Market:
    """Write five years of synthetic input, in files of 2,000 issuers each."""
    market, dates, held_back = Market(scratch / f"{issuers}"), trading_dates(2020, 2024), []
    if market.next_day.exists():
        return market
    for part in range(issuers // _ISSUERS_PER_FILE):
        for name, table in synthetic_market(dates, _ISSUERS_PER_FILE, seed=part).items():
            if "issuer_id" in table:
                table = table.assign(issuer_id=f"{part:02d}-" + table["issuer_id"])
            elif part:
                continue
            if name == "prices":
                held_back.append(table[table["date"] == dates[-1]])
                table = table[table["date"] < dates[-1]]
            (market.data / name).mkdir(parents=True, exist_ok=True)
            table.to_parquet(market.data / name / f"history-{part:02d}.parquet", index=False)
    market.hold_back(pd.concat(held_back), dates[-2])
    return market


def add_history(store: Store, days: int) -> None:
    """Imitate a long history by copying the one stored day to earlier days, with random noise.

    The home is left as it is after any daily run, with a previous generation of the warehouse that
    differs by one small change.
    """
    with store.write_lock():
        draft = store.draft()
        ((last,),) = draft.execute("SELECT max(date) FROM issuer_daily").fetchall()
        earlier = [day for day in trading_dates(2020, 2024).tolist() if day < last][::-1][:days]
        for asset in daily_assets().values():
            draft.execute(f"CREATE OR REPLACE TEMP TABLE one_day AS FROM {asset.name}")
            _copy_to(draft, asset.table, earlier[::-1])
        draft.execute(
            "INSERT INTO materialized_days SELECT stored.* REPLACE (day AS date) "
            "FROM materialized_days AS stored, unnest(?::DATE[]) AS days(day)",
            [earlier],
        )
        store.publish()
    with store.write_lock():
        store.draft().execute("UPDATE runs SET started_by = started_by")
        store.publish()
    with open_instance(store.home) as instance:
        reconcile_if_idle(home_namespace(store.home, load_settings(store.home)), instance, store)


def _copy_to(draft: duckdb.DuckDBPyConnection, table: Relation, days: list[dt.date]) -> None:
    """Copy the temporary table `one_day` into `table` for each of `days`, with random noise."""
    doubles = [column.name for column in table.columns if column.type == "DOUBLE"]
    jittered = "".join(f', "{name}" * (1 - random() / 1000) AS "{name}"' for name in doubles)
    for _, month in groupby(days, key=lambda day: day.replace(day=1)):
        draft.execute(
            f"INSERT INTO {table.name} FROM (SELECT one_day.* REPLACE (day AS date{jittered}) "
            f"FROM one_day, unnest(?) AS days(day)) ORDER BY {stored_order(table)}",
            [list(month)],
        )


def measure_queries(scratch: Path) -> None:
    """Copy the demo's last day to 40,000 issuers and 500 days, and time queries on the result."""
    home = scratch / "demo"
    compile_kernels(scratch)
    store = Store(home)
    with store.write_lock():
        _multiply(store.draft())
        store.publish()
    with store.read() as warehouse:
        rows = warehouse.execute("SELECT count(*) FROM issuer_daily").fetchall()[0][0]
    print(f"{rows:,} issuer-days, {store.path.stat().st_size / 1e9:.1f} GB")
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
        draft.execute(f"""
            CREATE OR REPLACE TEMP TABLE one_day AS
            SELECT {table.name}.* REPLACE (printf('%04d-%s', copy, issuer_id) AS issuer_id)
            FROM {table.name}, range(580) AS copies(copy) WHERE date = '{days[-1]}' ORDER BY ALL;
            DELETE FROM {table.name}
        """)
        _copy_to(draft, table, days)
    replace_days(
        draft, WATCHLIST_DAYS, (days[0], days[-1]), watchlist_rows(draft, days, dict(Watchlist()))
    )
