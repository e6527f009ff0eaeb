"""After any mix of corrections, selections, settings and upgrades, `run --stale` gives the rows of
a fresh home. TAILWATCH_TEST_HISTORIES sets how many seeded histories are tried."""

import os
import random
import shutil

import pandas as pd
import pytest

from assets.engine.catalog import daily_assets
from orchestration.settings import remember_data
from tests.market import LAST, MIDDLE, flawed_market
from tests.product import SMALL_POOLS, Product, assert_same_rows
from warehouse.registry.credit_terms import CREDIT_TERMS
from warehouse.store.snapshots import Store

pytestmark = pytest.mark.slow

FIRST = "2024-11-01"
DAYS = [FIRST, "2024-11-04", MIDDLE, "2024-11-07", "2024-11-11", LAST]
DATES = ["2019-03-05", "2023-06-30", "2024-09-30", "2024-10-30", *DAYS, "2024-12-02"]
ISSUERS = [f"SYN{number:02}" for number in range(1, 17)]
SETTINGS = [
    "",
    "[zpp]\npaths = 400\n",
    '[inputs]\nfinancial_sectors = ["Retail"]\n',
    '[quality]\nshare_counts = "as_filed"\n',
    '[quality]\nshare_counts = "adjusted"\n',
    "[qgaussian]\ninterpolate_liabilities = true\n",
]
SINCE_FORMAT_9 = {
    "input_files": ["reading"],
    **dict.fromkeys(("fundamentals", "overridden.fundamentals"), ("operating_cash_flow",)),
    **dict.fromkeys(("prices", "overridden.prices"), ("previous_close",)),
    **dict.fromkeys(
        ("portfolio", "overridden.portfolio", "positions", "rejected_positions"),
        ("issuer_name", "other_ids", *(column.name for column in CREDIT_TERMS)),
    ),
    **dict.fromkeys(("issuers", "overridden.issuers"), ("parent_id",)),
    **dict.fromkeys(("defaults", "overridden.defaults"), ("ended_on",)),
}
WIDENED = ("headline_pds", "expected_losses")
"""The results that have gained columns. They sit out the upgrade, and so keep this build's rows."""


class History:
    """Does things to a home and its input, each chosen by a seed."""

    def __init__(self, product, seed):
        self.product, self.random = product, random.Random(seed)
        self.market, self.earlier, self.done = flawed_market(), [], []
        self.market["prices"]["dividend"] = float("nan")
        self.market["issuers"][["share_class_of", "exchange"]] = None
        self.market["splits"] = pd.DataFrame({"issuer_id": ["SYN01"], "date": DATES[0], "ratio": 2})
        self.rules = ("full", "full", "basic")[seed % 3]
        self.configure(SETTINGS[seed % len(SETTINGS)])

    def configure(self, settings):
        self.settings = f'{SMALL_POOLS}{settings}\n[expected_losses]\nrules = "{self.rules}"\n'
        self.product.configure(self.settings)
        remember_data(self.product.home, str(self.product.data))

    def run(self, *options):
        finished = self.product("run", *options, "--scheduler", self.product.scheduler)
        assert finished.code == 0, (self.done, finished.err)

    def correct(self):
        self.earlier.append({name: table.copy() for name, table in self.market.items()})
        change = self.random.choice(CORRECTIONS)
        issuer, date = self.random.choice(ISSUERS), pd.Timestamp(self.random.choice(DATES))
        change(self.market, issuer, date)
        self.product.supply(self.market)
        return change.__name__, issuer, str(date.date())

    def take_back(self):
        self.market = self.earlier.pop() if self.earlier else self.market
        self.product.supply(self.market)

    def select(self):
        names = self.random.sample([*daily_assets(), "prices"], self.random.choice([1, 2, 5]))
        first, last = sorted(self.random.choices(DAYS, k=2))
        how = self.random.choice([(), (), ("--force",), ("--stale",)])
        self.run("--from", first, "--to", last, "--select", ",".join(names), *how)
        return names, first, last, how

    def redo_some_days(self):
        day = self.random.choice(DAYS)
        self.run("--stale", self.random.choice(["--from", "--to"]), day)
        return day

    def change_settings(self):
        self.configure(settings := self.random.choice(SETTINGS))
        return settings

    def upgrade(self):
        """The stored days become another build's, in a format that had no log of changes."""
        with (store := Store(self.product.home)).write_lock():
            store.draft().execute("""
                UPDATE runs SET code_version = '0.2.0+earlier';
                UPDATE screened SET digest = 'earlier';
                UPDATE input_files SET read_with = 'an earlier reader';
                DROP TABLE input_changes;
                DROP TABLE stale_days;
                ALTER TABLE materialized_days DROP last_change;
                COMMENT ON TABLE overridden.issuers IS 'The digest of an earlier schema.';
                UPDATE warehouse_format SET version = 9
            """)
            for table, columns in SINCE_FORMAT_9.items():
                for column in columns:
                    store.draft().execute(f"ALTER TABLE {table} DROP {column}")
            for table in WIDENED:
                store.draft().execute(f"ALTER TABLE {table} RENAME TO kept_{table}")
            store.publish()
            for table in WIDENED:
                store.draft().execute(
                    f"DROP TABLE {table}; ALTER TABLE kept_{table} RENAME TO {table}"
                )
            store.publish()


