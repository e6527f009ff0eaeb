"""Corrected input and changed settings."""

import datetime as dt
import hashlib
import shutil
import tomllib

import pandas as pd
import pytest
from distributed import Client

from assets.engine.catalog import daily_assets
from assets.engine.context import AssetContext
from assets.engine.parameters import Parameters
from assets.engine.progress import Progress
from assets.engine.staleness import StalenessTracker
from compute.dispatch import DaskWorkers
from compute.version import CODE_VERSION
from orchestration.resources import open_home
from orchestration.settings import as_toml, load_settings
from tests.market import FIRST, LAST, MIDDLE
from tests.product import RECENT, RESULTS, SMALL_POOLS, Product, assert_same_rows
from tests.scratch import write_tables
from warehouse.inputs import loading
from warehouse.read.inputs import Reader

EVERY = {table.name for table in RESULTS}
BY_FILINGS = EVERY - {"macro_factors"}
BY_LOSSES = {"expected_losses", "book_risk"}
BY_FACTORS = {"macro_factors", "macro_pds", "stress_pds", "portfolio_risk", *BY_LOSSES}
BY_ALERTS = {"sector_warnings", "watchlist_days"}
BY_ZPP = {"zpp", *BY_ALERTS}
BENCHMARKS = {"bharath_shumway", "campbell_hilscher_szilagyi"}
BY_RATES = {"qgaussian_fits", "headline_pds", "killing", "position_risk", *BY_ZPP, *BY_FACTORS}


def stale(product):
    return [
        (each["first"], each["last"], set(each["tables"])) for each in product.status()["stale"]
    ]


def scale(table, where, column, factor):
    assert where.any()
    table.loc[where, column] *= factor


def wrong_price(market):
    prices = market["prices"]
    scale(prices, (prices["issuer_id"] == "SYN07") & (prices["date"] == MIDDLE), "close", 0.8)


def late_filing(market, known="2024-11-09"):
    filings = market["fundamentals"]
    filing = filings.query("issuer_id == 'SYN07' and period_end < '2024-10-01'").iloc[[-1]]
    restated = filing.assign(
        available_on=pd.Timestamp(known),
        total_liabilities=filing["total_liabilities"] * 1.4,
        shares_outstanding=filing["shares_outstanding"] * 2,
    )
    market["fundamentals"] = pd.concat([filings, restated])


def new_default(market):
    market["defaults"].loc[99] = ["SYN07", pd.Timestamp(MIDDLE)]


def other_sector(market):
    market["issuers"].loc[market["issuers"]["issuer_id"] == "SYN07", "sector"] = "Utilities"


def wrong_index(market):
    scale(market["indices"], market["indices"]["date"] == MIDDLE, "close", 0.9)


def revised_production(market):
    revision = {"series_id": "industrial_production", "date": pd.Timestamp("2024-09-01")}
    market["macro"].loc[9999] = revision | {"value": 90.0, "available_on": pd.Timestamp(MIDDLE)}
    market["default_counts"].loc[market["default_counts"]["year"] == 2024, "defaults"] = 0


def other_holdings(market):
    market["portfolio"].loc[0, "face_value"] *= 2


def other_counts(market):
    market["default_counts"].loc[0, "defaults"] += 1


def test_what_the_factors_and_the_portfolio_make_stale(stored, market):
    for change, since, tables in [
        (revised_production, MIDDLE, BY_FACTORS),
        (other_holdings, FIRST, {"position_risk", "portfolio_risk", *BY_LOSSES}),
        (other_counts, FIRST, BY_FACTORS),
    ]:
        changed = {name: table.copy() for name, table in market.items()}
        change(changed)
        stored.supply(changed)
        assert stale(stored) == [(since, LAST, tables)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "since", "tables"),
    [
        (wrong_price, MIDDLE, EVERY),
        (late_filing, "2024-11-11", BY_FILINGS),
        (new_default, MIDDLE, EVERY - {"levy_fits", "levy_migration"}),
        (
            other_sector,
            FIRST,
            BY_FILINGS - {"qgaussian_fits", "killing", "zpp", "value_at_risk", *BENCHMARKS},
        ),
        (wrong_index, MIDDLE, {"campbell_hilscher_szilagyi", *BY_ALERTS, *BY_FACTORS}),
        (lambda market: market.pop("macro"), FIRST, BY_RATES),
    ],
)
def test_just_the_stale_days_are_redone_and_then_equal_a_new_home(
    stored, product, baseline, market, change, since, tables
):
    change(market)
    stored.supply(market)
    assert stale(stored) == [(since, LAST, tables)]
    assert stored("run", "--stale", "--scheduler", stored.scheduler).code == 0
    assert stale(stored) == []
    redone = stored.query(
        "SELECT table_name, min(date)::VARCHAR FROM provenance WHERE run_id <> ? GROUP BY 1",
        baseline.value("SELECT run_id FROM runs"),
    )
    assert dict(redone.to_numpy()) == dict.fromkeys(tables, since)
    product.run(market, FIRST, LAST)
    assert_same_rows(stored.results(), product.results())
    for view in ("watchlist_days", "alerts"):
        assert stored.query(f"FROM {view} ORDER BY ALL").equals(
            product.query(f"FROM {view} ORDER BY ALL")
        )


