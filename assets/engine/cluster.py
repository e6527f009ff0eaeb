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
"""Up to this many ZPPs take less time on threads than a cluster takes to start and stop."""


class DaskCluster(dg.ConfigurableResource["DaskCluster"]):
    """A cluster on this machine for the length of a run, or a standing one at `scheduler`."""

    workers: int = Field(
        default=0,
        description="Local worker processes; 0 goes by the cores, the memory and the run's size.",
    )
    scheduler: str = Field(default="", description="Address of a running Dask scheduler.")
    wait_seconds: int = Field(default=30, description="How long it may be without a worker.")
    tls_ca_file: str = Field(default="", description="The authority that signed its certificate.")
    tls_cert: str = Field(default="", description="This client's certificate.")
    tls_key: str = Field(default="", description="The certificate's key, if in another file.")

    @contextmanager
    def on_threads(self) -> Iterator[Workers]:
        """Threads of this process: as many as `workers`, or else one for each core."""
        count = self.workers or usable_cores()
        # Every core is busy already, and BLAS's own threads would spin while they wait for one.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(count) as threads:
            yield Threads(threads, count)

    @contextmanager
    def connect(self, size: float = math.inf) -> Iterator[Workers]:
        """A cluster, or threads, for as much work as `size` ZPPs.

        A cluster that the settings ask for is always used.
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
