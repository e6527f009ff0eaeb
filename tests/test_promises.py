"""The five promises of docs/architecture.md, through the command, Dagster, Dask and DuckDB."""

import os
import signal
import subprocess

import duckdb
import numpy as np
import pandas as pd
import pytest

from assets.engine import stages
from assets.issuers import reading
from compute.headline import INPUTS
from compute.ratings.model import RATING_ONLY_INPUTS
from tests import market as flawed
from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import RESULTS, SMALL_POOLS, assert_same_rows, wait_for
from warehouse.registry.inputs import FUNDAMENTALS
from warehouse.registry.results import (
    HEADLINE_PDS,
    KILLING,
    QGAUSSIAN_FITS,
    VALUE_AT_RISK,
    WATCHLIST_DAYS,
    ZPP,
)

# Migration laws are pooled over all issuers, and the watchlist sets each against its sector.
POOLED = ("levy_pds", "position_risk", "watchlist_days")
PER_ISSUER = [table for table in RESULTS if "issuer_id" in table.key and table.name not in POOLED]
IN_MONEY = "exposure$|^ecl|_ecl$|face_value|gross_amount|expected_loss|loss_.*pct|shortfall"
MAY_BE_MISSING = (*INPUTS[2:], *RATING_ONLY_INPUTS, "rating_limit")
FITS = [HEADLINE_PDS, QGAUSSIAN_FITS, KILLING, ZPP, VALUE_AT_RISK]


def test_point_in_time_deleting_later_input_changes_nothing(product, baseline, market):
    product.run(known_on(market, MIDDLE), FIRST, MIDDLE)
    assert_same_rows(product.results(), baseline.results(f"date <= '{MIDDLE}'"))


@pytest.mark.slow
def test_reproducible_in_any_order_chunks_blocks_and_workers(
    product, baseline, market, monkeypatch
):
    monkeypatch.setattr(reading, "_PRICES_PER_BATCH", 3000)
    product.configure(SMALL_POOLS + "[cluster]\nblock_size = 3\n[runs]\ndays = 4\n")
    product.supply({name: table.sample(frac=1, random_state=0) for name, table in market.items()})
    assert product("run", "--data", product.data, "--to", LAST, "--workers", 1).code == 0
    product.run(None, MIDDLE, "2024-11-12")
    product.run(None, FIRST, MIDDLE)
    assert_same_rows(product.results(), baseline.results())


@pytest.mark.slow
def test_reproducible_when_only_one_day_a_week_is_run(product, having_run, baseline, market):
    having_run(MIDDLE)
    product.supply(market)
    finished = product("run", *product.run_options(FIRST, LAST), "--every", "week")
    assert "Running 2024-11-01\n" in finished.err
    assert f"Running 2024-11-08 to {LAST}, 2 days" in finished.err
    days = ("2024-11-01", MIDDLE, "2024-11-08", LAST)
    # The watchlist also goes by the PDs of earlier days, where they are stored.
    tables = [table for table in RESULTS if table is not WATCHLIST_DAYS]
    assert_same_rows(product.results(tables=tables), baseline.results(f"date IN {days}", tables))
    product.assert_dagster_agrees()


def test_reproducible_whichever_other_issuers_are_loaded(product, baseline, market):
    kept = (flawed.LONG_GAP, "SYN09", flawed.NO_FILINGS)
    product.run(
        {
            name: table[table["issuer_id"].isin(kept)] if "issuer_id" in table else table
            for name, table in market.items()
        },
        FIRST,
        LAST,
    )
    assert_same_rows(
        product.results(tables=PER_ISSUER), baseline.results(f"issuer_id IN {kept}", PER_ISSUER)
    )


