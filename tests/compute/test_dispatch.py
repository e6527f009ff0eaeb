import operator
import os
from functools import partial

import pytest
from distributed import Client, LocalCluster

from compute.dispatch import ClusterError
from tests.product import wait_for
from tests.workers import run_blocks


@pytest.fixture
def client(scheduler):
    with Client(scheduler, set_as_default=False) as client:
        yield client


def test_every_block_runs_elsewhere_and_keeps_its_label(client):
    blocks = [*((i, partial(pow, i, 2)) for i in range(50)), ("pid", os.getpid)]
    results = {label: result for label, result, _ in run_blocks(client, blocks)}
    assert results.pop("pid") != os.getpid()
    assert results == {i: i * i for i in range(50)}


def test_blocks_are_drawn_only_as_room_frees_up(client):
    drawn = []

    def blocks():
        for i in range(1000):
            drawn.append(i)
            yield i, partial(abs, i)

    results = run_blocks(client, blocks())
    next(results)
    results.close()
    assert len(drawn) < 50


def test_a_failing_block_raises_its_own_error(client):
    with pytest.raises(ZeroDivisionError):
        list(run_blocks(client, [(0, partial(operator.truediv, 1, 0))]))


@pytest.mark.slow
def test_workers_that_dask_has_paused_for_their_memory_end_the_run():
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(
            n_workers=1, processes=False, protocol="tcp://", memory_limit="10MB", **loopback
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        wait_for(lambda: not cluster.scheduler.running)
        with pytest.raises(ClusterError, match=r"paused .* for lack of memory"):
            list(run_blocks(client, [(0, partial(abs, 1))], wait_seconds=1))
