"""Drives the `tailwatch` command on one home."""

import io
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import duckdb
import pandas as pd

from orchestration.cli import main
from orchestration.synthetic import write_market
from warehouse.registry import RESULTS

SMALL_POOLS = "[levy]\nmin_values = 40\n"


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


def wait_for(condition, seconds=120, pause=0.1):
    """Poll until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return value


class Product:
    def __init__(self, home, scheduler):
        self.home, self.scheduler = home, scheduler
        self.data = home.parent / f"{home.name}-data"
        self.warehouse = home / "warehouse.duckdb"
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
        return finished

    def spawn(self, command, *options, **how):
        arguments = [sys.executable, "-m", "orchestration", command, "--home", self.home, *options]
        return subprocess.Popen([str(argument) for argument in arguments], text=True, **how)

    def query(self, sql, *parameters):
        with duckdb.connect(self.warehouse, read_only=True) as connection:
            return connection.execute(sql, parameters).df()

    def value(self, sql, *parameters):
        return self.query(sql, *parameters).to_numpy(object).item()

    def results(self, where="true", tables=RESULTS):
        return {
            table.name: self.query(f"FROM {table.name} WHERE {where} ORDER BY ALL")
            for table in tables
        }


def assert_same_rows(actual, expected):
    """To the last bit."""
    assert actual.keys() == expected.keys()
    for name, rows in expected.items():
        assert len(rows), f"{name} has nothing to compare"
        pd.testing.assert_frame_equal(actual[name], rows, check_exact=True, obj=name)
