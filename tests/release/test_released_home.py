"""Each release is installed from git and makes a home, which today's code then takes over."""

import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import dagster as dg
import duckdb
import pandas as pd
import pytest

from orchestration.instance.config import open_instance
from tests.market import failing_market, known_on
from tests.product import RESULTS, Product, assert_same_rows
from tests.receiver import Receiver

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
COMMITS = [path.stem for path in sorted(HERE.glob("*.txt"))]
FIRST_RELEASE = "17465be"
"""Its headline is an earlier model, and its kernels round differently."""
EVE, CRASH, NEXT = "2024-12-26", "2024-12-27", "2024-12-30"
SETTINGS = """
[calendar]
first_day = 2019-01-01
[zpp]
paths = 500
[levy]
min_values = 40
[diagnostics]
replications = 19
max_watchlist = 3
[cluster]
workers = 1
[reports]
enabled = false
[webhook]
url = "{url}"
"""
# The relative error of the tables whose kernels take other steps to the same numbers: the sums of
# the volatilities, and the search for the GARCH fit. The others match to the bit.
ROUNDING = {"headline_pds": 1e-13, "zpp": 1e-5}
TABLES = "SELECT schema_name || '.' || table_name FROM duckdb_tables() ORDER BY 1"


class Release:
    """A commit of this repository, installed beside today's dependencies."""

    def __init__(self, commit, folder):
        self.commit, self.folder = commit, folder
        if not (folder / "bin").exists():
            source = f"git+{HERE.parents[1].as_uri()}@{commit}"
            options = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
            self.python("-m", "pip", "install", *options, "--target", folder, source)

    def python(self, *arguments):
        finished = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder), "NO_PROXY": "127.0.0.1"},
            capture_output=True,
            text=True,
        )
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    def run(self, home, *options):
        return self.python("-m", "orchestration", "run", "--home", home.home, *options)


def installed(commit, request):
    return Release(commit, request.config.cache.mkdir(f"release-{commit}"))


def crashed_market():
    market = failing_market()
    prices, indices = market["prices"], market["indices"]
    prices.loc[(prices["issuer_id"] == "SYN58") & (prices["date"] > EVE), "close"] /= 19
    indices.loc[indices["date"] > EVE, "close"] /= 4
    # Something for each list of `check` to hold.
    prices.loc[0, "close"] = 0
    return market


@pytest.fixture(scope="module")
def home_of(request, tmp_path_factory, scheduler):
    """Gives the home of a release, which is made only once."""
    return cache(lambda commit: made_by(commit, request, tmp_path_factory, scheduler))


@pytest.fixture(params=COMMITS)
def released(request, home_of):
    return home_of(request.param)


def made_by(commit, request, tmp_path_factory, scheduler):
    """A home with settings, calibrations, a validation, queued alerts and Dagster's history."""
    release = installed(commit, request)
    home = Product(tmp_path_factory.mktemp("released") / "home", scheduler)
    home.release, home.printed = release, {}

    def command(name, *options):
        return release.python("-m", "orchestration", name, "--home", home.home, *options)

    with Receiver.serving() as receiver:
        home.configure(SETTINGS.format(url=receiver.url))
        home.supply(known_on(crashed_market(), CRASH))
        monthly = ("--every", "month", "--select", "sector_warnings,value_at_risk")
        command("run", "--data", home.data, "--from", "2020-01-01", "--to", "2024-10-31", *monthly)
        command("calibrate", "--yearly", "--out", home.data.parent / "fit.json")
        command("run", "--to", EVE)
        receiver.replies = [200, *[400] * 100]
        command("run")
    (home.delivered,), home.url = receiver.received, receiver.url
    for name, *options in (["validate"], ["status"], ["check", home.data]):
        home.printed[name] = json.loads(command(name, *options, "--format", "json"))
    return home


@pytest.fixture
def upgraded(released, tmp_path, receiver):
    """A copy of that home, which no command of today's has opened yet."""
    home = released.copy(tmp_path / "upgraded")
    home.configure((home.home / "tailwatch.toml").read_text().replace(released.url, receiver.url))
    return home


