"""Measure the run process's CPU time and the workers' memory on a long-running Dask cluster."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil
from distributed import Client

from benchmarks.builds import today
from benchmarks.commands import QUARTER, loaded_market
from benchmarks.samples import trading_dates
from benchmarks.timing import issuer_days
from orchestration.demo.synthetic import synthetic_market, write_market

_LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@contextmanager
def standing_cluster(scratch: Path, workers: int) -> Iterator[tuple[Client, list[psutil.Popen]]]:
    """Start a local cluster, and yield a client and the scheduler's and workers' processes."""
    file = scratch / "scheduler.json"
    file.unlink(missing_ok=True)
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads=1", "--no-nanny"]] * workers]
    processes = [
        psutil.Popen(
            [sys.executable, "-m", "dask", *command, *_LOOPBACK, "--scheduler-file", file],
            stderr=subprocess.DEVNULL,
        )
        for command in commands
    ]
    try:
        with Client(scheduler_file=file) as client:
            if workers:
                client.wait_for_workers(workers)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def measure_own_share(scratch: Path) -> None:
    """Print the run process's share of a quarter's CPU time, excluding the first day's cost."""
    loaded, build, home, spent = loaded_market(scratch), today(), scratch / "quarter", []
    with standing_cluster(scratch, 2) as (client, processes):

        def cluster_seconds() -> float:
            return sum(sum(process.cpu_times()[:2]) for process in processes)

        # The first run is a warm-up, in which the workers import the models.
        for last in (QUARTER[0], QUARTER[0], QUARTER[1]):
            shutil.rmtree(home, ignore_errors=True)
            shutil.copytree(loaded, home, symlinks=True)
            before, scheduler = cluster_seconds(), client.scheduler.address
            usage = build.run(home, "--from", QUARTER[0], "--to", last, "--scheduler", scheduler)
            spent.append((usage.own_cpu_seconds, cluster_seconds() - before, issuer_days(home)))
            print(f"To {last}: {usage.seconds:.1f} s; CPU: own {spent[-1][0]:.1f} s, ", end="")
            print(f"the cluster's {spent[-1][1]:.1f} s", flush=True)
    own, cluster, rows = (quarter - day for day, quarter in zip(*spent[1:], strict=True))
    print(
        f"Beyond one day, {rows:,} issuer-days: the run's own process took {1e3 * own / rows:.3f} "
        f"ms for each, which is 1/{(own + cluster) / own:.1f} of all CPU time"
    )


def measure_worker_memory(scratch: Path) -> None:
    """Print a worker's peak memory with 25 years of prices, for a year, month ends and one day."""
    data, home, build = scratch / "long-data", scratch / "long", today()
    write_market(synthetic_market(trading_dates(2000, 2024), 300, seed=1), data)
    runs = {
        "a year": ("--from", "2023-01-01", "--to", "2023-12-31"),
        "a year of month ends": (
            "--from",
            "2014-01-01",
            "--to",
            "2014-12-31",
            "--every",
            "month",
        ),
        "the last day with its diagnostics": (),
    }
    with standing_cluster(scratch, 2) as (client, processes):
        for name, options in runs.items():
            build.run(home, "--data", data, "--scheduler", client.scheduler.address, *options)
            peak = max(map(_peak_bytes, processes[1:]))
            shared = min(process.memory_info().shared for process in processes[1:])
            print(
                f"After {name}: a worker's peak is {peak / 1e9:.2f} GB, of which "
                f"{shared / 1e9:.2f} GB are libraries that the workers share",
                flush=True,
            )


def _peak_bytes(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])
