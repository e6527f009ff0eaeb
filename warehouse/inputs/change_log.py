"""Logs which issuers' input a load has changed, and from which date.

The digests in `fingerprints` show whether a stored day is stale. This log shows for which issuers
it is stale, so that a correction does not recompute the others.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from warehouse.inputs.files import user_columns
from warehouse.read.corporate_actions import EVENTS
from warehouse.registry import Relation
from warehouse.registry.inputs import DEFAULTS, FUNDAMENTALS, ISSUERS, NOT_POSITIVE, PRICES, SPLITS
from warehouse.registry.quality import MARKET_CAP_FACTORS
from warehouse.registry.relation import literal, quoted
from warehouse.store.execution import scalar

LAST_CHANGE = "(SELECT coalesce(max(change_number), 0) FROM input_changes)"
"""SQL for the number of the latest load in the log."""

_ALWAYS = "DATE '1900-01-01'"
_PRICES_BY_DAY = 5_000_000
"""The most prices that are compared day by day.

Beyond this number, prices are compared by month, and a change is dated at the start of its month.
"""
_TOUCHED = "prices WHERE date BETWEEN $first AND least($last, $stored)"


def _digests(rows: str, since: str, columns: str, issuer: str = "issuer_id") -> str:
    # The outer hash mixes the columns, so that swapping two rows' values changes the digest.
    return f"""
        SELECT {issuer} AS issuer_id, {since} AS since, bit_xor(hash(hash({columns}))) AS digest
        FROM {rows} GROUP BY 1, 2
    """


def _cells(table: Relation) -> str:
    return quoted([column.name for column in user_columns(table)])


_EVENTS = _digests(f"{EVENTS} WHERE date <= $stored", "date", "issuer_id, date, kind, value")
_LISTINGS = _digests(
    "listings JOIN (SELECT exchange, sum(hash(hash(date, first_day))) AS sessions "
    "FROM exchange_days WHERE date <= $stored GROUP BY 1) USING (exchange)",
    _ALWAYS,
    "issuer_id, exchange, sessions",
)
_REJECTED = _digests(
    "(SELECT DISTINCT issuer_id, date, close FROM rejected_rows "
    f"WHERE table_name = 'prices' AND reason = {literal(NOT_POSITIVE)} AND date <= $stored)",
    "date",
    "issuer_id, date, close, 'rejected'",
)
_QUERIES = {
    PRICES: [
        _digests(
            _TOUCHED,
            "if($by_day, date, date_trunc('month', date)::DATE)",
            "issuer_id, date, close, market_cap, currency",
        ),
        _REJECTED,
        _EVENTS,
        _LISTINGS,
    ],
    SPLITS: [_EVENTS],
    FUNDAMENTALS: [
        _digests(
            "fundamentals", "filing_known_on(period_end, available_on, 0)", _cells(FUNDAMENTALS)
        )
    ],
    DEFAULTS: [_digests("defaults", "default_date", _cells(DEFAULTS))],
    # An additional share class counts towards the market cap of its issuer.
    ISSUERS: [
        _digests("issuers", _ALWAYS, _cells(ISSUERS)),
        _digests("issuers", _ALWAYS, f"{_cells(ISSUERS)}, 'class'", issuer="share_class_of"),
    ],
    MARKET_CAP_FACTORS: [
        _digests(
            "market_cap_factors WHERE date <= $stored", "date", quoted(MARKET_CAP_FACTORS.names)
        )
    ],
}


@contextmanager
def logging_changes(
    connection: duckdb.DuckDBPyConnection,
    table: Relation,
    span: tuple[dt.date, dt.date] | None = None,
    only_adds: bool = False,
) -> Iterator[None]:
    """Log the changes that the `with` block makes to a table.

    For prices, `span` is the first and last date of the rows that are added or removed. Prices
    after the last stored day cannot affect a stored result, so the comparison is skipped if the
    block `only_adds` such prices.
    """
    stored = scalar(connection, "SELECT max(date) FROM materialized_days")
    first, last = span or (dt.date.max, dt.date.max)
    if stored is None or table not in _QUERIES or (only_adds and first > stored):
        yield
        return
    query = " UNION ALL ".join(_QUERIES[table])
    known = {"stored": stored, "first": first, "last": last}
    if table is PRICES:
        ((count,),) = connection.execute(f"SELECT count(*) FROM {_TOUCHED}", known).fetchall()
        known["by_day"] = count <= _PRICES_BY_DAY
    parameters = {name: value for name, value in known.items() if f"${name}" in query}
    connection.execute(f"CREATE OR REPLACE TEMP TABLE changes AS {query}", parameters)
    yield
    connection.execute(
        f"""
        INSERT INTO input_changes
        SELECT {LAST_CHANGE} + 1, '{table.name}', issuer_id, since, (bit_xor(digest) >> 1)::BIGINT
        FROM (FROM changes UNION ALL {query}) WHERE issuer_id IS NOT NULL
        GROUP BY issuer_id, since HAVING bit_xor(digest) <> 0 ORDER BY ALL
        """,
        parameters,
    )
    connection.execute("DROP TABLE changes")
