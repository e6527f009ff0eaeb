"""Drives the `tailwatch` command on one home."""

import datetime as dt
import io
import json
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import dagster as dg
import duckdb
import pandas as pd
from alembic.script import ScriptDirectory

from assets.engine.catalog import daily_assets
from orchestration.cli import main
from orchestration.definitions import load_definitions
from orchestration.demo.synthetic import write_market
from orchestration.instance.config import open_instance
from orchestration.instance.withdrawals import withdrawn_days
from orchestration.resources import home_namespace
from orchestration.settings import load_settings, remember_data

# Dagster takes longer over everything the more holidays its partitions have.
RECENT = "[calendar]\nfirst_day = 2024-01-01\n"
SMALL_POOLS = (
    f"{RECENT}[reports]\nenabled = false\n"
    "[diagnostics]\nreplications = 19\n"
    "[levy]\nmin_values = 40\nmin_issuer_values = 20\nbands = [0.0, 3.0]\n"
)
RESULTS = [asset.table for asset in daily_assets().values()]
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass
class Finished:
    code: int
    out: str
    err: str


def tailwatch(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            return Finished(stop.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def load_migrations_once():
    """Dagster has Alembic load the same migration scripts anew for each instance and each run."""
    load, loaded = ScriptDirectory.from_config, {}
    ScriptDirectory.from_config = lambda config: loaded.setdefault(
        config.get_main_option("script_location"), load(config)
    )


def wait_for(condition, seconds=120, pause=0.1):
    """Poll until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return value


def new_york(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))


def over(first, last=None, assets=None):
    """A run of some days, as the UI asks for it."""
    tags = {
        "dagster/asset_partition_range_start": first,
        "dagster/asset_partition_range_end": last or first,
    }
    keys = assets and list(map(dg.AssetKey.from_user_string, assets))
    return dg.RunRequest(tags=tags, asset_selection=keys)


def span(request):
    return tuple(request.partition_key_range) if request.partition_key_range else request.job_name


class Product:
    def __init__(self, home, scheduler):
        self.home, self.scheduler = home, scheduler
        self.data = home.parent / f"{home.name}-data"
        self.warehouse = home / "warehouse.duckdb"
        if not (home / "tailwatch.toml").exists():
            self.configure(SMALL_POOLS)

    def configure(self, text):
        self.home.mkdir(parents=True, exist_ok=True)
        (self.home / "tailwatch.toml").write_text(text)

    def supply(self, tables):
        shutil.rmtree(self.data, ignore_errors=True)
        write_market(tables, self.data)

    def __call__(self, command, *options):
        return tailwatch(command, "--home", self.home, *options)

    def run_options(self, first, last=None):
        return [
            "--data",
            self.data,
            "--from",
            first,
            "--to",
            last or first,
            "--scheduler",
            self.scheduler,
        ]

    def run(self, tables, first, last=None, select=None):
        if tables is not None:
            self.supply(tables)
        finished = self(
            "run", *self.run_options(first, last), *(["--select", select] if select else [])
        )
        assert finished.code == 0, finished.err
        assert " - dagster - " not in finished.err
        return finished

    def set_up(self, tables, settings="", max_watchlist=1):
        """Supply the input, and set up the home so that nothing needs an option."""
        self.supply(tables)
        usual = SMALL_POOLS.removeprefix(RECENT) if "[calendar]" in settings else SMALL_POOLS
        usual = usual.replace("[diagnostics]", f"[diagnostics]\nmax_watchlist = {max_watchlist}")
        self.configure(f'{usual}{settings}\n[cluster]\nscheduler = "{self.scheduler}"\n')
        remember_data(self.home, str(self.data))

    def copy(self, home):
        """This home and its input, somewhere else."""
        other = Product(home, self.scheduler)
        shutil.rmtree(home)
        shutil.copytree(self.home, home, symlinks=True)
        shutil.copytree(self.data, other.data)
        remember_data(home, str(other.data))
        return other

    def status(self):
        finished = self("status", "--format", "json")
        assert finished.code == 0, finished.err
        return json.loads(finished.out)

    def definitions(self):
        return load_definitions(self.home)

    def launch(self, instance, request, definitions=None):
        """Carry out what a schedule or sensor asked for."""
        job = (definitions or self.definitions()).resolve_job_def(request.job_name or "daily")
        return job.execute_in_process(
            QUIET | request.run_config,
            instance=instance,
            tags=job.run_tags | request.tags,
            asset_selection=request.asset_selection,
            raise_on_error=False,
        )

    def sense(self, instance, name, definitions=None):
        """Tick a sensor until it has nothing to do. Returns what it ran, and its last words."""
        definitions, ran, cursor = definitions or self.definitions(), [], None
        while True:
            context = dg.build_sensor_context(instance, cursor, definitions=definitions)
            answer = definitions.resolve_sensor_def(name).evaluate_tick(context)
            if not answer.run_requests:
                return ran, answer.skip_message
            (request,), cursor = answer.run_requests, answer.cursor
            self.launch(instance, request, definitions)
            ran.append(span(request))
            assert len(ran) < 9

    def latest_metadata(self, name):
        with open_instance(self.home) as instance:
            (record,) = instance.fetch_materializations(dg.AssetKey(name), limit=1).records
        return record.asset_materialization.metadata

    def days(self, table="zpp"):
        query = f"SELECT DISTINCT date::VARCHAR AS day FROM {table} ORDER BY 1"
        return list(self.query(query)["day"])

    def assert_dagster_agrees(self):
        """As the UI shows it, and with no run left under way."""
        partitions = self.definitions().resolve_assets_def("zpp").partitions_def
        stored = self.query("SELECT table_name, date::VARCHAR AS day FROM materialized_days")
        for name, rows in self.results().items():
            days = set(stored.query("table_name == @name")["day"])
            # Nobody may be on the watchlist.
            assert set(rows["date"].astype(str)) == days or name == "watchlist_days"
        namespace = home_namespace(self.home, load_settings(self.home))
        with open_instance(self.home) as instance:
            assert all(run.is_finished for run in instance.get_runs())
            for name in daily_assets():
                key, days = dg.AssetKey(name), sorted(stored.query("table_name == @name")["day"])
                withdrawn = withdrawn_days(namespace, instance, key)
                assert instance.get_materialized_partitions(key) - withdrawn == set(days)
                shown = instance.get_status_by_partition(key, days, partitions)
                assert [shown[day].value for day in days] == ["MATERIALIZED"] * len(days)

    def spawn(self, command, *options, **how):
        arguments = [sys.executable, "-m", "orchestration", command, "--home", self.home, *options]
        return subprocess.Popen([str(argument) for argument in arguments], text=True, **how)

    def query(self, sql, *parameters):
        with duckdb.connect(self.warehouse, read_only=True) as connection:
            return connection.execute(sql, parameters).df()

    def value(self, sql, *parameters):
        return self.query(sql, *parameters).to_numpy(object).item()

    def results(self, where="true", tables=RESULTS):
        with duckdb.connect(self.warehouse, read_only=True) as connection:
            return {
                table.name: connection.execute(f"FROM {table.name} WHERE {where} ORDER BY ALL").df()
                for table in tables
            }


def assert_same_rows(actual, expected):
    """To the last bit."""
    assert actual.keys() == expected.keys()
    for name, rows in expected.items():
        assert len(rows), f"{name} has nothing to compare"
        pd.testing.assert_frame_equal(actual[name], rows, check_exact=True, obj=name)
