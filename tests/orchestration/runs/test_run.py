import os
import socket
import tomllib

import psutil
import pytest

from assets.engine.catalog import daily_assets
from assets.engine.cluster import DaskCluster
from assets.engine.dask_clients import affordable_workers
from assets.engine.progress import time_left
from tests.market import FIRST, LAST, flawed_market
from tests.product import RESULTS, assert_same_rows, tailwatch


@pytest.fixture(scope="module")
def used(shared_home):
    """A home that has been run once, for commands that must leave it as it is."""
    return shared_home("used", lambda home: home.run(flawed_market(), LAST, select="issuer_daily"))


def assert_refused(product, options, message):
    def state():
        return (
            sorted(product.home.glob("snapshots/*")),
            product.warehouse.read_bytes(),
            (product.home / "tailwatch.toml").read_text(),
        )

    before, finished = state(), product("run", *options)
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
    assert "Traceback" not in finished.err
    assert state() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--from", LAST, "--to", FIRST], "reversed"),
        (["--to", "2999-01-01"], "--to 2999-01-01 is in the future"),
        (["--from", "2999-01-01"], "--from 2999-01-01 is in the future"),
        (["--from", "2024-07-04", "--to", "2024-07-04"], "no trading day on 2024-07-04"),
        (["--from", "2024-07-06", "--to", "2024-07-07"], "no trading day from 2024-07-06"),
        (["--from", "2010-01-04", "--to", "2010-12-31"], "no prices from 2010-01-04"),
        (["--from", "2025-06-02"], "after the last price"),
        (["--from", "11/13/2024"], "--from '11/13/2024' is not a date"),
        (["--select", "zpp,nonsense"], "no asset 'nonsense'"),
        (["--workers", "0"], "--workers"),
        (["--workers", "1", "--scheduler", "127.0.0.1:1"], "cannot be combined with --scheduler"),
        (["--data", "no/such/folder"], "does not exist"),
    ],
)
def test_a_mistake_in_the_options_changes_nothing(used, options, message):
    assert_refused(used, options, message)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "defaults.csv",
            b"issuer_id,day\nA,2024-01-02\n",
            "defaults.csv, line 1: the column 'default_date' is missing",
        ),
        ("fundamentals.parquet", b"\x00\x01", "fundamentals.parquet cannot be read"),
    ],
)
def test_a_bad_file_after_a_good_one_changes_nothing(used, tmp_path, name, content, message):
    (tmp_path / "prices.csv").write_text("issuer_id,date,close\nA,2024-01-02,1\n")
    (tmp_path / name).write_bytes(content)
    assert_refused(used, ["--data", tmp_path], message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[zpp]\npath = 10", "unknown setting 'zpp.path' (did you mean 'zpp.paths'?)"),
        ("[nonsense]", "unknown setting 'nonsense'"),
        ("[zpp]\npaths = 0", "zpp.paths: Input should be greater"),
        ("[zpp]\npaths = '5000'", "zpp.paths: Input should be a valid integer"),
        ("[alerts]\nwatch = 0.5", "must rise in that order"),
        ("[calendar]\nname = 'Mars'", "calendar.name: 'Mars'"),
        ("[calendar]\nfirst_day = 2025-01-01", "before the setting calendar.first_day"),
        ("[zpp", "is not valid TOML"),
    ],
)
def test_a_mistake_in_the_settings_changes_nothing(used, text, message):
    settings = (used.home / "tailwatch.toml").read_text()
    used.configure(text)
    try:
        assert_refused(used, ["--data", used.data], message)
    finally:
        used.configure(settings)


def test_a_scheduler_that_does_not_answer_changes_nothing(used, monkeypatch):
    monkeypatch.setattr("assets.engine.dask_clients._CONNECT_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert_refused(
            used,
            ["--scheduler", f"127.0.0.1:{closed.getsockname()[1]}"],
            "Cannot reach a Dask scheduler",
        )


def test_a_first_run_needs_data(tmp_path, monkeypatch):
    monkeypatch.setenv("TAILWATCH_HOME", str(tmp_path / "named"))
    finished = tailwatch("run")
    assert finished.code == 2
    assert "--data" in finished.err
    assert (tmp_path / "named" / "tailwatch.toml").exists()


