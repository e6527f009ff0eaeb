"""Shares the slowest fingerprints among the steps of one command."""

import duckdb

from warehouse.inputs.fingerprints import Fingerprints
from warehouse.inputs.records import screened_files
from warehouse.registry import Relation
from warehouse.registry.inputs import FUNDAMENTALS, ISSUERS, SPLITS
from warehouse.registry.records import LISTINGS

_SLOW = (FUNDAMENTALS, ISSUERS, LISTINGS, SPLITS)
"""These fingerprints scan every filing or price, and depend on the screened input files alone."""


class FingerprintCache:
    """Remembers fingerprints while the loaded files stay the same. It serves one home."""

    def __init__(self) -> None:
        self._found: dict[Relation, tuple[object, Fingerprints]] = {}

    def of(
        self, connection: duckdb.DuckDBPyConnection, table: Relation, lag_days: int, series: str
    ) -> Fingerprints:
        """Return the `Fingerprints` of a table of the home's warehouse, or of a draft of it."""
        if table not in _SLOW:
            return Fingerprints(connection, table, lag_days, series)
        source = screened_files(connection), lag_days
        if table not in self._found or self._found[table][0] != source:
            self._found[table] = source, Fingerprints(connection, table, lag_days, series)
        return self._found[table][1]
