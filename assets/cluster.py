"""The Dagster resource for the Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dagster as dg
import dask.config
import dask.system
from distributed import Client, LocalCluster
from pydantic import Field

from compute.warm_up import compile_kernels
from warehouse.errors import UserError

# Dask serves HTTP on every interface unless told otherwise, whatever `host` says.
_LOOPBACK = "127.0.0.1:0"
# A local cluster has no dashboard to feed, and its monitors would take CPU from the workers.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.scheduler.work-stealing-interval": "500ms",
}
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class DaskCluster(dg.ConfigurableResource["DaskCluster"]):
    """A cluster on this machine for the length of a run, or a standing one at `scheduler`."""

    workers: int = Field(default=0, description="Local worker processes; 0 for one per core.")
    scheduler: str = Field(default="", description="Address of a running Dask scheduler.")

    @contextmanager
    def connect(self) -> Iterator[Client]:
        """A client with at least one worker behind it."""
        with ExitStack() as stack:
            if self.scheduler:
                client = stack.enter_context(self._join())
                try:
                    client.wait_for_workers(1, timeout=_WORKER_SECONDS)
                except TimeoutError:
                    raise UserError(
                        f"The Dask scheduler at {self.scheduler} has no workers."
                    ) from None
            else:
                stack.enter_context(dask.config.set(_UNWATCHED))
                cluster = stack.enter_context(self._start())
                client = stack.enter_context(Client(cluster, set_as_default=False))
                compile_kernels(client)
            yield client

    def _join(self) -> Client:
        try:
            return Client(self.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UserError(
                f"Cannot reach a Dask scheduler at {self.scheduler}: {error}"
            ) from error

    def _start(self) -> LocalCluster:
        return LocalCluster(
            n_workers=self.workers or dask.system.CPU_COUNT,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=_LOOPBACK,
            worker_dashboard_address=_LOOPBACK,
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
        )