def test_what_became_known_later_or_only_moved_between_files_makes_nothing_stale(stored, market):
    late_filing(market, known="2024-11-14")
    prices = market["prices"].sample(frac=1, random_state=0)
    scale(prices, prices["date"] > LAST, "close", 3)
    newcomer = prices.query(f"issuer_id == 'SYN07' and date > '{LAST}'").assign(issuer_id="NEW")
    market["issuers"].loc[99] = ["NEW", "Newcomer", "Energy"]
    market["macro"] = pd.concat([market["macro"], market["macro"].assign(series_id="unread")])
    del market["prices"]
    stored.supply(market)
    (stored.data / "prices").mkdir()
    for part, rows in pd.concat([prices, newcomer]).groupby(lambda i: i % 3):
        rows.to_csv(stored.data / "prices" / f"{part}.csv", index=False)
    report = stored.status()
    assert report["stale"] == []
    assert report["changed_files"]["prices/1.csv"] == "new"
    assert "No stored day is stale" in stored("run", "--stale").out
    assert stored.status()["changed_files"] == {}


SETTINGS = {
    "ratings": {"wide_multiple": 2.0, "master_scale": {"good": 0.01, "bad": 0.2}},
    "inputs": {
        "money_unit": "EUR thousands",
        "filing_lag_days": 200,
        "max_report_age_days": 100,
        "max_gap_days": 0,
        "max_zero_share": 0.0,
        "financial_sectors": ["Energy"],
        "risk_free": 0.1,
    },
    "quality": {
        "trusted": ["SYN07"],
        "price_currency": "EUR",
        "share_counts": "adjusted",
        "min_payout": 0.1,
        "max_rate_age_days": 3,
        "max_cap_to_assets": 0.5,
        "min_cap_to_assets": 0.4,
        "min_cap_to_equity": 1.0,
    },
    "qgaussian": {
        "window": 100,
        "default_point": "liabilities_80pct",
        "interpolate_liabilities": True,
    },
    "killing": {"barrier_rate": 0.1, "rate": 0.05, "width": 0.1},
    "zpp": {"window": 500, "min_window": 400, "paths": 1000, "seed": 2},
    "value_at_risk": {"window": 300},
    "levy": {
        "years": 4,
        "min_values": 80,
        "min_issuer_values": 27,
        "tail_share": 0.2,
        "bands": [1.0],
        "default_threshold": 1.0,
    },
    "macro": {
        "series": "risk_free",
        "higher_is_better": False,
        "months": 60,
        "min_months": 12,
        "max_age_months": 0,
        "macro_weight": 0.1,
        "market_weight": 0.9,
        "asset_correlation": 0.5,
        "scenarios": {},
    },
    "portfolio": {
        "loss_given_default": 0.9,
        "spreads": [[0, 0.3], [5, 0.01]],
        "currency": "EUR",
        "conversion_factor": 0.2,
    },
    "expected_losses": {
        "standard": "cecl",
        "rise_multiple": 1.1,
        "min_rise": 0.1,
        "low_risk_pd": 0.5,
        "absolute_pd": 0.001,
        "backstop_days": 1,
        "default_days": 2,
        "scenario_weights": {"current": 1.0},
        "rules": "basic",
        "low_risk_needs_investment_grade": False,
        "absolute_rise": 0.001,
        "backstop_multiple": 1.1,
        "default_by_borrower": False,
        "flags": [],
        "probation_months_stage_3": 0,
        "probation_months_stage_2": 0,
        "infer_poci": False,
        "origination_pd_definition": "filing",
        "use_guarantors": False,
        "carry_days": 0,
        "fallback_pd": 0.5,
        "fallback_by_book": {"Loans": 0.5},
        "fallback_by_sector": {"Energy": 0.5},
        "lgd_by_seniority": {"senior": 0.9},
        "haircuts": {"cash": 0.9},
        "min_secured_lgd": 0.9,
    },
    "diagnostics": {"replications": 50, "max_watchlist": 1},
    "alerts": {
        "watch": 0.001,
        "warning": 0.02,
        "crisis": 0.9,
        "members_watch": 0.001,
        "members_warning": 0.002,
        "members_crisis": 0.5,
        "members_multiple": 0.5,
        "min_members": 2,
        "correlation": 0.4,
    },
    "watchlist": {
        "high_pd": 0.001,
        "sector_pd": 0.001,
        "min_pd": 0.001,
        "rise": 1.1,
        "sector_multiple": 2,
        "share": 0.5,
        "min_issuers": 1,
        "always_pd": 0.5,
        "stay_days": 0,
    },
}


