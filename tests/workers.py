"""Real Dask clusters on loopback."""

import logging

import dask.config
from distributed import LocalCluster

from assets.engine.dask_clients import UNWATCHED
from compute.dispatch import DaskWorkers


def start_cluster(workers=2):
    with dask.config.set(UNWATCHED):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        )


def run_blocks(client, blocks, wait_seconds=60):
    return DaskWorkers(lambda: client, wait_seconds).run(blocks)
