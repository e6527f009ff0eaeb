"""Computes digests of each input table's contents as they were known at the close of each day.

A day's digest is the XOR of the MD5 hashes of the rows known by then. It changes when such a row is
added, corrected or removed. It does not change when a later row does, or when rows move between
files. Two equal terms of an XOR cancel, so each query must return every row exactly once.
"""

import datetime as dt
from collections.abc import Collection, Sequence

import duckdb
import numpy as np

from warehouse.inputs.files import user_columns
from warehouse.read.corporate_actions import EVENTS
from warehouse.read.sessions import LONGEST_CLOSURE
from warehouse.registry import Relation
from warehouse.registry.book_inputs import OVERLAYS, OVERRIDES, REPAYMENT_SCHEDULES
from warehouse.registry.inputs import (
    DEFAULT_COUNTS,
    DEFAULTS,
    EXCHANGE_RATES,
    FUNDAMENTALS,
    INDICES,
    ISSUERS,
    MACRO,
    NOT_POSITIVE,
    PRICES,
    SPLITS,
)
from warehouse.registry.portfolio import HOLDINGS, IDENTIFIERS, PORTFOLIO, POSITIONS
from warehouse.registry.quality import MARKET_CAP_FACTORS
from warehouse.registry.records import INPUT_FINDINGS, LISTINGS, REJECTED_ROWS
from warehouse.registry.relation import literal, quoted


def _digest(table: Relation, columns: Collection[str] = (), more: str = "NULL") -> str:
    """Return SQL for the digest of a group of rows.

    NULL values are omitted, so that appending a column to a table changes no digest.
    """
    cells = ", ".join(
        f"'{i}=' || \"{column.name}\"::VARCHAR"
        for i, column in enumerate(user_columns(table))
        if column.name in columns or not columns
    )
    return f"bit_xor(md5_number(concat_ws(chr(31), {cells}, {more})))"


def _by_day(table: Relation, known_on: str, rows: str = "") -> str:
    return f"SELECT {known_on}, {_digest(table)} FROM {table.name} {rows} GROUP BY 1"


def position_digests(where: str) -> str:
    """Return a query for the as_of_date and digest of the extracts that `where` selects.

    Duplicate rows are numbered, since their hashes would otherwise cancel.
    """
    names = quoted([column.name for column in user_columns(PORTFOLIO)])
    return f"""
        SELECT as_of_date, {_digest(PORTFOLIO, more="fault, nullif(copy, 1)")} AS digest FROM (
            SELECT *, row_number() OVER (PARTITION BY {names}, fault) AS copy
            FROM (FROM portfolio UNION ALL BY NAME FROM rejected_positions) WHERE {where}
        ) GROUP BY as_of_date
    """


def event_digests(events: str) -> str:
    """Return a query for the date and digest of each day's splits and payouts."""
    return f"""
        SELECT date, bit_xor(md5_number(concat_ws(chr(31), issuer_id, date, kind, value)))
        FROM {events} GROUP BY 1
    """


