"""Blocks of work, and the workers that run them in this process.

Threads can run blocks in parallel because the compiled kernels release the GIL.
"""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

Label = TypeVar("Label")
Result = TypeVar("Result")

Block = tuple[Label, Callable[[], Result] | Result]
"""A unit of work: a label, which stays with the caller, and a function that carries all its data.
If the work was too small to be worth sending to a worker, the result replaces the function.
"""

BLOCKS_PER_THREAD = 8
"""Enough small blocks to keep a thread busy while the caller reads input or writes results."""


class Cost(NamedTuple):
    """The time that one block took."""

    cpu_seconds: float
    """The CPU time on its worker."""
    waited_seconds: float
    """The time that the caller spent idle, waiting for the block."""


class Workers(Protocol):
    """Something that runs blocks: threads in this process, or a Dask cluster."""

    def threads(self) -> int:
        """Return how many blocks can currently run at once."""

    def run(
        self, blocks: Iterable[Block[Label, Result]], per_thread: int = BLOCKS_PER_THREAD
    ) -> Iterator[tuple[Label, Result, Cost]]:
        """Yield each block's label, result and cost, in the order of the blocks.

        At most `per_thread` blocks are in progress for each thread, so memory use does not grow
        with the number of blocks.
        """


def timed(function: Callable[[], Result]) -> tuple[Result, float]:
    """Call `function`, and return its result and the CPU seconds that it took."""
    started = time.thread_time()
    return function(), time.thread_time() - started


class CallingThread:
    """Runs each block in the caller's thread, for commands that read only a few issuers."""

    def threads(self) -> int:
        """Return 1, since only the caller's thread runs blocks."""
        return 1

    def run(
        self, blocks: Iterable[Block[Label, Result]], per_thread: int = BLOCKS_PER_THREAD
    ) -> Iterator[tuple[Label, Result, Cost]]:
        """See `Workers.run`."""
        for label, function in blocks:
            result, seconds = timed(function) if callable(function) else (function, 0.0)
            yield label, result, Cost(seconds, seconds)


@dataclass(frozen=True)
class Threads:
    """Runs blocks on the `count` threads of an executor."""

    executor: Executor
    count: int

    def threads(self) -> int:
        """Return the number of threads in the executor."""
        return self.count

    def run(
        self, blocks: Iterable[Block[Label, Result]], per_thread: int = BLOCKS_PER_THREAD
    ) -> Iterator[tuple[Label, Result, Cost]]:
        """See `Workers.run`."""
        waiting, in_progress = iter(blocks), deque[tuple[Label, Future[tuple[Result, float]]]]()
        try:
            while True:
                while len(in_progress) < per_thread * self.count and (block := next(waiting, None)):
                    label, function = block
                    if callable(function):
                        future = self.executor.submit(timed, function)
                    else:
                        future = Future()
                        future.set_result((function, 0.0))
                    in_progress.append((label, future))
                if not in_progress:
                    return
                started = time.monotonic()
                label, future = in_progress.popleft()
                result, seconds = future.result()
                yield label, result, Cost(seconds, time.monotonic() - started)
        finally:
            for _, future in in_progress:
                future.cancel()
