"""A simulation of large clusters: a real Dask scheduler, and workers that wait instead of compute.

A first backfill computes each block, and notes its result and its CPU time. In later ones a worker
waits that long and returns the result. All the workers live in one process of this machine.
"""

import asyncio
import hashlib
import logging
import pickle
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import dask.config
from distributed import Client, Worker

import compute.dispatch
from assets.engine.dask_clients import UNWATCHED
from benchmarks.builds import today
from benchmarks.timing import table_seconds
from benchmarks.universe import synthetic_universe
from compute.blocks import timed
from warehouse.store.snapshots import Store

_DAYS = ("--from", "2024-07-01", "--to", "2024-12-30")
_SIZES = (2, 8, 32, 64, 128)
"""The first is of the workers that really compute."""


def measure(scratch: Path) -> None:
    """Half a year of 2,000 synthetic issuers, whose input is loaded already."""
    market, build, home = synthetic_universe(scratch, 2000), today(), scratch / "simulated"
    eve, file = build.on_the_eve(market), scratch / "scheduler.json"
    file.unlink(missing_ok=True)
    loopback = ["--host", "127.0.0.1", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--no-dashboard", *loopback]
    scheduler = subprocess.Popen([*command, "--scheduler-file", file], stderr=subprocess.DEVNULL)
    workers = subprocess.Popen([sys.executable, "-m", __name__, file], stdin=subprocess.PIPE)
    try:
        with Client(scheduler_file=file) as client:
            for size in _SIZES:
                workers.stdin.write(b"%d\n" % size)
                workers.stdin.flush()
                client.wait_for_workers(size)
                shutil.rmtree(home, ignore_errors=True)
                shutil.copytree(eve, home, symlinks=True)
                usage = build.run(home, *_DAYS, "--force", "--scheduler", client.scheduler.address)
                with Store(home).read() as warehouse:
                    ((rows,),) = warehouse.execute("SELECT count(*) FROM issuer_daily").fetchall()
                work = sum(spent.workers for spent in table_seconds(home).values())
                print(
                    f"{size} workers, {rows:,} issuer-days, {work:.0f} s of work: "
                    f"{usage.seconds:.1f} s, {work / usage.seconds:.1f}x one worker's work; "
                    f"own process {1e3 * usage.own_cpu_seconds / rows:.3f} ms an issuer-day",
                    flush=True,
                )
    finally:
        for process in (workers, scheduler):
            process.kill()
            process.wait()


_SEEN: dict[bytes, tuple[object, float]] = {}


def _wait_if_seen(function: Callable[[], object]) -> tuple[object, float]:
    key = hashlib.sha256(pickle.dumps(function, protocol=5)).digest()
    if key in _SEEN:
        time.sleep(_SEEN[key][1])
    else:
        _SEEN[key] = timed(function)
    return _SEEN[key]


async def _serve(file: str) -> None:
    """Grow to each number of workers that is written to standard input."""
    compute.dispatch.timed, count = _wait_if_seen, 0
    while line := await asyncio.to_thread(sys.stdin.readline):
        for _ in range(count, count := int(line)):
            await Worker(
                scheduler_file=file,
                nthreads=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )


if __name__ == "__main__":
    with dask.config.set(UNWATCHED):
        asyncio.run(_serve(sys.argv[1]))
