"""The queries that feed the screen of the input, and the storing of what it finds.

Series are numbered and days counted as in `warehouse.reading`.
"""

import hashlib
from collections.abc import Iterable, Sequence

import duckdb

from warehouse.read.inputs import EPOCH, IN_BATCH, Reader
from warehouse.registry.inputs import FUNDAMENTALS, INDICES, NOT_POSITIVE, PRICES
from warehouse.registry.quality import DATA_QUALITY
from warehouse.store.execution import Arrays, fetch_arrays, scalar
from warehouse.write.results import Rows, insert_rows


class QualityStore:
    """The input of a draft, as the screen needs it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection, self.read = connection, Reader(connection)

    def digest(self, terms: str) -> str:
        """Changes when the files behind the screen do, or `terms`."""
        files = self._connection.execute(
            "SELECT file, sha256, read_with FROM input_files WHERE table_name IN ? ORDER BY file",
            [[table.name for table in (PRICES, FUNDAMENTALS, INDICES)]],
        ).fetchall()
        return hashlib.sha256(repr((files, terms)).encode()).hexdigest()

    def is_current(self, digest: str) -> bool:
        """Whether the stored findings were made from that."""
        return bool(scalar(self._connection, "FROM screened") == digest)

    def sizes(self) -> Arrays:
        """issuer_id and count of `rows` of every issuer with a price or a filing, by id."""
        query = """
            SELECT issuer_id, count(*) AS rows FROM (
                SELECT issuer_id FROM prices UNION ALL SELECT issuer_id FROM fundamentals
                UNION ALL SELECT issuer_id FROM rejected_rows
                WHERE table_name = 'prices' AND reason = $reason
            ) GROUP BY issuer_id ORDER BY issuer_id
        """
        return fetch_arrays(self._connection, query, reason=NOT_POSITIVE)

    def currencies(self) -> list[str]:
        """The currencies that the files state, sorted; none if no filing states one."""
        query = """
            FROM (SELECT currency FROM prices UNION SELECT currency FROM fundamentals)
            WHERE currency IS NOT NULL AND (SELECT count(currency) FROM fundamentals) > 0 ORDER BY 1
        """
        return [name for (name,) in self._connection.execute(query).fetchall()]

    def prices(self, ids: Sequence[str], currencies: list[str]) -> Arrays:
        """series, day, date, close, market_cap and currency of all prices, in no order.

        A currency is its place among `currencies`, from 1.
        """
        query = f"""
            SELECT series, day_number::BIGINT AS day, date - {EPOCH} AS date, close, market_cap,
                coalesce(list_position($currencies::VARCHAR[], currency), 0) AS currency
            FROM prices JOIN batch USING (issuer_id) JOIN trading_days USING (date) WHERE {IN_BATCH}
        """
        return self.read.for_batch(ids, query, currencies=currencies)

    def rejected(self, ids: Sequence[str]) -> Arrays:
        """series, date and close of the prices that are not positive, sorted."""
        query = f"""
            SELECT DISTINCT series, date - {EPOCH} AS date, close
            FROM rejected_rows JOIN batch USING (issuer_id)
            WHERE {IN_BATCH} AND reason = $reason ORDER BY ALL
        """
        return self.read.for_batch(ids, query, reason=NOT_POSITIVE)

    def count(self) -> int:
        """The number of findings."""
        return int(scalar(self._connection, "SELECT count(*) FROM data_quality"))

    def replace(self, findings: Iterable[Rows], digest: str) -> None:
        """Store findings in place of all there were."""
        self._connection.execute("DELETE FROM data_quality; DELETE FROM screened")
        insert_rows(self._connection, DATA_QUALITY, findings)
        self._connection.execute("INSERT INTO screened VALUES (?)", [digest])
