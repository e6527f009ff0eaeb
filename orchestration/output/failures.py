"""Recognizes the failures of the machine, which call for a sentence and not a traceback."""

import errno
from collections.abc import Iterator

_FULL = ("No space left on device", "Disk quota exceeded")
_INTERRUPTS = ("KeyboardInterrupt", "DagsterExecutionInterruptedError")
_DUCKDB_INTERRUPT = ("RuntimeError", "Query interrupted")
_KEPT = "What was published before is whole. Run the same command again to carry on."


def describe_failure(error: BaseException) -> str | None:
    """What to tell the user, or None for an error that is Tailwatch's own."""
    if is_interrupt(error):
        return f"Interrupted. {_KEPT}"
    for link in _chain(error):
        kind = type(link).__name__
        full = getattr(link, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        # SQLite, which Dagster uses, has only a code for this.
        full |= getattr(link, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
        if full or (kind != "UserError" and any(text in str(link) for text in _FULL)):
            return f"The disk is full. A run needs room for one more copy of the warehouse. {_KEPT}"
        if kind == "ClusterError":
            return f"{link} {_KEPT}"
    return None


def is_interrupt(error: BaseException) -> bool:
    """Whether an error comes of Ctrl-C."""
    # By name, since the light commands must not import Dagster or Dask.
    named = [(type(link).__name__, str(link)) for link in _chain(error)]
    return _DUCKDB_INTERRUPT in named or any(kind in _INTERRUPTS for kind, _ in named)


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
