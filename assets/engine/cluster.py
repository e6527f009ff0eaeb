"""The Dagster resource for the Dask cluster."""

import gc
import logging
import pkgutil
import signal
import ssl
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from multiprocessing import resource_tracker

import dagster as dg
import dask.config
import dask.system
from distributed import Client, Future, LocalCluster, Security
from pydantic import Field

from compute.version import WORKER_VERSION
from compute.warm_up import compile_kernels
from warehouse.errors import UserError

# Dask serves HTTP on every interface unless told otherwise, whatever `host` says.
_LOOPBACK = "127.0.0.1:0"
# A local cluster has no dashboard to feed, and its monitors would take CPU from the workers.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.scheduler.work-stealing-interval": "500ms",
}
_CONNECT_SECONDS = 5
# The function is the standard library's, so that a process without Tailwatch can answer too.
_ASK_VERSION = (pkgutil.resolve_name, "compute.version:WORKER_VERSION")


class DaskCluster(dg.ConfigurableResource["DaskCluster"]):
    """A cluster on this machine for the length of a run, or a standing one at `scheduler`."""

    workers: int = Field(default=0, description="Local worker processes; 0 for one per core.")
    scheduler: str = Field(default="", description="Address of a running Dask scheduler.")
    wait_seconds: int = Field(default=30, description="How long it may be without a worker.")
    tls_ca_file: str = Field(default="", description="The authority that signed its certificate.")
    tls_cert: str = Field(default="", description="This client's certificate.")
    tls_key: str = Field(default="", description="The certificate's key, if in another file.")

    @contextmanager
    def connect(self) -> Iterator[Callable[[], Client]]:
        """Gives a function that returns a client, with workers behind it that are on this version.

        A standing cluster is checked at once. A local one starts while the caller reads its input.
        """
        if self.scheduler:
            with self._join() as client:
                self._check(client)
                yield lambda: client
        else:
            with dask.config.set(UNWATCHED), ExitStack() as stack, ThreadPoolExecutor(1) as thread:
                starting = thread.submit(self._start, stack)

                @cache
                def started() -> Client:
                    client, compiling = starting.result()
                    client.gather(compiling)
                    # Or each worker takes a second to walk numba's objects as it exits.
                    client.run(gc.freeze, on_error="ignore")
                    return client

                yield started

    def _join(self) -> Client:
        security = self._security()
        try:
            return Client(
                self.scheduler, timeout=_CONNECT_SECONDS, security=security, set_as_default=False
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = f" ({error.__cause__})" if str(error.__cause__ or "") else ""
            raise UserError(
                f"Cannot reach a Dask scheduler at {self.scheduler}: {error}{cause}"
            ) from error

    def _security(self) -> Security | None:
        """None leaves TLS to Dask's own configuration."""
        if not (self.tls_ca_file or self.tls_cert or self.tls_key):
            return None
        if not self.scheduler.startswith("tls://"):
            raise UserError(
                f"The cluster.tls settings need a tls:// address, and got {self.scheduler}."
            )
        security = Security(
            require_encryption=True,
            tls_ca_file=self.tls_ca_file or None,
            tls_client_cert=self.tls_cert or None,
            tls_client_key=self.tls_key or None,
        )
        try:
            security.get_connection_args("client")
        except (OSError, ssl.SSLError) as error:
            files = ", ".join(filter(None, (self.tls_ca_file, self.tls_cert, self.tls_key)))
            raise UserError(f"Cannot load the TLS files {files}: {error}") from error
        return security

    def _check(self, client: Client) -> None:
        try:
            versions = {f"scheduler at {self.scheduler}": client.run_on_scheduler(*_ASK_VERSION)}
        except ImportError as error:
            versions = {f"scheduler at {self.scheduler}": error}
        try:
            client.wait_for_workers(1, timeout=self.wait_seconds)
        except TimeoutError:
            raise UserError(f"The Dask scheduler at {self.scheduler} has no workers.") from None
        for address, found in client.run(*_ASK_VERSION, on_error="return").items():
            # One that has just died is the scheduler's business.
            if not isinstance(found, OSError):
                versions[f"worker at {address}"] = found
        for process, found in versions.items():
            if found != WORKER_VERSION:
                has = f"has Tailwatch {found}" if isinstance(found, str) else "has no Tailwatch"
                raise UserError(
                    f"The Dask {process} {has}, and this run needs version {WORKER_VERSION}. "
                    "Install the same build there, and restart it."
                )

    def _start(self, stack: ExitStack) -> tuple[Client, list[Future[None]]]:
        # Workers inherit this thread's mask. Ctrl-C is for the run, which then stops them in
        # order. Starting the tracker lifts the mask, so that comes first.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        cluster = LocalCluster(
            n_workers=self.workers or dask.system.CPU_COUNT,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=_LOOPBACK,
            worker_dashboard_address=_LOOPBACK,
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        client = Client(stack.enter_context(cluster), set_as_default=False)
        stack.callback(client.close)
        return client, compile_kernels(client)
