"""Against `dask scheduler` and `dask worker`, started as separate processes on loopback."""

import os
import resource
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
import trustme
from distributed import Client

import compute
from compute.dispatch import ClusterError, DaskWorkers
from tests.market import FIRST, LAST
from tests.product import SMALL_POOLS, assert_same_rows, wait_for
from tests.workers import run_blocks, start_cluster

pytestmark = pytest.mark.slow

# The worker dies as soon as it touches a path under the folder in FORBIDDEN.
BLINDFOLD = """
import os, sys
def guard(event, arguments):
    if event in ("open", "os.listdir", "os.scandir", "sqlite3.connect"):
        if os.environ["FORBIDDEN"] in str(arguments[0]):
            os._exit(3)
    if event == "import" and arguments[0] in ("duckdb", "dagster"):
        os._exit(3)
sys.addaudithook(guard)
"""


class Dask:
    def __init__(self, folder, port):
        self.folder, self.port, self.processes = folder, port, []
        self.address, self.tls = f"tcp://127.0.0.1:{port}", []

    def start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *self.tls, "--no-dashboard"]
        self.processes.append(
            subprocess.Popen(
                [*map(str, command), "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"],
                cwd=self.folder,
                env=os.environ | environment,
                stderr=subprocess.DEVNULL,
            )
        )
        return self.processes[-1]

    def scheduler(self):
        protocol = self.address.partition(":")[0]
        process = self.start("scheduler", "--port", self.port, "--protocol", protocol)

        def listens():
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return True

        wait_for(listens)
        return process

    def worker(self, *options, **environment):
        return self.start(
            "worker", self.address, "--nthreads", 1, "--no-nanny", *options, **environment
        )

    def other_build(self, source):
        """A PYTHONPATH with a `compute` that has `source` added to it."""
        copy = self.folder / "other" / "compute"
        shutil.copytree(
            Path(compute.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
        )
        with (copy / "__init__.py").open("a") as file:
            file.write(source)
        return str(copy.parent)


@pytest.fixture
def dask(tmp_path_factory, port):
    cluster = Dask(tmp_path_factory.mktemp("elsewhere"), port)
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_over_tls_with_workers_that_see_no_file_of_the_home_or_the_input(
    dask, product, baseline, market, tmp_path
):
    authority = trustme.CA()
    for folder in (dask.folder, product.home):
        authority.cert_pem.write_to_path(folder / "ca.pem")
        certificate = authority.issue_cert("127.0.0.1")
        certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
        certificate.private_key_pem.write_to_path(folder / "key.pem")
    (dask.folder / "blindfold.py").write_text(BLINDFOLD)
    dask.address = f"tls://127.0.0.1:{dask.port}"
    dask.tls = ["--tls-ca-file", "ca.pem", "--tls-cert", "cert.pem", "--tls-key", "key.pem"]
    dask.scheduler()
    worker = dask.worker("--preload", "blindfold.py", FORBIDDEN=str(tmp_path))
    product.scheduler = dask.address
    product.supply(market)
    files = "[cluster]\ntls_ca_file = 'ca.pem'\ntls_cert = 'cert.pem'\ntls_key = 'key.pem'\n"

    trustme.CA().cert_pem.write_to_path(product.home / "stranger.pem")
    for settings, message in [
        ("", "Cannot reach a Dask scheduler"),
        (files.replace("key.pem", "lost.pem"), "Cannot load the TLS files"),
        (files.replace("ca.pem", "stranger.pem"), "certificate verify failed"),
    ]:
        product.configure(settings)
        finished = product("run", *product.run_options(LAST))
        assert (finished.code, message in finished.err) == (2, True), finished.err
    product.configure(SMALL_POOLS + files)
    product.run(None, FIRST, LAST)
    assert_same_rows(product.results(), baseline.results())
    assert worker.poll() is None


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "has no workers"),
        ("# changed", "has Tailwatch 0."),
        ("raise ModuleNotFoundError", "has no Tailwatch"),
    ],
)
def test_a_cluster_without_this_build_is_refused_before_any_work(
    dask, product, market, source, message
):
    dask.scheduler()
    if source:
        dask.worker(PYTHONPATH=dask.other_build(source))
    else:
        product.configure("[cluster]\nwait_seconds = 1")
    product.scheduler = dask.address
    product.supply(market)
    finished = product("run", *product.run_options(LAST))
    assert (finished.code, message in finished.err) == (2, True), finished.err
    assert "levy_fits" not in finished.err
    assert not product.warehouse.exists()


def test_a_worker_of_another_build_that_joins_later_computes_nothing(dask):
    dask.scheduler()
    dask.worker(PYTHONPATH=dask.other_build("# changed"))
    with (
        Client(dask.address, set_as_default=False) as client,
        pytest.raises(ClusterError, match="and this run needs"),
    ):
        list(run_blocks(client, [(0, partial(abs, 1))]))


def busy_workers(client):
    return [address for address, tasks in client.processing().items() if tasks]


def test_a_worker_killed_in_a_task_changes_no_row(dask, product, baseline, market):
    dask.scheduler()
    doomed = dask.worker()
    product.scheduler = dask.address
    product.supply(market)
    with (
        product.spawn("run", *product.run_options(FIRST, LAST), stderr=subprocess.PIPE) as run,
        Client(dask.address, set_as_default=False) as client,
    ):
        wait_for(lambda: busy_workers(client), pause=0.01)
        doomed.kill()
        assert run.poll() is None
        dask.worker()
        assert run.wait(120) == 0, run.stderr.read()
    assert_same_rows(product.results(), baseline.results())


