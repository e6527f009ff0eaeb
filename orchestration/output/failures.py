"""Recognizes interrupts, full disks and cluster failures, which get a message, not a traceback."""

import errno
from collections.abc import Iterator

_DISK_FULL_MESSAGES = ("No space left on device", "Disk quota exceeded")
_INTERRUPTS = ("KeyboardInterrupt", "DagsterExecutionInterruptedError")
_DUCKDB_INTERRUPT = ("RuntimeError", "Query interrupted")
_RESUME_ADVICE = (
    "Results that were already published are intact. Run the same command again to continue."
)


def describe_failure(error: BaseException) -> str | None:
    """Return a message for an interrupt, a full disk or a cluster failure, or else None."""
    if is_interrupt(error):
        return f"Interrupted. {_RESUME_ADVICE}"
    for link in _chain(error):
        kind = type(link).__name__
        full = getattr(link, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        # SQLite, which Dagster uses, reports a full disk only through its error code.
        full |= getattr(link, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
        if full or (kind != "UserError" and any(text in str(link) for text in _DISK_FULL_MESSAGES)):
            return (
                "The disk is full. A run needs space for one more copy of the warehouse. "
                f"{_RESUME_ADVICE}"
            )
        if kind == "ClusterError":
            return f"{link} {_RESUME_ADVICE}"
    return None


def is_interrupt(error: BaseException) -> bool:
    """Return whether an error was caused by Ctrl-C."""
    # Compare class names, because the quick commands must not import Dagster or Dask.
    named = [(type(link).__name__, str(link)) for link in _chain(error)]
    return _DUCKDB_INTERRUPT in named or any(kind in _INTERRUPTS for kind, _ in named)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
