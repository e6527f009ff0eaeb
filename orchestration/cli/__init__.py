"""The `tailwatch` command. Each subcommand has a module that parses its options and prints."""

import atexit
import gc

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 0 on success, 2 for invalid input or options, and 1 otherwise."""
    # Importing Dagster, Dask and numba creates about a million long-lived objects. Collect garbage
    # rarely from before the first import, so that the collector does not keep traversing them.
    gc.set_threshold(2_000_000, 10, 100)
    atexit.register(gc.freeze)
    from orchestration.cli.application import run_command

    run_command(arguments)
