"""The Dagster resource for the Dask cluster."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import dagster as dg
from pydantic import Field
from threadpoolctl import threadpool_limits

from assets.engine.machine import usable_cores
from compute.blocks import Threads, Workers

_SMALL_RUN = 10_000
"""Up to this many ZPPs, threads finish the work in less time than a cluster starts and stops."""


class DaskCluster(dg.ConfigurableResource["DaskCluster"]):
    """A local Dask cluster that lasts for one run, or an existing cluster at `scheduler`."""

    workers: int = Field(
        default=0,
        description="The number of local worker processes. With 0, it is chosen from the cores, "
        "the memory and the size of the run.",
    )
    scheduler: str = Field(
        default="",
        description="The address of a running Dask scheduler to use instead of a local cluster.",
    )
    wait_seconds: int = Field(
        default=30, description="How many seconds a run waits for a cluster that has no workers."
    )
    tls_ca_file: str = Field(
        default="",
        description="The certificate file of the authority that signed the scheduler's "
        "certificate.",
    )
    tls_cert: str = Field(
        default="",
        description="The client certificate file that Tailwatch presents to the scheduler.",
    )
    tls_key: str = Field(
        default="", description="The private key of tls_cert, if it is in a separate file."
    )

    @contextmanager
    def on_threads(self) -> Iterator[Workers]:
        """Yield a thread pool in this process, with `workers` threads or else one per core."""
        count = self.workers or usable_cores()
        # Every core is busy already, and BLAS's own threads would spin while they wait for one.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(count) as threads:
            yield Threads(threads, count)

    @contextmanager
    def connect(self, size: float = math.inf) -> Iterator[Workers]:
        """Yield workers for a job that costs as much as `size` ZPPs.

        A small job runs on threads, unless `scheduler` or `workers` asks for a cluster.
        """
        if size <= _SMALL_RUN and not (self.scheduler or self.workers):
            with self.on_threads() as threads:
                yield threads
            return
        from assets.engine.dask_clients import affordable_workers, local_cluster, standing_cluster
        from compute.dispatch import DaskWorkers

        tls_files = self.tls_ca_file, self.tls_cert, self.tls_key
        with (
            standing_cluster(self.scheduler, tls_files, self.wait_seconds)
            if self.scheduler
            else local_cluster(self.workers or affordable_workers())
        ) as connect:
            yield DaskWorkers(connect, self.wait_seconds)
