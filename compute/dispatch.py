"""Sends blocks of work to a Dask cluster."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from distributed import Client, Future, as_completed

Label = TypeVar("Label")
Result = TypeVar("Result")

# Enough queued work to keep a thread busy while the caller reads input or writes results.
_BLOCKS_PER_THREAD = 8


def run_blocks(
    client: Client, blocks: Iterable[tuple[Label, Callable[[], Result]]]
) -> Iterator[tuple[Label, Result, float]]:
    """Run each block's function on the cluster; yield its label, result and CPU seconds.

    Blocks are drawn only as room frees up, so memory does not grow with their number. A block
    carries its data with it, so Dask can run it again if its worker dies. Labels stay here.
    """
    waiting = iter(blocks)
    limit = _BLOCKS_PER_THREAD * max(1, sum(client.nthreads().values()))
    labels: dict[Future[Any], Label] = {}
    running = as_completed(with_results=True, loop=client.loop)
    try:
        while True:
            for label, function in islice(waiting, limit - len(labels)):
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    future = client.submit(_timed, function, pure=False)
                labels[future] = label
                running.add(future)
            if not labels:
                return
            future, (result, seconds) = next(running)
            yield labels.pop(future), result, seconds
    finally:
        if labels and client.status == "running":
            client.cancel(list(labels))


def _timed(function: Callable[[], Result]) -> tuple[Result, float]:
    started = time.thread_time()
    return function(), time.thread_time() - started
