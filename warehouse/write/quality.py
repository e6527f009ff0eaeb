"""Reads the input for the data quality screen, and stores its findings.

Series numbers and dates follow the conventions of `warehouse.read.inputs`.
"""

import hashlib
from collections.abc import Iterable, Sequence

import duckdb
import pandas as pd

from warehouse.inputs.change_log import logging_changes
from warehouse.read.batches import IN_BATCH, for_batch
from warehouse.read.corporate_actions import EVENTS
from warehouse.read.inputs import EPOCH, Reader
from warehouse.registry.inputs import NOT_POSITIVE, SCREENED_INPUTS
from warehouse.registry.quality import DATA_QUALITY, MARKET_CAP_FACTORS
from warehouse.registry.relation import Rows
from warehouse.store.execution import Arrays, scalar
from warehouse.write.results import insert_rows


class QualityStore:
    """The data quality screen's access to a draft."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self.read = Reader(connection)

    def digest(self, terms: str) -> str:
        """Return a digest of the screened input files and of `terms`."""
        files = self._connection.execute(
            "SELECT file, sha256, read_with FROM input_files WHERE table_name IN ? ORDER BY file",
            [[table.name for table in SCREENED_INPUTS]],
        ).fetchall()
        return hashlib.sha256(repr((files, terms)).encode()).hexdigest()

    def is_current(self, digest: str) -> bool:
        """Return whether the stored findings were computed from the input with this digest."""
        return self.read.screen_digest() == digest

    def issuers(self) -> pd.DataFrame:
        """Return every issuer with a price or a filing, sorted by id.

        The columns are issuer_id, the number of its input `rows`, its `exchange` ('' for the
        home's), price_currency, shares_per_receipt and share_class_of.
        """
        query = """
            SELECT issuer_id, rows, coalesce(listings.exchange, '') AS exchange,
                coalesce(price_currency, '') AS price_currency,
                coalesce(shares_per_receipt, 1) AS shares_per_receipt,
                coalesce(nullif(share_class_of, issuer_id), '') AS share_class_of
            FROM (
                SELECT issuer_id, count(*) AS rows FROM (
                    SELECT issuer_id FROM prices UNION ALL SELECT issuer_id FROM fundamentals
                    UNION ALL SELECT issuer_id FROM rejected_rows
                    WHERE table_name = 'prices' AND reason = $reason
                ) GROUP BY issuer_id
            )
            LEFT JOIN issuers USING (issuer_id) LEFT JOIN listings USING (issuer_id)
            ORDER BY issuer_id
        """
        return self._connection.execute(query, {"reason": NOT_POSITIVE}).df()

    def events(self) -> pd.DataFrame:
        """Return issuer_id, date, kind and value for all evidence of splits and payouts."""
        query = f"SELECT issuer_id, (date - {EPOCH})::BIGINT AS date, kind, value FROM {EVENTS}"
        return self._connection.execute(query).df()

    def rejected(self, ids: Sequence[str]) -> Arrays:
        """Return series, date and close, sorted, for the prices rejected as not positive."""
        query = f"""
            SELECT DISTINCT series, date - {EPOCH} AS date, close
            FROM rejected_rows JOIN batch USING (issuer_id)
            WHERE {IN_BATCH} AND reason = $reason ORDER BY ALL
        """
        return for_batch(self._connection, ids, query, reason=NOT_POSITIVE)

    def count(self) -> int:
        """Return the number of findings."""
        return int(scalar(self._connection, "SELECT count(*) FROM data_quality"))

    def replace(self, findings: Iterable[Rows], factors: Iterable[Rows], digest: str) -> None:
        """Replace all stored findings and market cap factors."""
        with logging_changes(self._connection, MARKET_CAP_FACTORS):
            self._connection.execute("DELETE FROM market_cap_factors")
            insert_rows(self._connection, MARKET_CAP_FACTORS, factors)
        self._connection.execute("DELETE FROM data_quality; DELETE FROM screened")
        insert_rows(self._connection, DATA_QUALITY, findings)
        self._connection.execute("INSERT INTO screened VALUES (?)", [digest])