def fields(value, path=""):
    """The paths of the fields in some JSON."""
    if isinstance(value, dict):
        return {path}.union(*(fields(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(fields(item, f"{path}[]") for item in value))
    return {path}


def test_the_recorded_names_are_those_of_the_release(released):
    release = released.release
    assert release.python("-c", "import assets; print(assets.__file__)").startswith(
        str(release.folder)
    )
    listed = release.python(HERE / "surface.py", released.home)
    assert listed == (HERE / f"{release.commit}.txt").read_text()


def test_every_stored_row_and_view_is_read_whole(released, upgraded):
    assert upgraded("sql", "SELECT 1").code == 0
    views = "SELECT 'main.' || view_name FROM duckdb_views() WHERE NOT internal"
    with duckdb.connect(released.warehouse, read_only=True) as before:
        names = [name for query in (TABLES, views) for (name,) in before.execute(query).fetchall()]
    assert len(names) > 60
    for name in names:
        then = released.query(f"FROM {name} ORDER BY ALL")
        columns = ", ".join(f'"{column}"' for column in then)
        now = upgraded.query(f"SELECT {columns} FROM {name} ORDER BY ALL")
        if name in ("main.materialized_days", "main.provenance"):
            now = now[now["table_name"].isin(then["table_name"])].reset_index(drop=True)
        if name != "main.warehouse_format":
            # Means over threads may differ in their last bit.
            exact = name != "main.sector_stress"
            pd.testing.assert_frame_equal(now, then, check_exact=exact, obj=name)


def test_the_upgrade_makes_no_day_stale_and_the_json_keeps_its_fields(released, upgraded):
    def stale(status, tables):
        return {
            (each["first"], each["last"], table)
            for each in status["stale"]
            for table in set(each["tables"]) & tables
        }

    then, now = released.printed["status"], upgraded.status()
    tables = {each["table"] for each in then["tables"]}
    assert stale(now, tables) == stale(then, tables) != set()
    scored = released.value("SELECT count(DISTINCT date) FROM headline_pds WHERE status = 'ok'")
    earlier = scored if released.release.commit == FIRST_RELEASE else 0
    assert sum(each["days"] for each in now["earlier_model"]) == earlier
    assert now["alerts_pending"] == then["alerts_pending"] > 0
    for name, *options in (["validate"], ["status"], ["check", upgraded.data]):
        printed = json.loads(upgraded(name, *options, "--format", "json").out)
        assert fields(released.printed[name]) - fields(printed) == set()


def test_its_calibrations_and_their_files_still_serve(released, upgraded, tmp_path):
    fit = released.data.parent / "fit.json"
    assert upgraded("calibrate", "--dry-run", "--out", tmp_path / "new.json").code == 0
    then, now = (json.loads(path.read_text()) for path in (fit, tmp_path / "new.json"))
    assert fields(then) <= fields(now)
    assert "Stored as calibration" in upgraded("calibrate", "--load", fit).out


def test_it_runs_on_reports_and_delivers_what_was_queued(released, upgraded, receiver, tmp_path):
    queued = set(released.query("FROM alert_outbox")["alert_id"]) - {released.delivered["key"]}
    with open_instance(upgraded.home) as instance:
        history = {run.run_id: run.status for run in instance.get_runs()}
    upgraded.supply(known_on(crashed_market(), NEXT))
    finished = upgraded("run")
    assert finished.code == 0, finished.err
    assert queued <= {alert["key"] for alert in receiver.received}
    assert released.delivered["key"] not in {alert["key"] for alert in receiver.received}
    assert set(released.delivered) <= set(receiver.received[0])
    assert upgraded.days() == [EVE, CRASH, NEXT]
    assert upgraded.value("SELECT min(calibration) FROM headline_pds WHERE date = ?", NEXT) > 0

    assert upgraded("report", "--date", CRASH, "--out", tmp_path / "page.html").code == 0
    assert "Synthetic Co 58" in (tmp_path / "page.html").read_text()
    assert "On the watchlist" in upgraded("explain", "SYN58", "--date", CRASH).out
    upgraded.assert_dagster_agrees()
    with open_instance(upgraded.home) as instance:
        assert history.items() < {run.run_id: run.status for run in instance.get_runs()}.items()
        days = dg.AssetRecordsFilter(dg.AssetKey("zpp"), asset_partitions=[EVE])
        (record,) = instance.fetch_materializations(days, limit=9).records
        assert record.run_id in history


def only_of(*commits):
    return pytest.mark.parametrize("released", commits, indirect=True)


@only_of(*(commit for commit in COMMITS if commit != FIRST_RELEASE))
def test_a_day_computed_again_has_the_rows_of_the_release_to_the_bit(released, upgraded):
    upgraded.run(None, EVE, CRASH)
    recent = f"date >= '{EVE}'"
    tables = [table for table in RESULTS if table.name != "accounts_pds"]
    then = released.results(recent, tables)
    now = upgraded.results(recent, tables)
    # The rating has a model of its own.
    for name in ("headline_pds", "watchlist_days", "expected_losses"):
        del then[name]["rating"]
    for rows in (then, now):
        rows["book_risk"] = rows["book_risk"].query("grouping != 'rating'").reset_index(drop=True)
    assert_same_rows({name: now[name][rows.columns] for name, rows in then.items()}, then)
    runs = f"SELECT run_id FROM provenance WHERE {recent}"
    assert set(released.query(runs)["run_id"]).isdisjoint(upgraded.query(runs)["run_id"])


@only_of(FIRST_RELEASE)
def test_a_day_computed_again_has_the_rows_of_the_first_release(released, upgraded):
    shutil.rmtree(upgraded.home / "dagster")
    upgraded.configure((upgraded.home / "tailwatch.toml").read_text() + "[watchlist]\nshare = 1\n")
    names = [each["table"] for each in released.printed["status"]["tables"]]

    def rows_of(home, *tables):
        return {
            name: home.query(f"FROM {name} WHERE date >= '{EVE}' ORDER BY ALL") for name in tables
        }

    # The tables that are made from the headline read the release's, so none inherits its rounding.
    upgraded.run(None, EVE, CRASH, ",".join(name for name in names if name != "headline_pds"))
    then, now = (rows_of(home, *names, "watchlist_days") for home in (released, upgraded))
    upgraded.run(None, EVE, CRASH, "headline_pds")
    now |= rows_of(upgraded, "headline_pds")
    # The index's level has a column of its own, beside one that allows for the members. And the
    # watchlist has other rules, but gives the same figures.
    warnings, keys = now["sector_warnings"], ["date", "issuer_id"]
    now["sector_warnings"] = warnings.assign(alert=warnings["index_alert"])
    figures = then["watchlist_days"].drop(columns=["reason", "sector_alert"])
    assert len(figures) and len(now["watchlist_days"])
    then["watchlist_days"] = figures
    now["watchlist_days"] = figures[keys].merge(now["watchlist_days"], how="left")
    for name, rows in then.items():
        # The rating has a model of its own.
        rows = rows.drop(columns="rating", errors="ignore")
        assert len(rows), name
        close = {"check_exact": name not in ROUNDING, "atol": 0, "rtol": ROUNDING.get(name, 0)}
        pd.testing.assert_frame_equal(now[name][rows.columns], rows, obj=name, **close)
    runs = f"SELECT run_id FROM provenance WHERE date >= '{EVE}'"
    old, new = (set(home.query(runs)["run_id"]) for home in (released, upgraded))
    assert (len(old), len(new), old & new) == (2, 2, set())


def allowance(home):
    return home.value("SELECT fsum(ecl ORDER BY position_id) FROM expected_losses")


@pytest.fixture
def first_day(request, product):
    """A home in which the first release has run one day, by its built-in calibration."""
    product.configure(SETTINGS.partition("[webhook]")[0])
    product.supply(known_on(crashed_market(), EVE))
    installed(FIRST_RELEASE, request).run(product, "--data", product.data)
    return product


def test_an_allowance_made_from_the_first_releases_pds_is_redone_with_them(first_day):
    assert first_day("run", "--select", "expected_losses").code == 0
    before = allowance(first_day)
    assert first_day("run").code == 0
    after = allowance(first_day)
    assert first_day("run", "--force").code == 0
    assert before != after == allowance(first_day)


def test_an_allowance_that_a_release_left_behind_its_pds_is_stale(first_day, request):
    for options in (["--select", "expected_losses"], []):
        installed("e43a2a8", request).run(first_day, *options)
    before = allowance(first_day)
    (stale,) = first_day.status()["stale"]
    assert stale["tables"] == ["expected_losses", "book_risk"]
    assert first_day("run", "--stale").code == 0
    assert first_day("run", "--force").code == 0
    assert allowance(first_day) != before


def test_an_upgraded_home_with_a_declared_basis_is_not_stale_for_a_dividend(product, request):
    product.configure(SETTINGS.partition("[webhook]")[0] + '[quality]\nshare_counts = "as_filed"')

    def supply_with_dividends(*days):
        market = crashed_market()
        prices = market["prices"]
        prices["dividend"] = (0.01 * prices["close"]).where(
            prices["date"].isin(pd.to_datetime(days))
        )
        product.supply(market)

    supply_with_dividends("2024-03-01", CRASH)
    options = ("--data", product.data, "--to", EVE, "--select", "issuer_daily")
    installed("e43a2a8", request).run(product, *options)
    supply_with_dividends("2024-03-01", CRASH, "2024-06-03")
    assert [each["issuers"] != [] for each in product.status()["stale"]] == [True]
    supply_with_dividends("2024-03-01", CRASH, "2024-12-31")
    assert product.status()["stale"] == []


def test_calibrate_fits_the_releases_days_as_it_does_once_they_are_run_again(upgraded, tmp_path):
    def fitted(name):
        assert upgraded("calibrate", "--dry-run", "--out", tmp_path / name).code == 0
        return json.loads((tmp_path / name).read_text())["coefficients"]

    before = fitted("before")
    days = ("--from", "2020-01-01", "--to", "2024-10-31", "--every", "month")
    assert upgraded("run", *days, "--select", "headline_pds", "--force").code == 0
    assert upgraded.value("SELECT count(robust_volatility) FROM headline_pds") > 1000
    assert fitted("after") == before
