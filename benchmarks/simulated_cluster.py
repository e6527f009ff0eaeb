"""Simulate a large cluster with a real Dask scheduler, and workers that sleep instead of computing.

A first backfill computes each pooled block and one shard of each period, and records their results
and CPU times. In a second backfill, a worker sleeps for the recorded time and returns the recorded
result. For any other shard, it returns the recorded shard's rows with the requested shard's ids.
The run therefore reads, sends, receives, stores and checks as much data as on a real cluster. All
the workers run in one local process.
"""

import asyncio
import gc
import hashlib
import logging
import pickle
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import dask.config
import pyarrow as pa
import pyarrow.compute as pc
from distributed import Worker

import compute.dispatch
from assets.engine.arrow_rows import ArrowTables
from assets.engine.dask_clients import UNWATCHED
from assets.engine.shard_task import ShardRows, compute_shard
from assets.issuers.batch import Batch
from benchmarks.builds import today
from benchmarks.standing_cluster import standing_cluster
from benchmarks.timing import issuer_days, table_seconds
from benchmarks.universe import synthetic_universe
from compute.blocks import timed

_DAYS = ("--from", "2023-12-20", "--to", "2024-12-30")
_ISSUERS, _WORKERS, _DRIVER_CORES = 20_000, 64, 8


def measure(scratch: Path) -> None:
    """Time a year's backfill of 20,000 synthetic issuers, whose input is already loaded."""
    market, build, home = synthetic_universe(scratch, _ISSUERS), today(), scratch / "simulated"
    loaded = scratch / "simulated-input"
    build.run(loaded, "--data", market.data, "--select", "prices", "--to", _DAYS[-1])
    with standing_cluster(scratch, 0) as (client, _):
        workers = subprocess.Popen([sys.executable, "-m", __name__, client.scheduler.address])
        try:
            client.wait_for_workers(_WORKERS)
            for _ in ("noting", "waiting"):
                shutil.rmtree(home, ignore_errors=True)
                shutil.copytree(loaded, home, symlinks=True)
                usage = build.run(home, *_DAYS, "--scheduler", client.scheduler.address)
        finally:
            workers.kill()
            workers.wait()
    rows, work = issuer_days(home), sum(spent.workers for spent in table_seconds(home).values())
    own, serial = usage.own_cpu_seconds, usage.main_thread_seconds
    one_core = work + own
    print(
        f"{rows:,} issuer-days: {work:.0f} s of work on workers, and {own:.0f} s in the run's own "
        f"process, of which {serial:.0f} s on its main thread; {usage.peak_gb:.1f} GB\n"
        f"{_WORKERS} simulated workers: {usage.seconds:.0f} s, "
        f"{one_core / usage.seconds:.1f}x one core"
    )
    parallel = max(work / _WORKERS, (own - serial) / (_DRIVER_CORES - 1))
    print(
        f"PROJECTION for a driver with {_DRIVER_CORES} cores: "
        f"{one_core / (serial + parallel):.0f}x if the workers wait for all of the main thread's "
        f"work, and {one_core / max(serial, parallel):.0f}x if for none of it"
    )


_NOTED: dict[object, tuple[object, float]] = {}
_ONE_AT_A_TIME = threading.Lock()


def _noted(key: object, function: Callable[[], object]) -> tuple[object, float]:
    if key not in _NOTED:
        with _ONE_AT_A_TIME:
            if key not in _NOTED:
                _NOTED[key] = timed(function)
    return _NOTED[key]


def _wait_instead(function: Callable[[], object]) -> tuple[object, float]:
    started = time.monotonic()
    if isinstance(function, partial) and function.func is compute_shard:
        result, seconds = _like_a_noted_shard(function)
    else:
        result, seconds = _noted(
            hashlib.sha1(pickle.dumps(function, protocol=5)).digest(), function
        )
    time.sleep(max(seconds - (time.monotonic() - started), 0.0))
    return result, seconds


def _like_a_noted_shard(function: partial) -> tuple[ShardRows, float]:
    batch: Batch = function.args[0]
    count = len(batch.ids)
    for key in list(_NOTED):
        if key[:2] == ("shard", batch.days[0]) and key[2] >= count:
            break
    else:
        key = "shard", batch.days[0], count
    (shard, seconds), share = _noted(key, function), count / key[2]
    tables = ArrowTables()
    for name, rows in shard.tables.items():
        series = rows["issuer_id"].combine_chunks().indices
        if share < 1:
            rows, series = (each.filter(pc.less(series, count)) for each in (rows, series))
        ids = pa.DictionaryArray.from_arrays(series, pa.array(batch.ids, pa.string()))
        tables[name] = rows.set_column(rows.schema.get_field_index("issuer_id"), "issuer_id", ids)
    spent = {name: share * own for name, own in shard.cpu_seconds.items()}
    return ShardRows(tables, {}, spent, []), share * seconds


async def _serve(scheduler: str) -> None:
    compute.dispatch.timed = _wait_instead
    # Real workers tidy their memory on their own machines. These would do it on the run's cores.
    compute.dispatch.release_freed_arrays = lambda: None
    gc.set_threshold(100_000, 10, 100)
    for _ in range(_WORKERS):
        await Worker(
            scheduler,
            nthreads=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
    await asyncio.Event().wait()


if __name__ == "__main__":
    with dask.config.set(UNWATCHED):
        asyncio.run(_serve(sys.argv[1]))
