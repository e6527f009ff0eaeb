"""Digests of what each input table said by the close of each day.

A day's digest is the XOR of the MD5s of the rows known by then. So it changes when such a row is
added, corrected or removed, and not when a later one is, or when rows move between files.
"""

import datetime as dt
from collections.abc import Sequence

import duckdb
import numpy as np

from warehouse.inputs.files import user_columns
from warehouse.registry import Relation
from warehouse.registry.inputs import (
    DEFAULT_COUNTS,
    DEFAULTS,
    FUNDAMENTALS,
    INDICES,
    ISSUERS,
    MACRO,
    NOT_POSITIVE,
    PORTFOLIO,
    PRICES,
)
from warehouse.registry.records import REJECTED_ROWS
from warehouse.registry.relation import literal


def _digest(table: Relation) -> str:
    """Absent values leave no trace, so that a column added to a table changes no digest."""
    cells = ", ".join(
        f"'{i}=' || \"{column.name}\"::VARCHAR" for i, column in enumerate(user_columns(table))
    )
    return f"bit_xor(md5_number(concat_ws(chr(31), {cells})))"


def _by_day(table: Relation, known_on: str, rows: str = "") -> str:
    return f"SELECT {known_on}, {_digest(table)} FROM {table.name} {rows} GROUP BY 1"


_FIRST_SEEN = """
    JOIN (
        SELECT issuer_id, min(day) AS first_seen FROM (
            SELECT issuer_id, date AS day FROM prices
            UNION ALL SELECT issuer_id, filing_known_on(period_end, available_on, $lag)
            FROM fundamentals
        ) GROUP BY issuer_id
    ) USING (issuer_id)
"""
# The screen drops the closes that follow a run of rejected ones, but only if some are below zero.
_NEGATIVE_CLOSES = f"""
    SELECT greatest(date, first_negative),
        bit_xor(md5_number(concat_ws(chr(31), issuer_id, date, close)))
    FROM (
        SELECT DISTINCT issuer_id, date, close,
            min(date) FILTER (close < 0) OVER (PARTITION BY issuer_id) AS first_negative
        FROM rejected_rows WHERE table_name = 'prices' AND reason = {literal(NOT_POSITIVE)}
    )
    WHERE first_negative IS NOT NULL GROUP BY 1
"""
_QUERIES = {
    REJECTED_ROWS: _NEGATIVE_CLOSES,
    PRICES: "SELECT date, digest::UHUGEINT FROM price_digests",
    ISSUERS: _by_day(ISSUERS, "first_seen", _FIRST_SEEN),
    FUNDAMENTALS: _by_day(FUNDAMENTALS, "filing_known_on(period_end, available_on, $lag)"),
    INDICES: _by_day(INDICES, "date"),
    MACRO: _by_day(
        MACRO, "greatest(available_on, date)", "WHERE series_id IN ('risk_free', $series)"
    ),
    DEFAULTS: _by_day(DEFAULTS, "default_date"),
    DEFAULT_COUNTS: _by_day(DEFAULT_COUNTS, "make_date(year + 1, 1, 1)"),
    PORTFOLIO: _by_day(PORTFOLIO, "DATE '1900-01-01'"),
}


def update_price_digests(
    connection: duckdb.DuckDBPyConnection, first: dt.date, last: dt.date
) -> None:
    """Prices are too many to digest on every run, so each day's digest is stored."""
    connection.execute("DELETE FROM price_digests WHERE date BETWEEN ? AND ?", [first, last])
    query = _by_day(PRICES, "date", "WHERE date BETWEEN ? AND ?")
    connection.execute(f"INSERT INTO price_digests {query} ORDER BY 1", [first, last])


class Fingerprints:
    """The digests of one input table, on any day. Of `macro`, `risk_free` and `series` count."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, table: Relation, lag_days: int, series: str
    ) -> None:
        query = f"""
            SELECT day, (bit_xor(digest) OVER (ORDER BY day) >> 64)::UBIGINT AS digest
            FROM ({_QUERIES[table]}) AS daily(day, digest) ORDER BY day
        """
        known = {"lag": lag_days, "series": series}
        parameters = {name: value for name, value in known.items() if f"${name}" in query}
        changes = connection.execute(query, parameters).fetchnumpy()
        self._days = np.asarray(changes["day"], "datetime64[D]")
        self._digests = changes["digest"]

    def on(self, days: Sequence[dt.date]) -> list[str | None]:
        """The digest on each day; None while no row is known."""
        counts = np.searchsorted(self._days, np.array(days, "datetime64[D]"), side="right")
        return [f"{self._digests[count - 1]:016x}" if count else None for count in counts]
