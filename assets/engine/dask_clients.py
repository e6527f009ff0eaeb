"""Starts a local Dask cluster, or joins a standing one."""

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
_OWN_BYTES, _WORKER_BYTES = 1_000_000_000, 500_000_000
# The function is the standard library's, so that a process without Tailwatch can answer too.
_ASK_VERSION = (pkgutil.resolve_name, "compute.version:CODE_VERSION")


class _ImpatientClient(Client):
    """Dask would wait for ever on a scheduler or a worker that has frozen or been cut off."""

    patience: float | None = None

    def sync(self, *arguments: Any, callback_timeout: float | None = None, **options: Any) -> Any:
        started, seconds = time.monotonic(), callback_timeout or self.patience
        try:
            return super().sync(*arguments, callback_timeout=seconds, **options)  # type: ignore[no-untyped-call]
        except TimeoutError:
            if callback_timeout or not seconds or time.monotonic() - started < seconds:
                raise
            raise ClusterError(
                f"The Dask cluster has not answered for {seconds:.0f} seconds."
            ) from None


def affordable_workers() -> int:
    """One for each core, as far as the memory goes."""
    return max(1, min(usable_cores(), (usable_bytes() - _OWN_BYTES) // _WORKER_BYTES))


@contextmanager
def local_cluster(workers: int) -> Iterator[Callable[[], Client]]:
    """Gives a function that returns the client. The cluster starts while the caller reads input."""
    with dask.config.set(UNWATCHED), ExitStack() as stack, ThreadPoolExecutor(1) as thread:
        starting = thread.submit(_start, stack, workers)

        @cache
        def started() -> Client:
            client, compiling = starting.result()
            try:
                client.gather(compiling)
            except KilledWorker as error:
                raise ClusterError(
                    "The workers die while they load the kernels, perhaps for lack of memory. "
                    "Give each at least 500 MB, or lower the setting cluster.workers."
                ) from error
            # Or each worker takes a second to walk numba's objects as it exits.
            client.run(gc.freeze, on_error="ignore")
            return client

        yield started


def _start(stack: ExitStack, workers: int) -> tuple[Client, list[Future[None]]]:
    # Workers inherit this thread's mask. Ctrl-C is for the run, which then stops them in
    # order. Starting the tracker lifts the mask, so that comes first.
    resource_tracker.ensure_running()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        # Workers keep no data, so one that Dask paused for its memory would never go on.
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
    """As `local_cluster`, once the cluster is seen to have workers and this version.

    `tls_files` are the authority's certificate, the client's, and its key.
    """
    security = _security(scheduler, *tls_files)
    try:
        client = _ImpatientClient(  # type: ignore[no-untyped-call]
            scheduler, timeout=_CONNECT_SECONDS, security=security, set_as_default=False
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = f" ({error.__cause__})" if str(error.__cause__ or "") else ""
        raise UserError(f"Cannot reach a Dask scheduler at {scheduler}: {error}{cause}") from error
    client.patience = wait_seconds + _CONNECT_SECONDS
    with _without_tracebacks(), client:
        _check(client, scheduler, wait_seconds)
        yield lambda: client


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask's client logs each failed try to reconnect. The run names that fault once, by itself."""

    def has_no_traceback(record: logging.LogRecord) -> bool:
        return record.exc_info is None

    logger = logging.getLogger("distributed.client")
    logger.addFilter(has_no_traceback)
    try:
        yield
    finally:
        logger.removeFilter(has_no_traceback)


def _security(scheduler: str, tls_ca_file: str, tls_cert: str, tls_key: str) -> Security | None:
    """None leaves TLS to Dask's own configuration."""
    if not (tls_ca_file or tls_cert or tls_key):
        return None
    if not scheduler.startswith("tls://"):
        raise UserError(f"The cluster.tls settings need a tls:// address, and got {scheduler}.")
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
        # One that has just died is the scheduler's business.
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
