"""Two promises on synthetic prices with several faults close together: later input never changes a
row, and a day that is not stale equals a fresh run."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client

from assets.engine.catalog import daily_assets
from assets.engine.context import AssetContext
from assets.engine.loading import load_input
from assets.engine.progress import Progress
from assets.engine.staleness import StalenessTracker
from assets.issuers.data_quality import refresh_data_quality
from compute.dispatch import DaskWorkers
from orchestration.resources import open_home
from tests.market import FIRST, LAST
from tests.product import assert_same_rows
from tests.scratch import write_tables
from warehouse.calendar import load_calendar
from warehouse.read.inputs import Reader

CASES = Path(__file__).parent / "cases"
TABLES = ("issuer_daily", "qgaussian_fits", "headline_pds", "value_at_risk")
DAYS = pd.to_datetime(load_calendar("XNYS").days(dt.date(2023, 1, 3), dt.date.fromisoformat(LAST)))
FACTORS = [-1, 0, 1e-3, 0.01, 0.1, 0.2, 0.5, 2, 3, 10, 100, np.nan]


def slip(close, rng):
    """Up to a week of closes, or all from some day on, are scaled, frozen, invalid or missing."""
    start = len(close) - rng.integers(3, 15)
    wrong = slice(start, start + rng.choice([1, 1, 2, 3, 6, 99]))
    close[wrong] = close[start - 1] if rng.random() < 0.1 else close[wrong] * rng.choice(FACTORS)


def crowded_closes(rng, issuers):
    closes = 50 * np.exp(0.02 * rng.standard_t(4, (issuers, len(DAYS))).cumsum(axis=1))
    for close in closes:
        for _ in range(rng.integers(2, 5)):
            slip(close, rng)
    return closes


def as_input(closes, until=LAST):
    ids = [f"SYN{number:03}" for number in range(len(closes))]
    wide = pd.DataFrame(closes.T, DAYS.rename("date"), pd.Index(ids, name="issuer_id"))[:until]
    accounts = {"shares_outstanding": 1e6, "total_assets": 9e7, "total_liabilities": 4e7}
    filings = [{"period_end": end, **accounts} for end in DAYS[::63] - pd.Timedelta(days=100)]
    return {
        "prices": wide.stack().dropna().rename("close").reset_index(),
        "fundamentals": pd.DataFrame({"issuer_id": ids}).merge(pd.DataFrame(filings), "cross"),
    }


def redo(product, days):
    """Read the input as it is now, and compute some days again in a draft that is then dropped.

    Returns their rows, and the stored days of each table that were stale before.
    """
    home = open_home(product.home)
    with home.store.write_lock(), Client(product.scheduler, set_as_default=False) as client:
        draft, rows, stale = home.store.draft(), {}, {}
        load_input(draft, home, ["prices"], print)
        refresh_data_quality(draft, home.calendar, home.parameters)
        span, tracker = tuple(map(dt.date.fromisoformat, days)), StalenessTracker(draft, home)
        for name in TABLES:
            reasons = tracker.stale_reasons(daily_assets()[name])
            stale[name] = [day for day, why in reasons.items() if why]
        workers = DaskWorkers(lambda: client)
        run = AssetContext(home.calendar.between(*span), home, Reader(draft), workers, Progress(""))
        write_tables(draft, run, TABLES)
        for name in TABLES:
            rows[name] = draft.execute(
                f"FROM {name} WHERE date BETWEEN ? AND ? ORDER BY ALL", span
            ).df()
    return rows, stale


def stored_rows(product, where="true"):
    return product.results(where, [daily_assets()[name].table for name in TABLES])


def test_cutting_off_later_input_never_changes_a_row(product):
    closes = crowded_closes(np.random.default_rng(0), 60)
    product.run(as_input(closes), FIRST, LAST, select=",".join(TABLES))
    assert product.value("SELECT count(DISTINCT issuer_id) FROM data_quality") > 40
    for day in map(str, DAYS[-11:-1:3].date):
        product.supply(as_input(closes, until=day))
        rows, stale = redo(product, (day, day))
        assert_same_rows(rows, stored_rows(product, f"date = '{day}'"))
        assert all(str(min(days)) > day for days in stale.values())


def test_a_day_that_is_not_stale_equals_a_fresh_run(product):
    rng = np.random.default_rng(1)
    closes = crowded_closes(rng, 12)
    closes[-2:, -10:-4] = -np.abs(closes[-2:, -10:-4])
    product.run(as_input(closes), FIRST, LAST, select=",".join(TABLES))
    stored, changes = stored_rows(product), 0
    for issuer in range(4, 12):
        edited = closes.copy()
        if (rejected := edited[issuer] < 0).any():
            edited[issuer, rejected] = np.nan
        else:
            slip(edited[issuer], rng)
        product.supply(as_input(edited))
        rows, stale = redo(product, (FIRST, LAST))
        changes += not rows["headline_pds"].equals(stored["headline_pds"])
        for name in TABLES:
            fresh, old = (
                each[~each["date"].dt.date.isin(stale[name])].reset_index(drop=True)
                for each in (rows[name], stored[name])
            )
            pd.testing.assert_frame_equal(old, fresh, check_exact=True, check_dtype=False, obj=name)
    assert changes > 4


def case(name):
    return pd.read_csv(CASES / f"{name}.csv", parse_dates=["date"])


def test_a_close_after_two_wrong_quotes_does_not_change_their_days(product):
    prices, day = case("two_wrong_quotes"), "2024-12-30"
    product.run({"prices": prices}, day, select=",".join(TABLES))
    product.supply({"prices": prices[prices["date"] <= day]})
    assert_same_rows(redo(product, (day, day))[0], stored_rows(product))


def test_deleting_rejected_closes_makes_the_day_stale(product):
    prices, day = case("negative_closes"), "2024-10-15"
    query = "SELECT count(pd) FROM headline_pds WHERE issuer_id = 'SYN02'"
    product.run({"prices": prices}, day, select="headline_pds")
    assert product.value(query) == 0
    product.supply({"prices": prices[prices["close"] > 0]})
    assert [each["first"] for each in product.status()["stale"]] == [day]
    assert product("run", "--stale", "--scheduler", product.scheduler).code == 0
    assert product.value(query) == 1


@pytest.mark.parametrize("close", [0.0, -5.0])
def test_an_index_close_that_is_not_positive_is_only_rejected(product, close):
    prices = case("negative_closes").query("issuer_id == 'SYN03'")
    index = prices.rename(columns={"issuer_id": "index_id"}).reset_index(drop=True)
    index.loc[100, "close"] = close
    finished = product.run(
        {"prices": prices, "indices": index}, "2024-10-15", select="issuer_daily"
    )
    assert "rejected: 1 in indices" in finished.out
