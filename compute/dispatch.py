"""Sends blocks of work to a Dask cluster."""

import math
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice, takewhile
from threading import Event
from typing import Any

import numpy as np
import pyarrow as pa
from distributed import Client, Future, KilledWorker, get_worker
from distributed.client import ClosedClientError
from numpy.typing import NDArray

from compute.blocks import BLOCKS_PER_THREAD, Block, Cost, Label, Result, timed
from compute.memory import release_freed_arrays, reuse_freed_arrays
from compute.version import CODE_VERSION

_POLL_SECONDS = 1.0
"""How often a run asks the scheduler for its list of workers."""
_FETCHED_AT_ONCE = 8
_LONG_TASK_SECONDS = 0.5
"""After a task this long, releasing memory and allocating it again adds little to the run time."""


class ClusterError(Exception):
    """The cluster failed during a run. The message is for the user, and needs no traceback."""


class DaskWorkers:
    """The workers of a Dask cluster, which may grow and shrink during a run.

    `connect` returns the client, and may block until the cluster has started. `run` raises
    ClusterError if the cluster has no running worker for longer than `wait_seconds`.
    """

    def __init__(self, connect: Callable[[], Client], wait_seconds: float = 60.0) -> None:
        self._connect = connect
        self._wait_seconds = wait_seconds
        self._workers: list[dict[str, Any]] = []
        self._polled_at = -math.inf

    def threads(self) -> int:
        """Return the cluster's current number of threads, or 1 if it has no workers."""
        with self._as_cluster_errors():
            return max(1, sum(worker["nthreads"] for worker in self._current_workers()))

    def run(
        self, blocks: Iterable[Block[Label, Result]], per_thread: int = BLOCKS_PER_THREAD
    ) -> Iterator[tuple[Label, Result, Cost]]:
        """See `Workers.run`. A block carries its data, so Dask can run it again if a worker dies.

        More blocks are submitted than the cluster has threads, which also prompts an adaptive
        cluster to grow.
        """
        waiting, in_progress = iter(blocks), deque[tuple[Label, Any]]()
        worker_seen_at, waited = time.monotonic(), 0.0
        try:
            with self._as_cluster_errors():
                while True:
                    while (not in_progress or len(in_progress) < per_thread * self.threads()) and (
                        block := next(waiting, None)
                    ):
                        label, work = block
                        if not (in_progress or callable(work)):
                            yield label, work, Cost(0.0, 0.0)
                        else:
                            in_progress.append((label, self._submit(work)))
                    if not in_progress:
                        return
                    started = time.monotonic()
                    results = self._next_results([work for _, work in in_progress])
                    waited += time.monotonic() - started
                    for result, seconds in results:
                        yield in_progress.popleft()[0], result, Cost(seconds, waited)
                        waited = 0.0
                    if results or self._has_running_worker(time.monotonic() - worker_seen_at):
                        worker_seen_at = time.monotonic()
        finally:
            for _, work in in_progress:
                if isinstance(work, Future):
                    work.release()  # type: ignore[no-untyped-call]

    def _submit(self, work: Any) -> Any:
        if not callable(work):
            return work
        # Dask and its scheduler pass an array of bytes on without inspecting its contents.
        packed = np.frombuffer(pickle.dumps(work, pickle.HIGHEST_PROTOCOL), np.uint8)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._connect().submit(_run_block, packed, CODE_VERSION, pure=False)

    def _next_results(self, in_progress: list[Any]) -> list[tuple[Any, float]]:
        """Return the results and CPU seconds of the finished blocks at the front of the queue.

        If the first block is still running, wait briefly for it. The list may be empty.
        """
        if not isinstance(first := in_progress[0], Future):
            return [(first, 0.0)]
        if not first.done():
            finished = Event()
            first.add_done_callback(lambda _: finished.set())
            finished.wait(_POLL_SECONDS)
        done = takewhile(lambda work: isinstance(work, Future) and work.done(), in_progress)
        futures = list(islice(done, _FETCHED_AT_ONCE))
        return list(self._connect().gather(futures)) if futures else []

    def _has_running_worker(self, idle_seconds: float) -> bool:
        """Return whether any worker is running, and raise ClusterError if none has for too long.

        Dask itself would wait forever on a cluster that has no running worker.
        """
        states = {worker["status"] for worker in self._current_workers()}
        if "running" not in states and idle_seconds > self._wait_seconds:
            seconds = f"{self._wait_seconds:.0f} seconds"
            raise ClusterError(
                f"Every Dask worker has been paused for {seconds}, for lack of memory. "
                "Give each worker at least 500 MB."
                if "paused" in states
                else f"The Dask cluster has had no workers for {seconds}."
            )
        return "running" in states

    def _current_workers(self) -> list[dict[str, Any]]:
        """Return the scheduler's description of each worker, which is cached for one second."""
        if time.monotonic() - self._polled_at >= _POLL_SECONDS:
            client = self._connect()
            if client.status != "running" or client.scheduler is None:
                raise CancelledError
            try:
                found = client.sync(
                    client.scheduler.identity, n_workers=-1, callback_timeout=self._wait_seconds
                )
            except TimeoutError:
                raise ClusterError(
                    f"The Dask scheduler has not answered for {self._wait_seconds:.0f} seconds."
                ) from None
            self._workers = list(found["workers"].values())
            self._polled_at = time.monotonic()
        return self._workers

    @contextmanager
    def _as_cluster_errors(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker as error:
            raise ClusterError(
                "Several workers died on one block, perhaps for lack of memory. "
                "Lower the setting cluster.block_size, or see the workers' logs."
            ) from error
        except (CancelledError, ClosedClientError, OSError) as error:
            if isinstance(error, OSError) and error.errno and self._connect().status == "running":
                raise
            raise ClusterError("The connection to the Dask scheduler was lost.") from error


def _run_block(packed: NDArray[np.uint8], version: str) -> tuple[Any, float]:
    # A worker may join after the run has checked the cluster.
    if version != CODE_VERSION:
        raise ClusterError(
            f"The Dask worker at {get_worker().address} has Tailwatch {CODE_VERSION}, "
            f"and this run needs {version}."
        )
    reuse_freed_arrays(megabytes=32)
    # Arrow's own allocator could not use the memory that numpy has freed.
    pa.set_memory_pool(pa.system_memory_pool())
    result, seconds = timed(pickle.loads(packed.data))
    if seconds > _LONG_TASK_SECONDS:
        release_freed_arrays()
    return result, seconds