_FIRST_SEEN = """
    JOIN (
        SELECT issuer_id, min(day) AS first_seen FROM (
            SELECT issuer_id, min(date) AS day FROM prices GROUP BY issuer_id
            UNION ALL SELECT issuer_id, filing_known_on(period_end, available_on, $lag)
            FROM fundamentals
        ) GROUP BY issuer_id
    ) USING (issuer_id)
"""
# The price screen drops the closes that follow a run of rejected ones, but only if some of those
# are negative.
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
_QUOTE = ("issuer_id", "date", "close", "market_cap", "currency")
"""The columns in the digest of prices. The other columns are covered by the digest of splits."""
_TERMS = ("price_currency", "shares_per_receipt", "share_class_of")
# Unlike a name or a sector, these columns change an issuer's market cap. Its exchange is part of
# the digest of its prices.
_LISTING_TERMS = f"""
    SELECT first_seen, {_digest(ISSUERS, ("issuer_id", *_TERMS))} FROM issuers {_FIRST_SEEN}
    WHERE {" OR ".join(f"{name} IS NOT NULL" for name in _TERMS)} GROUP BY 1
"""
_FIRST_HELD = """(
    SELECT issuer_id, min(day) AS since FROM (
        SELECT issuer_id, coalesce(as_of_date, DATE '1900-01-01') AS day FROM positions
        UNION ALL SELECT issuer_id, first_day FROM position_links
    ) GROUP BY issuer_id
)"""
_QUERIES = {
    REJECTED_ROWS: _NEGATIVE_CLOSES,
    LISTINGS: _LISTING_TERMS,
    SPLITS: event_digests(EVENTS),
    MARKET_CAP_FACTORS: f"""
        SELECT date, bit_xor(md5_number(concat_ws(chr(31), {quoted(MARKET_CAP_FACTORS.names)})))
        FROM market_cap_factors GROUP BY 1
    """,
    # EURUSD and EUR with USD are two keys for one rate, of which the last row counts.
    EXCHANGE_RATES: f"""
        SELECT date, {_digest(EXCHANGE_RATES)} FROM (
            FROM exchange_rates QUALIFY row_number() OVER (
                PARTITION BY concat(pair, quote_currency), date ORDER BY file DESC, line DESC
            ) = 1
        ) GROUP BY 1
    """,
    PRICES: "SELECT date, digest::UHUGEINT FROM price_digests",
    ISSUERS: f"""
        SELECT first_seen, {_digest(ISSUERS, ("issuer_id", "name", "sector"))}
        FROM issuers {_FIRST_SEEN} GROUP BY 1
    """,
    FUNDAMENTALS: _by_day(FUNDAMENTALS, "filing_known_on(period_end, available_on, $lag)"),
    INDICES: _by_day(INDICES, "date"),
    MACRO: _by_day(
        MACRO, "greatest(available_on, date)", "WHERE series_id IN ('risk_free', $series)"
    ),
    DEFAULTS: _by_day(DEFAULTS, "default_date"),
    OVERRIDES: _by_day(OVERRIDES, "approved_on"),
    OVERLAYS: _by_day(OVERLAYS, "approved_on"),
    REPAYMENT_SCHEDULES: _by_day(REPAYMENT_SCHEDULES, "coalesce(as_of_date, DATE '1900-01-01')"),
    DEFAULT_COUNTS: _by_day(DEFAULT_COUNTS, "make_date(year + 1, 1, 1)"),
    PORTFOLIO: f"""
        SELECT as_of_date, digest::UHUGEINT FROM portfolio_extracts
        UNION ALL SELECT DATE '1900-01-01', digest FROM ({position_digests("as_of_date IS NULL")})
    """,
    # Only the links that positions use are included. Each adds one hash when it begins and another
    # when it ends.
    IDENTIFIERS: """
        SELECT day,
            bit_xor(md5_number(concat_ws(chr(31), given_id, other_ids, issuer_id, day, ends)))
        FROM (
            SELECT *, first_day AS day, false AS ends FROM position_links
            UNION ALL SELECT *, last_day + 1, true FROM position_links WHERE last_day IS NOT NULL
        ) GROUP BY 1
    """,
    # An unreadable new extract adds no positions, but it must still invalidate the stored days.
    INPUT_FINDINGS: """
        SELECT day, md5_number(day::VARCHAR) FROM (
            SELECT min(coalesce(since, DATE '1900-01-01')) AS day FROM input_findings
            WHERE stops_book AND table_name = 'portfolio'
        ) WHERE day IS NOT NULL
    """,
    # An issuer in the portfolio may have neither a price nor a filing.
    POSITIONS: f"""
        SELECT since, {_digest(ISSUERS, ("issuer_id", "sector", "share_class_of", "parent_id"))}
        FROM issuers JOIN {_FIRST_HELD} USING (issuer_id) GROUP BY 1
    """,
    # A position in an additional share class is scored as the main issuer, which may have no price
    # either.
    HOLDINGS: f"""
        SELECT since,
            bit_xor(md5_number(
                concat_ws(chr(31), issuer_id, share_class_of, whole.sector, whole.parent_id)
            ))
        FROM issuers AS own JOIN {_FIRST_HELD} USING (issuer_id)
        LEFT JOIN (SELECT issuer_id AS share_class_of, sector, parent_id FROM issuers) AS whole
            USING (share_class_of)
        WHERE own.share_class_of <> issuer_id GROUP BY 1
    """,
}


def update_price_digests(
    connection: duckdb.DuckDBPyConnection,
    first: dt.date,
    last: dt.date,
    spans_markets: bool = False,
) -> None:
    """Recompute the stored daily digests of prices between two dates.

    There are too many prices to hash on every run, so a digest is stored for each day of the home
    calendar. A close from another market counts on the first home trading day that could use it.
    """
    reach = dt.timedelta(days=LONGEST_CLOSURE * spans_markets)
    span = {"first": first - reach, "last": min(last, dt.date.max - reach) + reach}
    connection.execute("DELETE FROM price_digests WHERE date BETWEEN $first AND $last", span)
    connection.execute(
        f"""
        INSERT INTO price_digests
        SELECT day, bit_xor(digest) FROM (
            SELECT date AS day, {_digest(PRICES, _QUOTE)} AS digest
            FROM prices SEMI JOIN trading_days USING (date) ANTI JOIN listings USING (issuer_id)
            WHERE date BETWEEN $first AND $last GROUP BY 1
            UNION ALL
            SELECT trading_days.date, if(day_number = first_day, digest, 0) FROM (
                SELECT first_day, unnest(range(first_day, greatest(first_day, last_day) + 1))
                    AS day_number, digest
                FROM (
                    SELECT first_day, last_day, {_digest(PRICES, _QUOTE, "exchange")} AS digest
                    FROM prices JOIN listings USING (issuer_id)
                    JOIN exchange_days USING (exchange, date)
                    WHERE date BETWEEN $first::DATE - {LONGEST_CLOSURE} AND $last GROUP BY ALL
                )
            ) JOIN trading_days USING (day_number)
        )
        WHERE day BETWEEN $first AND $last GROUP BY day ORDER BY day
        """,
        span,
    )


class Fingerprints:
    """The digest of one input table on any day.

    For `macro`, only `risk_free` and the given `series` are included. A migration passes its own
    query as `daily` if the current query needs a column that the older schema lacks.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        table: Relation,
        lag_days: int,
        series: str,
        daily: str = "",
    ) -> None:
        query = f"""
            SELECT day, (bit_xor(digest) OVER (ORDER BY day) >> 64)::UBIGINT AS digest
            FROM ({daily or _QUERIES[table]}) AS daily(day, digest) ORDER BY day
        """
        known = {"lag": lag_days, "series": series}
        parameters = {name: value for name, value in known.items() if f"${name}" in query}
        changes = connection.execute(query, parameters).fetchnumpy()
        self._days = np.asarray(changes["day"], "datetime64[D]")
        self._digests = changes["digest"]

    def on(self, days: Sequence[dt.date]) -> list[str | None]:
        """Return the digest on each day, or None for days on which no row is known yet."""
        counts = np.searchsorted(self._days, np.array(days, "datetime64[D]"), side="right")
        return [f"{self._digests[count - 1]:016x}" if count else None for count in counts]