def test_no_silent_numbers_and_one_bad_issuer_stops_no_other(product, baseline, market):
    sound = market["prices"].query("issuer_id == 'SYN07'")
    days = np.arange(len(sound))
    broken = {
        "constant": (sound.assign(close=5.0), "stale_price"),
        "short": (sound[sound["date"] > "2024-06"], "insufficient_data"),
        "lone": (sound[sound["date"] == LAST], "insufficient_data"),
        "absent": (sound[sound["date"] != LAST], "no_price"),
        "absurd": (sound.assign(close=np.where(days % 2, 1e-300, 1e300)), "degenerate"),
    }
    filings = market["fundamentals"].query("issuer_id == 'SYN07'")
    for name, (prices, _) in broken.items():
        market["prices"] = pd.concat([market["prices"], prices.assign(issuer_id=name)])
        market["fundamentals"] = pd.concat([market["fundamentals"], filings.assign(issuer_id=name)])
    # Unscreened, so that the kernels meet it.
    product.configure(f'{SMALL_POOLS}[quality]\ntrusted = ["absurd"]\n')
    product.run(market, LAST)

    results = product.results()
    for table in RESULTS:
        rows = results[table.name]
        for column in table.columns:
            if column.status in table.names:
                assert rows[column.name][rows[column.status] != "ok"].isna().all(), column.name
        numbers = [f'isfinite("{c.name}")' for c in table.columns if c.type == "DOUBLE"]
        finite = " AND ".join(numbers)
        assert product.value(f"SELECT count(*) FROM {table.name} WHERE NOT ({finite})") == 0
    for table in FITS:
        rows = results[table.name]
        required = [column.name for column in table.columns if column.status == "status"]
        if table is HEADLINE_PDS:
            required = [name for name in required if not name.startswith(MAY_BE_MISSING)]
        assert rows[rows["status"] == "ok"][required].notna().all().all()
        statuses = rows.groupby("issuer_id")["status"].agg(set)
        expected = {name: {status} for name, (_, status) in broken.items()}
        if table is HEADLINE_PDS:
            expected["short"] = {"ok"}
        assert {name: statuses[name] for name in broken} == expected
    others = f"date = '{LAST}' AND issuer_id LIKE 'SYN%'"
    assert_same_rows(product.results(others, PER_ISSUER), baseline.results(others, PER_ISSUER))


def test_unit_free_with_prices_in_cents_and_money_in_millions(product, baseline, market):
    money = [column.name for column in FUNDAMENTALS.columns if column.type == "DOUBLE"]
    market["fundamentals"][market["fundamentals"].columns.intersection(money)] /= 1e6
    market["fundamentals"]["shares_outstanding"] /= 100
    market["prices"]["market_cap"] /= 1e6
    market["prices"]["close"] *= 100
    market["indices"]["close"] *= 1e-3
    market["portfolio"]["face_value"] /= 1e6
    market["macro"].loc[market["macro"]["series_id"] != "risk_free", "value"] *= 1e3
    product.run(market, FIRST, LAST)
    with_units = (
        "close market_cap total_assets total_liabilities asset_value default_point "
        "constant omega next_deviation firm_value"
    )
    expected = baseline.results()
    for name, rows in product.results().items():
        if name in ("position_risk", "portfolio_risk"):
            rows[rows.select_dtypes(float).columns.difference(["coupon", "yield"])] *= 1e6
        if name in ("expected_losses", "book_risk"):
            rows[rows.filter(regex=IN_MONEY).columns] *= 1e6
        free = rows.columns.difference(with_units.split())
        pd.testing.assert_frame_equal(
            rows[free], expected[name][free], rtol=1e-6, atol=1e-12, obj=name
        )


def days_by_table(connection):
    return {
        table.name: connection.execute(f"SELECT count(DISTINCT date) FROM {table.name}").fetchall()[
            0
        ][0]
        for table in RESULTS
    }


@pytest.mark.slow
def test_an_analyst_neither_blocks_a_run_nor_sees_half_of_one(product, market):
    product.run(market, FIRST)
    seen = set()
    with duckdb.connect(product.warehouse, read_only=True) as analyst:
        runs = [
            product.spawn(
                "run",
                *product.run_options(*days),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            for days in (("2024-10-29", "2024-10-30"), ("2024-11-04", "2024-11-07"))
        ]

        def finished():
            done = all(run.poll() is not None for run in runs)
            with duckdb.connect(product.warehouse, read_only=True) as passer_by:
                seen.add(frozenset(days_by_table(passer_by).values()))
            return done

        wait_for(finished)
        assert [run.returncode for run in runs] == [0, 0]
        assert set(days_by_table(analyst).values()) == {1}
    assert {frozenset([1]), frozenset([7])} <= seen <= {frozenset([days]) for days in (1, 3, 5, 7)}


def test_a_run_that_fails_at_its_last_table_loses_nothing(stored, market, monkeypatch):
    before, replace_days = stored.results(), stages.replace_days

    def fail_at_the_end(draft, table, *rest):
        if table.name == "watchlist_days":
            raise OSError("Input/output error")
        return replace_days(draft, table, *rest)

    monkeypatch.setattr(stages, "replace_days", fail_at_the_end)
    market["prices"]["close"] *= 2
    with pytest.raises(OSError, match="Input/output"):
        stored.run(market, LAST)
    assert_same_rows(stored.results(), before)


@pytest.mark.slow
def test_a_killed_run_loses_nothing_and_blocks_nobody(product, baseline, market):
    product.run(market, FIRST)
    before = product.results()
    run = product.spawn(
        "run", *product.run_options(FIRST, LAST), stderr=subprocess.PIPE, start_new_session=True
    )
    with run:
        assert any(line.startswith("macro_factors") for line in run.stderr)
        os.killpg(run.pid, signal.SIGKILL)
    assert_same_rows(product.results(), before)
    product.run(None, FIRST, LAST)
    assert_same_rows(product.results(), baseline.results())