@pytest.mark.slow
def test_data_is_remembered_and_dates_default_to_the_latest_price(product, market):
    (product.home / "tailwatch.toml").unlink()
    product.run(market, LAST, select="issuer_daily")
    text = (product.home / "tailwatch.toml").read_text()
    assert tomllib.loads(text)["data"] == str(product.data)
    assert "# paths = 5000" in text

    def days_after(*options):
        options = ("--select", "issuer_daily", "--scheduler", product.scheduler, *options)
        assert product("run", *options).code == 0
        return list(
            product.query(
                "SELECT DISTINCT strftime(date, '%m-%d') AS d FROM issuer_daily ORDER BY 1"
            )["d"]
        )

    assert days_after() == ["11-13", "12-31"]
    assert days_after("--from", "2024-12-28") == ["11-13", "12-30", "12-31"]
    assert days_after("--from", "2024-12-27", "--to", "2025-03-03") == [
        "11-13",
        "12-27",
        "12-30",
        "12-31",
    ]


@pytest.mark.slow
def test_select_runs_those_assets_and_the_sources_they_lack(product, baseline, market):
    product.run(market, LAST, select="zpp")
    assert {name for name, rows in product.results().items() if len(rows)} == {
        "issuer_daily",
        "zpp",
    }
    # A watchlist without the sectors' alerts would be shorter than the day's real one.
    product.run(None, LAST, select="headline_pds")
    assert product.value("SELECT count(*) FROM watchlist") == 0
    read = {name for asset in daily_assets().values() for name in asset.ancestors}
    unread = [name for name in daily_assets() if name not in read]
    finished = product.run(None, LAST, select=",".join(unread))
    assert "\nzpp" not in finished.out
    assert_same_rows(product.results(), baseline.results(f"date = '{LAST}'"))


def test_selecting_one_model_for_a_new_day_leaves_the_last_whole_watchlist(stored, baseline):
    stored.run(None, "2024-11-14", select="zpp")
    assert stored.query("FROM watchlist").equals(baseline.query("FROM watchlist"))
    assert stored.query("FROM alerts ORDER BY ALL").equals(
        baseline.query("FROM alerts ORDER BY ALL")
    )


def test_the_summary_counts_statuses_and_rejected_rows(product, market):
    market["prices"].loc[0, "close"] = -1
    finished = product.run(market, FIRST, select="issuer_daily")
    assert "ok 14, no_price 1" in finished.out
    assert "rejected: 1 in prices" in finished.out


def test_a_local_cluster_listens_on_loopback_alone_and_leaves_no_worker():
    with DaskCluster(workers=1).connect() as workers:
        ((_, pid, _),) = workers.run([("pid", os.getpid)])
        worker = psutil.Process(pid)
        sockets = [*psutil.Process().net_connections(), *worker.net_connections()]
        assert {item.laddr.ip for item in sockets if item.status == psutil.CONN_LISTEN} == {
            "127.0.0.1"
        }
    assert not worker.is_running()


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("storage:\n  sqlite:\n    base_dir:\n      env: NOT_SET_ANYWHERE\n", "NOT_SET_ANYWHERE"),
        ("telemetry: [", "line 1"),
    ],
)
def test_a_dagster_instance_that_cannot_be_opened_is_named(stored, config, cause):
    (stored.home / "dagster/dagster.yaml").write_text(config)
    finished = stored("status")
    assert finished.code == 2
    assert "dagster.yaml" in finished.err
    assert cause in finished.err
    assert "site-packages" not in finished.err


def test_a_small_run_starts_no_cluster_and_goes_on_from_the_day_before(
    product, having_run, baseline, monkeypatch
):
    monkeypatch.setattr("assets.engine.dask_clients.LocalCluster", None)
    having_run("2024-11-04")
    days = ("--from", "2024-11-05", "--to", "2024-11-07")
    finished = product("run", "--data", baseline.data, *days)
    assert finished.code == 0, finished.err
    new = "date BETWEEN '2024-11-05' AND '2024-11-07'"
    tables = [table for table in RESULTS if table.name != "watchlist_days"]
    assert_same_rows(product.results(new, tables), baseline.results(new, tables))


def test_progress_tells_the_time_left():
    said = [time_left(20, done, 100) for done in (0, 10, 50, 100)]
    assert said == ["", "about 3 min left", "about 20 s left", ""]


@pytest.mark.parametrize(
    ("cores", "megabytes", "workers"), [(2, 700, 1), (64, 4000, 6), (4, 64_000, 4)]
)
def test_the_local_workers_fit_the_cores_and_the_memory(cores, megabytes, workers, monkeypatch):
    monkeypatch.setattr("assets.engine.dask_clients.usable_cores", lambda: cores)
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", megabytes * 10**6)
    assert affordable_workers() == workers