def of(table, issuer):
    return table["issuer_id"] == issuer


def scale_close(market, issuer, date):
    prices = market["prices"]
    prices.loc[of(prices, issuer) & (prices["date"] == date), "close"] *= 0.9


def swap_closes(market, issuer, date):
    prices = market["prices"]
    rows = prices.index[of(prices, issuer) & (prices["date"] <= date)][-2:]
    prices.loc[rows, "close"] = prices.loc[rows[::-1], "close"].to_numpy()


def remove_close(market, issuer, date):
    prices = market["prices"]
    market["prices"] = prices[~(of(prices, issuer) & (prices["date"] == date))]


def negate_close(market, issuer, date):
    prices = market["prices"]
    prices.loc[of(prices, issuer) & (prices["date"] == date), "close"] *= -1


def pay_dividend(market, issuer, date):
    prices = market["prices"]
    on_the_day = of(prices, issuer) & (prices["date"] == date)
    prices.loc[on_the_day, "dividend"] = 0.1 * prices.loc[on_the_day, "close"]


def list_split(market, issuer, date):
    row = pd.DataFrame({"issuer_id": [issuer], "date": str(date.date()), "ratio": 2})
    market["splits"] = pd.concat([market["splits"], row]).drop_duplicates()


def split_closes(market, issuer, date):
    list_split(market, issuer, date)
    prices = market["prices"]
    prices.loc[of(prices, issuer) & (prices["date"] >= date), "close"] /= 2


def restate(market, issuer, date):
    filings = market["fundamentals"]
    rows = filings.index[of(filings, issuer) & (filings["available_on"] <= date)][-1:]
    filings.loc[rows, ["total_liabilities", "ebit"]] *= 1.2


def default(market, issuer, date):
    others = market["defaults"][~of(market["defaults"], issuer)]
    row = pd.DataFrame({"issuer_id": [issuer], "default_date": date})
    market["defaults"] = pd.concat([others, row])


def change_sector(market, issuer, _):
    market["issuers"].loc[of(market["issuers"], issuer), "sector"] = "Financials"


def make_share_class(market, issuer, _):
    issuers = market["issuers"]
    issuers.loc[of(issuers, issuer) & (issuer != "SYN07"), "share_class_of"] = "SYN07"


def move_exchange(market, issuer, _):
    market["issuers"].loc[of(market["issuers"], issuer), "exchange"] = "XTSE"


def rename(market, issuer, _):
    for name in ("prices", "fundamentals"):
        market[name] = market[name].replace({"issuer_id": {issuer: f"{issuer}B"}})


def scale_index(market, _, date):
    market["indices"].loc[market["indices"]["date"] == date, "close"] *= 0.95


def lend_more(market, *_):
    market["portfolio"].loc[0, "face_value"] *= 2


CORRECTIONS = [
    *(scale_close, scale_close, swap_closes, remove_close, negate_close, pay_dividend, list_split),
    *(split_closes, restate, restate, default, change_sector, make_share_class, move_exchange),
    *(rename, scale_index, lend_more),
]
WEIGHTS = {
    History.correct: 12,
    History.take_back: 2,
    History.select: 4,
    History.redo_some_days: 2,
    History.change_settings: 1,
    History.upgrade: 1,
}


@pytest.mark.parametrize("seed", range(int(os.environ.get("TAILWATCH_TEST_HISTORIES", "4"))))
def test_run_stale_gives_the_rows_of_a_fresh_home(product, empty, tmp_path, seed):
    history = History(product, seed)
    product.run(history.market, FIRST, LAST)
    for round_number in range(2):
        for step in history.random.choices(list(WEIGHTS), list(WEIGHTS.values()), k=5):
            history.done.append((step.__name__, step(history)))
        history.run("--stale")
        assert product.status()["stale"] == [], history.done

        fresh = Product(shutil.copytree(empty.home, tmp_path / f"{round_number}"), empty.scheduler)
        fresh.configure(history.settings)
        fresh.run(history.market, FIRST, LAST)
        print(history.done)
        assert_same_rows(product.results(), fresh.results())
