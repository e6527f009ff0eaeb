"""Blocks of work, and running them on threads of this process. The kernels release the GIL."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import NamedTuple, TypeVar

Label = TypeVar("Label")
Result = TypeVar("Result")


class Cost(NamedTuple):
    """What one block took."""

    cpu_seconds: float
    """On its worker."""
    waited_seconds: float
    """Here, with nothing to do but wait for it."""


def timed(function: Callable[[], Result]) -> tuple[Result, float]:
    """The result, and the CPU seconds that it took."""
    started = time.thread_time()
    return function(), time.thread_time() - started


def run_in_threads(
    threads: Executor, blocks: Iterable[tuple[Label, Callable[[], Result] | Result]], ahead: int
) -> Iterator[tuple[Label, Result, Cost]]:
    """As `compute.dispatch.run_blocks`, but in order, with at most `ahead` blocks under way."""
    waiting, under_way = iter(blocks), deque[tuple[Label, Future[tuple[Result, float]]]]()
    try:
        while True:
            while len(under_way) < ahead and (block := next(waiting, None)):
                label, function = block
                if callable(function):
                    under_way.append((label, threads.submit(timed, function)))
                else:
                    yield label, function, Cost(0.0, 0.0)
            if not under_way:
                return
            started, (label, future) = time.monotonic(), under_way.popleft()
            result, seconds = future.result()
            yield label, result, Cost(seconds, time.monotonic() - started)
    finally:
        for _, future in under_way:
            future.cancel()
