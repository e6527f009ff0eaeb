"""Measure the time and memory of functions and commands."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import dagster as dg
import psutil

from assets.engine.catalog import daily_assets
from orchestration.instance.config import open_instance
from warehouse.store.snapshots import Store

Item = TypeVar("Item")
Result = TypeVar("Result")


def each(function: Callable[[Item], Result], items: Sequence[Item]) -> tuple[list[Result], float]:
    """Return the result for each item, and the mean seconds per call after one warm-up call."""
    with warnings.catch_warnings(action="ignore"):
        function(items[0])
        started = time.perf_counter()
        results = [function(item) for item in items]
    return results, (time.perf_counter() - started) / len(items)


def batch(function: Callable[[], Result], size: int) -> tuple[Result, float]:
    """Return the result of a call that processes `size` items, and the mean seconds per item."""
    results, seconds = each(lambda _: function(), range(3))
    return results[0], seconds / size


@dataclass(frozen=True)
class Usage:
    """The time and memory that one command used."""

    seconds: float
    peak_gb: float
    """The highest sum of resident memory over the command and all its children."""
    until_published: float
    """The seconds until the command first published a warehouse, or `seconds` if it did not."""
    own_cpu_seconds: float
    """The CPU time of the command's own process, without its workers."""
    main_thread_seconds: float
    """The CPU time of the command's main thread, which more cores cannot reduce."""


def tailwatch(command: str, home: Path, *options: object, build: Path | None = None) -> Usage:
    """Run a command in a subprocess, and return the time and memory that it used.

    `build` is the folder of another installed version. Without it, this checkout is run.
    """
    arguments = [sys.executable, "-m", "orchestration", command, "--home", home, *options]
    link = home / "warehouse.duckdb"
    before, published = link.resolve(), None
    started, peak, cpu, main = time.perf_counter(), 0, 0.0, 0.0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(
            list(map(str, arguments)),
            stdout=log,
            stderr=subprocess.STDOUT,
            cwd=build,
            env=os.environ | ({"PYTHONPATH": str(build)} if build else {}),
        )
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                cpu = sum(process.cpu_times()[:2])
                main = next(sum(one[1:]) for one in process.threads() if one.id == process.pid)
            if published is None and link.resolve() != before:
                published = time.perf_counter() - started
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        seconds = time.perf_counter() - started
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read())
    return Usage(seconds, peak / 1e9, published or seconds, cpu, main)


def issuer_days(home: Path) -> int:
    """Return the number of rows in a home's `issuer_daily`."""
    with Store(home).read() as warehouse:
        return warehouse.execute("SELECT count(*) FROM issuer_daily").fetchall()[0][0]


class Spent(NamedTuple):
    """The seconds spent on one table: elapsed, waiting for workers, and on workers' CPUs."""

    clock: float
    waiting: float
    workers: float


def table_seconds(home: Path) -> dict[str, Spent]:
    """Return the time spent on each table in its latest run."""
    names = ("run seconds", "run seconds waiting for workers", "run CPU seconds on workers")
    found = {}
    with open_instance(home) as instance:
        for table in daily_assets().values():
            if event := instance.get_latest_materialization_event(dg.AssetKey(table.name)):
                metadata = event.asset_materialization.metadata
                found[table.name] = Spent(*(metadata[name].value for name in names))
    return found


def print_table_seconds(home: Path) -> None:
    """Show where the latest run spent its time."""
    for name, spent in table_seconds(home).items():
        print(
            f"  {name:<26} {spent.clock:6.1f} s, {spent.waiting:6.1f} of them waiting for workers, "
            f"which took {spent.workers:6.1f} CPU s",
            flush=True,
        )
