"""Starts a local Dask cluster, or connects to an existing one."""

import gc
import logging
import pkgutil
import signal
import ssl
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from multiprocessing import resource_tracker
from typing import Any

import dask.config
from distributed import Client, Future, KilledWorker, LocalCluster, Security

from assets.engine.machine import usable_bytes, usable_cores
from compute.dispatch import ClusterError
from compute.version import CODE_VERSION
from compute.warm_up import FAMILIES
from warehouse.errors import UserError

# Dask serves HTTP on every interface unless told otherwise, whatever `host` says.
_LOOPBACK = "127.0.0.1:0"
# A local cluster has no dashboard, and its monitoring would take CPU time from the workers.
UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "1s",
    "distributed.scheduler.work-stealing-interval": "500ms",
}
_CONNECT_SECONDS = 5
_RUN_BYTES, _WORKER_BYTES = 1_000_000_000, 500_000_000
# This uses a standard-library function, so that a process without Tailwatch can also reply.
_ASK_VERSION = (pkgutil.resolve_name, "compute.version:CODE_VERSION")


class _TimeoutClient(Client):
    """A client whose calls time out. Dask would wait forever for a frozen or unreachable peer."""

    reply_seconds: float | None = None

    def sync(self, *arguments: Any, callback_timeout: float | None = None, **options: Any) -> Any:
        started, seconds = time.monotonic(), callback_timeout or self.reply_seconds
        try:
            return super().sync(*arguments, callback_timeout=seconds, **options)  # type: ignore[no-untyped-call]
        except TimeoutError:
            if callback_timeout or not seconds or time.monotonic() - started < seconds:
                raise
            raise ClusterError(
                f"The Dask cluster has not answered for {seconds:.0f} seconds."
            ) from None


def affordable_workers() -> int:
    """Return the number of workers to start: one per core, or fewer if memory is short."""
    return max(1, min(usable_cores(), (usable_bytes() - _RUN_BYTES) // _WORKER_BYTES))


@contextmanager
def local_cluster(workers: int) -> Iterator[Callable[[], Client]]:
    """Start a local cluster, and yield a function that returns its client.

    The cluster starts in the background while the caller reads the input.
    """
    with dask.config.set(UNWATCHED), ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        starting = thread.submit(_start, stack, workers)

        @cache
        def started() -> Client:
            client, compiling = starting.result()
            try:
                client.gather(compiling)
            except KilledWorker as error:
                raise ClusterError(
                    "The Dask workers died while loading the compiled kernels, perhaps for lack "
                    "of memory. Give each worker at least 500 MB, or lower the setting "
                    "cluster.workers."
                ) from error
            # Otherwise each worker spends a second garbage-collecting numba's objects on exit.
            client.run(gc.freeze, on_error="ignore")
            return client

        yield started


def _start(stack: ExitStack, workers: int) -> tuple[Client, list[Future[None]]]:
    # Workers inherit this thread's signal mask. Ctrl-C must reach only the run, which then shuts
    # them down cleanly. Starting the resource tracker clears the mask, so it is started first.
    resource_tracker.ensure_running()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        # Workers hold no data to spill, so one that Dask paused for memory would never resume.
        memory_limit=0,
        host="127.0.0.1",
        dashboard_address=_LOOPBACK,
        worker_dashboard_address=_LOOPBACK,
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )
    client = Client(stack.enter_context(cluster), set_as_default=False)
    stack.callback(client.close)
    return client, [client.submit(family, pure=False) for family in FAMILIES]


@contextmanager
def standing_cluster(
    scheduler: str, tls_files: tuple[str, str, str], wait_seconds: int
) -> Iterator[Callable[[], Client]]:
    """Connect to an existing cluster, and yield a function that returns its client.

    Raise `UserError` unless the cluster has workers and runs this version of Tailwatch. `tls_files`
    are the certificate authority's certificate, the client's certificate and the client's key.
    """
    security = _security(scheduler, *tls_files)
    try:
        client = _TimeoutClient(  # type: ignore[no-untyped-call]
            scheduler, timeout=_CONNECT_SECONDS, security=security, set_as_default=False
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = f" ({error.__cause__})" if str(error.__cause__ or "") else ""
        raise UserError(f"Cannot reach a Dask scheduler at {scheduler}: {error}{cause}") from error
    client.reply_seconds = wait_seconds + _CONNECT_SECONDS
    with _without_tracebacks(), client:
        _check(client, scheduler, wait_seconds)
        yield lambda: client


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Hide the traceback that Dask logs for each failed reconnection. The run reports it once."""

    def has_no_traceback(record: logging.LogRecord) -> bool:
        return record.exc_info is None

    logger = logging.getLogger("distributed.client")
    logger.addFilter(has_no_traceback)
    try:
        yield
    finally:
        logger.removeFilter(has_no_traceback)


def _security(scheduler: str, tls_ca_file: str, tls_cert: str, tls_key: str) -> Security | None:
    """Return the TLS configuration, or None to leave TLS to Dask's own configuration."""
    if not (tls_ca_file or tls_cert or tls_key):
        return None
    if not scheduler.startswith("tls://"):
        raise UserError(
            f"The cluster.tls settings need a tls:// address, but the scheduler is {scheduler}."
        )
    security = Security(
        require_encryption=True,
        tls_ca_file=tls_ca_file or None,
        tls_client_cert=tls_cert or None,
        tls_client_key=tls_key or None,
    )
    try:
        security.get_connection_args("client")
    except (OSError, ssl.SSLError) as error:
        files = ", ".join(filter(None, (tls_ca_file, tls_cert, tls_key)))
        raise UserError(f"Cannot load the TLS files {files}: {error}") from error
    return security


def _check(client: Client, scheduler: str, wait_seconds: int) -> None:
    try:
        versions = {f"scheduler at {scheduler}": client.run_on_scheduler(*_ASK_VERSION)}
    except (ImportError, AttributeError) as error:
        versions = {f"scheduler at {scheduler}": error}
    # An adaptive cluster may start no worker until it has a task.
    wake_up = client.submit(int, pure=False)
    try:
        client.wait_for_workers(1, timeout=wait_seconds)
    except TimeoutError:
        raise UserError(f"The Dask scheduler at {scheduler} has no workers.") from None
    finally:
        wake_up.release()
    for address, found in client.run(*_ASK_VERSION, on_error="return").items():
        # A worker that has just died is left for the scheduler to handle.
        if not isinstance(found, OSError):
            versions[f"worker at {address}"] = found
    for process, found in versions.items():
        if found != CODE_VERSION:
            has = f"has Tailwatch {found}" if isinstance(found, str) else "has no Tailwatch"
            # The first releases kept their version under another name.
            has = "has an older Tailwatch" if isinstance(found, AttributeError) else has
            raise UserError(
                f"The Dask {process} {has}, and this run needs version {CODE_VERSION}. "
                "Install the same build there, and restart it."
            )
