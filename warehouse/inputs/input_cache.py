"""Lets the steps of one command share slow results that depend on the loaded input alone."""

from collections.abc import Callable
from typing import Any, TypeVar

import duckdb

Result = TypeVar("Result")


class InputCache:
    """Keeps one result of each name in memory, for as long as the loaded files stay the same.

    Each opened home has its own cache, so the settings and the calendar are fixed.
    """

    def __init__(self) -> None:
        self._found: dict[str, tuple[object, Any]] = {}

    def get(
        self,
        connection: duckdb.DuckDBPyConnection,
        name: str,
        arguments: object,
        compute: Callable[[], Result],
    ) -> Result:
        """Return the result of `compute`, which callers must not change.

        `arguments` must cover everything that the result depends on besides the input files.
        """
        query = "SELECT table_name, file, sha256, read_with FROM input_files ORDER BY ALL"
        source = connection.execute(query).fetchall(), arguments
        if name not in self._found or self._found[name][0] != source:
            # Release the outdated result first, because it may be large.
            self._found.pop(name, None)
            self._found[name] = source, compute()
        result: Result = self._found[name][1]
        return result
