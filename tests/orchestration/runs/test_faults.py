"""Runs that die, are interrupted, run out of disk or overlap, all as real processes."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import duckdb
import psutil
import pytest

from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import SMALL_POOLS, assert_same_rows, wait_for
from warehouse.store.locking import raise_if_busy
from warehouse.store.snapshots import Store

pytestmark = pytest.mark.slow

# The command, which sends itself SIGKILL on the nth call of a function.
KILLED = """
import os, pkgutil, sys
from orchestration.cli import main

owner, name, calls = pkgutil.resolve_name(sys.argv[1]), sys.argv[2], int(sys.argv[3])
original = getattr(owner, name)
def dying(*arguments, **options):
    global calls
    calls -= 1
    if not calls:
        os.kill(os.getpid(), 9)
    return original(*arguments, **options)
setattr(owner, name, dying)
main(sys.argv[4:])
"""


@pytest.fixture
def analyst(product, market):
    """A home with its first day, which someone holds open for the whole test."""
    product.set_up(market, "[runs]\ndays = 4\n")
    product.run(None, FIRST)
    with duckdb.connect(product.warehouse, read_only=True) as connection:
        yield connection
        assert connection.execute("SELECT count(DISTINCT date) FROM issuer_pd").fetchall() == [(1,)]


def assert_in_order(product, baseline):
    """The published days are whole, and the next command finds nothing left behind."""
    days = product.days()
    assert_same_rows(product.results(), baseline.results(f"date::VARCHAR IN {days}"))
    with Store(product.home).write_lock(raise_if_busy):
        pass
    product.status()
    product.assert_dagster_agrees()
    assert len(list(product.home.glob("snapshots/*"))) <= 3
    assert not (product.home / "snapshots/draft").exists()


def assert_resumes(product, baseline):
    done = product.query("FROM materialized_days")
    product.configure(SMALL_POOLS)
    product.run(None, FIRST, LAST)
    assert_same_rows(product.results(), baseline.results())
    assert len(done.merge(product.query("FROM materialized_days"))) == len(done)
    assert len(list(product.home.glob("snapshots/*"))) == 2


def test_kill_9_at_each_stage_of_a_long_run(product, baseline, analyst):
    stages = [
        ("warehouse.store.snapshots", "create_schema", 1, 1),
        ("assets.engine.stages", "append_rows", 1, 1),
        ("assets.engine.stages", "replace_days", 5, 1),
        ("warehouse.store.snapshots:Store", "_link", 1, 1),
        # Published, and Dagster not yet told; then told of some days only.
        ("dagster:DagsterEvent", "asset_materialization", 1, 5),
        ("dagster:DagsterEvent", "asset_materialization", 20, 9),
    ]
    for *point, days in stages:
        options = ["run", "--home", product.home, "--from", FIRST, "--to", LAST]
        command = [sys.executable, "-c", KILLED, *point, *options]
        run = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        assert run.returncode == -signal.SIGKILL, run.stderr
        assert len(product.days()) == days
        assert_in_order(product, baseline)
    assert_resumes(product, baseline)


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] * (process.status() != psutil.STATUS_ZOMBIE)
    return found


@pytest.mark.parametrize("stop", ["kill -9", "Ctrl-C"])
def test_a_stopped_run_leaves_no_worker_behind(product, baseline, analyst, stop):
    options = ["--from", FIRST, "--to", LAST, "--workers", 1]
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # as a terminal starts it
    run = product.spawn("run", *options, stderr=subprocess.PIPE, start_new_session=True)
    signal.signal(signal.SIGINT, handler)
    with run:
        assert any(line.startswith("macro_factors") for line in run.stderr)
        family = psutil.Process(run.pid).children(recursive=True)
        assert family
        if stop == "kill -9":
            run.kill()
        else:
            os.killpg(run.pid, signal.SIGINT)
            printed = run.stderr.read()
            assert (run.wait(60), "Interrupted" in printed) == (1, True), printed
            assert "Traceback" not in printed
    wait_for(lambda: not alive(family), seconds=30)
    assert_in_order(product, baseline)
    assert_resumes(product, baseline)


ON_A_SMALL_DISK = """
set -e
mount -t tmpfs -o size=200m tmpfs "$DISK"
cp -a "$HOME_FOLDER" "$DISK/home"
free=$(df --output=avail -k "$DISK" | tail -1)
head -c $((free - ROOM))k /dev/zero > "$DISK/filler"
"$@" --home "$DISK/home" && code=0 || code=$?
rm -r "$HOME_FOLDER"
cp -a "$DISK/home" "$HOME_FOLDER"
exit $code
"""


def test_a_full_disk(product, baseline, analyst, tmp_path):
    (tmp_path / "disk").mkdir()
    own_mounts = ["unshare", "--mount", "--map-root-user"]
    try:
        subprocess.run(
            [*own_mounts, "mount", "-t", "tmpfs", "tmpfs", tmp_path / "disk"], check=True
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this system does not let a process mount a small disk of its own")
    command = [sys.executable, "-m", "orchestration", "run", "--from", FIRST, "--to", LAST]
    size = product.warehouse.stat().st_size // 1024
    # No room at all, none for the draft, and none for what the run adds to it.
    for room in (0, size // 2, size + 1500):
        places = {"DISK": tmp_path / "disk", "HOME_FOLDER": product.home, "ROOM": room}
        run = subprocess.run(
            [*own_mounts, "sh", "-c", ON_A_SMALL_DISK, "sh", *command],
            env=os.environ | {name: str(value) for name, value in places.items()},
            capture_output=True,
            text=True,
        )
        assert (run.returncode, "The disk is full" in run.stderr) == (1, True), run.stderr
        assert "Traceback" not in run.stderr
        assert_in_order(product, baseline)
    assert_resumes(product, baseline)


def test_overlapping_backfills_beside_the_daily_run_share_one_cluster_at_a_time(
    product, baseline, market, analyst
):
    product.supply(known_on(market, LAST))
    product.configure(f'data = "{product.data}"\n{SMALL_POOLS}[cluster]\nworkers = 1\n')
    ranges = (["--from", FIRST, "--to", "2024-11-07"], ["--from", MIDDLE, "--force"], [])
    runs = [product.spawn("run", *days, stderr=subprocess.PIPE) for days in ranges]
    at_once = set()

    def workers(run):
        with suppress(psutil.NoSuchProcess):
            children = alive(psutil.Process(run.pid).children())
            return sum("spawn_main" in " ".join(child.cmdline()) for child in children)
        return 0

    def finished():
        at_once.add(sum(map(workers, runs)))
        return all(run.poll() is not None for run in runs)

    wait_for(finished)
    printed = "".join(run.communicate()[1] for run in runs)
    assert [run.returncode for run in runs] == [0, 0, 0], printed
    assert "Waiting for another run" in printed
    assert max(at_once) == 1
    assert len(product.days()) == 13
    assert_in_order(product, baseline)
