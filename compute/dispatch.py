"""Sends blocks of work to a Dask cluster."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker, get_worker
from distributed.client import ClosedClientError

from compute.blocks import Cost, timed
from compute.memory import reuse_freed_arrays
from compute.version import WORKER_VERSION

Label = TypeVar("Label")
Result = TypeVar("Result")

# Enough queued work to keep a thread busy while the caller reads input or writes results.
_BLOCKS_PER_THREAD = 8
_LOOK_SECONDS = 2.0


class ClusterError(Exception):
    """The cluster failed during a run. The message needs no traceback."""


def run_blocks(
    client: Client,
    blocks: Iterable[tuple[Label, Callable[[], Result] | Result]],
    wait_seconds: float = 60.0,
) -> Iterator[tuple[Label, Result, Cost]]:
    """Run each block's function on the cluster; yield its label, result and cost.

    Blocks are drawn only as room frees up, so memory does not grow with their number. A block
    carries its data with it, so Dask can run it again if its worker dies. Labels stay here.
    The cluster may be without any worker for `wait_seconds` seconds. A block that holds its result
    already is passed through.
    """
    waiting = iter(blocks)
    labels: dict[Future[Any], Label] = {}
    finished = SimpleQueue[Future[Any]]()
    try:
        limit = _BLOCKS_PER_THREAD * max(1, sum(client.nthreads().values()))
        while True:
            while len(labels) < limit and (block := next(waiting, None)):
                label, function = block
                if not callable(function):
                    yield label, function, Cost(0.0, 0.0)
                    continue
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    future = client.submit(_timed, function, WORKER_VERSION, pure=False)
                labels[future] = label
                future.add_done_callback(finished.put)
            if not labels:
                return
            started = time.monotonic()
            done = _finished(client, finished, wait_seconds)
            results = client.gather(done)
            waited = (time.monotonic() - started) / len(done)
            for future, (result, seconds) in zip(done, results, strict=True):
                yield labels.pop(future), result, Cost(seconds, waited)
    except KilledWorker as error:
        raise ClusterError(
            "Several workers died on one block, perhaps for lack of memory. "
            "Lower the setting cluster.block_size, or see the workers' logs."
        ) from error
    except (CancelledError, ClosedClientError, OSError) as error:
        if isinstance(error, OSError) and error.errno and client.status == "running":
            raise
        raise ClusterError("The connection to the Dask scheduler was lost.") from error
    finally:
        for future in labels:
            future.release()


def _finished(
    client: Client, finished: SimpleQueue[Future[Any]], wait_seconds: float
) -> list[Future[Any]]:
    """Some that are done. Dask would wait for ever on a cluster that has lost all its workers."""
    staffed_at = time.monotonic()
    while True:
        try:
            first = finished.get(timeout=_LOOK_SECONDS)
            return [first, *(finished.get() for _ in range(finished.qsize()))]
        except Empty:
            if client.status != "running":
                raise CancelledError from None
            states = _worker_states(client, wait_seconds)
            if "running" in states:
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > wait_seconds:
                raise ClusterError(
                    f"Every Dask worker has been paused for {wait_seconds:.0f} seconds, for lack "
                    "of memory. Give each at least 500 MB."
                    if "paused" in states
                    else f"The Dask cluster has had no workers for {wait_seconds:.0f} seconds."
                ) from None


def _worker_states(client: Client, wait_seconds: float) -> set[str]:
    if client.scheduler is None:
        raise CancelledError
    try:
        found = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=wait_seconds)
    except TimeoutError:
        raise ClusterError(
            f"The Dask scheduler has not answered for {wait_seconds:.0f} seconds."
        ) from None
    return {worker["status"] for worker in found["workers"].values()}


def _timed(function: Callable[[], Result], version: str) -> tuple[Result, float]:
    # A worker may join after the run has checked the cluster.
    if version != WORKER_VERSION:
        raise ClusterError(
            f"The Dask worker at {get_worker().address} has Tailwatch {WORKER_VERSION}, "
            f"and this run needs {version}."
        )
    reuse_freed_arrays()
    return timed(function)