@pytest.mark.parametrize("asset", daily_assets().values(), ids=lambda asset: asset.table.name)
def test_no_setting_that_a_table_does_not_declare_changes_it(stored, baseline, scheduler, asset):
    assert {name: set(keys) for name, keys in SETTINGS.items()} == {
        name: set(keys) for name, keys in Parameters().model_dump().items()
    }
    lines, usual = [], tomllib.loads(SMALL_POOLS)
    for section, values in SETTINGS.items():
        lines.append(f"[{section}]")
        for key, value in values.items():
            if not {section, f"{section}.{key}"} & set(asset.settings):
                lines.append(f"{key} = {as_toml(value)}")
            elif key in usual.get(section, ()):
                lines.append(f"{key} = {usual[section][key]}")
    stored.configure(RECENT + "\n".join(lines))
    workspace = open_home(stored.home, load_settings(stored.home))
    day, query = dt.date.fromisoformat(LAST), f"FROM {asset.table.name} ORDER BY ALL"
    with workspace.store.write_lock(), Client(scheduler, set_as_default=False) as client:
        draft, days = workspace.store.draft(), workspace.calendar.between(day, day)
        assert not any(StalenessTracker(draft, workspace).stale_reasons(asset).values())
        run = AssetContext(
            days, workspace, Reader(draft), DaskWorkers(lambda: client), Progress("")
        )
        write_tables(draft, run, {asset.name, *asset.ancestors})
        assert_same_rows({query: draft.execute(query).df()}, {query: baseline.query(query)})


def test_a_model_setting_makes_its_tables_stale_until_it_is_put_back(stored):
    text = (stored.home / "tailwatch.toml").read_text()
    stored.configure(text + "[zpp]\npaths = 1000\n[runs]\ndays = 9\n")
    printed = stored("status").out
    tables = "zpp, sector_warnings, watchlist_days"
    assert f"{FIRST} to {LAST} in {tables}; changed: setting zpp.paths" in printed
    assert stored("run", "--stale", "--from", MIDDLE, "--scheduler", stored.scheduler).code == 0
    assert stale(stored) == [(FIRST, "2024-11-04", BY_ZPP)]
    stored.configure(text)
    assert stale(stored) == [(MIDDLE, LAST, BY_ZPP)]


@pytest.mark.slow
def test_a_day_whose_prices_are_gone_is_withdrawn_but_not_most_of_a_home(stored, product, market):
    prices = market["prices"]
    stored.supply(market | {"prices": prices[prices["date"] <= FIRST]})
    refused = stored("run", "--stale")
    assert (refused.code, len(stored.days())) == (2, 13)
    assert "12 of the 13 stored days have lost their prices" in refused.err

    market["prices"] = prices[prices["date"] != "2024-11-12"]
    stored.supply(market)
    assert (
        "Withdrew the results for 2024-11-12."
        in stored("run", "--stale", "--scheduler", stored.scheduler).out
    )
    assert "Leaving out the days that fail the feed check" in product.run(market, FIRST, LAST).err
    assert_same_rows(stored.results(), product.results())
    stored.assert_dagster_agrees()
    assert [(gap["first"], gap["days"]) for gap in stored.status()["gaps"]] == [("2024-11-12", 1)]