@pytest.mark.parametrize(
    ("victim", "message"), [(0, "scheduler was lost"), (1, "no workers for 1 seconds")]
)
def test_a_run_does_not_hang_on_a_cluster_that_is_gone(dask, victim, message):
    processes = dask.scheduler(), dask.worker()
    with Client(dask.address, timeout=2, set_as_default=False) as client:
        client.wait_for_workers(1)
        blocks = run_blocks(client, [(0, partial(time.sleep, 60))], wait_seconds=1)
        with ThreadPoolExecutor() as pool:
            result = pool.submit(list, blocks)
            wait_for(lambda: busy_workers(client))
            psutil.Process(processes[victim].pid).kill()
            with pytest.raises(ClusterError, match=message):
                result.result(timeout=50)


@pytest.mark.parametrize("during", ["levy_fits", "macro_factors"])
def test_a_scheduler_that_dies_ends_the_command_without_a_traceback(dask, product, market, during):
    scheduler, _ = dask.scheduler(), dask.worker()
    product.scheduler = dask.address
    product.supply(market)
    with product.spawn("run", *product.run_options(FIRST, LAST), stderr=subprocess.PIPE) as run:
        assert any(line.startswith(during) for line in run.stderr)
        scheduler.kill()
        printed = run.stderr.read()
    assert (run.returncode, "scheduler was lost" in printed) == (1, True), printed
    assert "Traceback" not in printed, printed


def test_workers_that_join_during_a_run_get_work(dask):
    dask.scheduler()
    dask.worker()
    with Client(dask.address, set_as_default=False) as client:
        client.wait_for_workers(1)
        drawn, in_flight = [], []

        def blocks():
            while client_threads() < 5 or in_flight[-1] < 10:
                drawn.append(None)
                yield len(drawn), partial(time.sleep, 0.05)
                assert len(drawn) < 2000

        def client_threads():
            return sum(client.nthreads().values())

        for number, _, _ in DaskWorkers(lambda: client).run(blocks(), per_thread=2):
            in_flight.append(len(drawn) - number + 1)
            if number == 1:
                dask.start("worker", dask.address, "--nthreads", 4, "--no-nanny")
    assert (in_flight[0], max(in_flight)) == (2, 10)


def test_an_adaptive_cluster_grows_from_nothing_for_a_run_and_shrinks_again(
    product, baseline, market
):
    product.supply(market)
    product.configure(f"{SMALL_POOLS}[cluster]\nblock_size = 2\nwait_seconds = 60")
    sizes = set()
    with start_cluster(workers=0) as cluster:
        cluster.adapt(minimum=0, maximum=3, interval="100ms", target_duration="50ms", wait_count=5)
        product.scheduler = cluster.scheduler_address
        with product.spawn("run", *product.run_options(FIRST, LAST), stderr=subprocess.PIPE) as run:
            wait_for(
                lambda: sizes.add(len(cluster.scheduler.workers)) or run.poll() is not None, 300
            )
            assert run.returncode == 0, run.stderr.read()
        wait_for(lambda: not cluster.scheduler.workers)
    assert max(sizes) > 1
    assert_same_rows(product.results(), baseline.results())


def test_a_scheduler_that_stops_answering_ends_the_command(dask, product, market):
    scheduler, _ = dask.scheduler(), dask.worker()
    product.scheduler = dask.address
    product.supply(market)
    product.configure(f"{SMALL_POOLS}[cluster]\nwait_seconds = 8")
    with product.spawn("run", *product.run_options(FIRST, LAST), stderr=subprocess.PIPE) as run:
        assert any(line.startswith("levy_fits") for line in run.stderr)
        psutil.Process(scheduler.pid).suspend()
        try:
            assert run.wait(90) == 1
        finally:
            run.kill()
        printed = run.stderr.read()
    assert ("has not answered" in printed, "Traceback" in printed) == (True, False), printed


def test_workers_paused_for_memory_end_the_run(dask):
    def states():
        return {worker["status"] for worker in client.scheduler_info()["workers"].values()}

    dask.scheduler()
    dask.worker("--memory-limit", "20MB")
    with Client(dask.address, set_as_default=False) as client:
        wait_for(lambda: "paused" in states())
        with pytest.raises(ClusterError, match="lack of memory"):
            list(run_blocks(client, [(0, partial(abs, 1))], wait_seconds=1))


def test_a_block_that_kills_every_worker_ends_the_run(dask):
    dask.scheduler()
    for _ in range(4):
        dask.worker()
    with (
        Client(dask.address, set_as_default=False) as client,
        pytest.raises(ClusterError, match="died on one block"),
    ):
        list(run_blocks(client, [(0, partial(os._exit, 1))]))


def test_with_little_memory_there_is_one_worker_and_none_is_paused(product, baseline, market):
    def limit():
        """Dask reads this as it does a container's limit."""
        resource.setrlimit(resource.RLIMIT_RSS, (300_000_000,) * 2)

    ask = "from assets.engine.dask_clients import *; print(affordable_workers())"
    assert subprocess.check_output([sys.executable, "-c", ask], preexec_fn=limit) == b"1\n"
    product.supply(market)
    options = ("--data", product.data, "--from", FIRST, "--to", LAST, "--workers", 2)
    with product.spawn("run", *options, preexec_fn=limit, stderr=subprocess.PIPE) as run:
        assert run.wait(180) == 0, run.stderr.read()
    assert_same_rows(product.results(), baseline.results())