@pytest.mark.slow
def test_each_day_is_traced_to_its_run_code_settings_and_files(stored, market):
    def digests():
        return {
            path.name: hashlib.sha256(path.read_bytes()).hexdigest()
            for path in stored.data.iterdir()
        }

    def traced(day):
        rows = stored.query(
            "SELECT file, sha256, code_version, settings->>'$.levy.min_values' AS min_values "
            "FROM provenance JOIN run_files USING (run_id) "
            "WHERE provenance.table_name = 'zpp' AND date = ?",
            day,
        )
        assert (set(rows["code_version"]), set(rows["min_values"])) == ({CODE_VERSION}, {"40"})
        return dict(zip(rows["file"], rows["sha256"], strict=True))

    before = digests()
    wrong_price(market)
    del market["macro"]
    stored.run(market, LAST)
    assert (traced(FIRST), traced(LAST)) == (before, digests())


@pytest.mark.slow
def test_a_run_computes_only_what_would_change(stored, monkeypatch):
    def runs_after(*options):
        finished = stored("run", *stored.run_options(LAST, "2024-11-14"), *options)
        assert finished.code == 0, finished.err
        return [line for line in finished.err.splitlines() if line.startswith("Running")]

    assert runs_after() == ["Running 2024-11-14"]
    assert runs_after() == []
    assert runs_after("--force", "--select", "zpp") == [f"Running {LAST} to 2024-11-14 (zpp)"]
    monkeypatch.setattr("assets.engine.staleness.CODE_VERSION", "9.0.0")
    assert stale(stored) == []
    assert runs_after() == [f"Running {LAST} to 2024-11-14"]


def test_a_new_version_that_reads_the_files_again_calls_only_the_edited_one_changed(
    stored, monkeypatch
):
    monkeypatch.setattr(loading, "version", lambda _: "99.0")
    with (stored.data / "defaults.csv").open("a") as file:
        file.write("SYN01,2030-01-02\n")
    status = stored.status()
    assert (status["changed_files"], status["stale"]) == ({"defaults.csv": "changed"}, [])


def test_status_still_reports_when_a_file_cannot_be_read(stored):
    (stored.data / "portfolio.csv").write_text("nonsense\n")
    finished = stored("status")
    assert finished.code == 2
    assert "portfolio.csv, line 1" in finished.err
    assert f"13   {FIRST}   {LAST}" in finished.out


@pytest.mark.slow
def test_a_home_moves_with_the_input_inside_it(tmp_path, scheduler, baseline, market):
    product = Product(tmp_path / "here", scheduler)
    product.data = product.home / "input"
    product.run(market, FIRST, select="issuer_daily")
    moved = Product(tmp_path / "it's there", scheduler)
    shutil.rmtree(moved.home)
    product.home.rename(moved.home)
    assert (moved.home / "tailwatch.toml").read_text().endswith(SMALL_POOLS)
    assert moved.status()["stale"] == []
    assert moved("run", "--from", FIRST, "--to", LAST, "--scheduler", scheduler).code == 0
    assert_same_rows(moved.results(), baseline.results())
    moved.assert_dagster_agrees()


@pytest.mark.slow
def test_a_backup_of_the_settings_and_the_warehouse_file_is_enough(stored, product, baseline):
    for name in ("tailwatch.toml", "warehouse.duckdb"):
        shutil.copyfile(stored.home / name, product.home / name)
    assert product("run", "--to", LAST, "--force", "--scheduler", product.scheduler).code == 0
    assert product.warehouse.is_symlink()
    assert_same_rows(product.results(), baseline.results())
    product.assert_dagster_agrees()


@pytest.mark.slow
def test_dagster_follows_a_warehouse_or_an_instance_that_was_restored(stored):
    old = stored.warehouse.read_bytes()
    stored.run(None, "2024-11-14")
    stored.warehouse.unlink()
    stored.warehouse.write_bytes(old)
    stored.status()
    assert len(stored.days()) == 13
    stored.assert_dagster_agrees()
    shutil.rmtree(stored.home / "dagster")
    stored.status()
    stored.assert_dagster_agrees()
