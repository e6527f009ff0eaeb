"""The queries that only the full rules for expected losses need.

`day` is a trading day's number, and other dates are days since 1970.
"""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from compute.horizons import Horizon
from warehouse.read.holdings import PAST_DUE, BookSpan, epoch_days
from warehouse.registry import Relation
from warehouse.store.execution import Arrays, Record, fetch_arrays, records, registered
from warehouse.store.schema import read_sql

_UNSET = "'', '0', '0.0', 'n', 'no', 'false', 'f', 'none', 'na', 'n/a', '-', 'performing', 'normal'"
_PARTS = {
    "past_due": PAST_DUE,
    "own_stage": "coalesce(regexp_extract(own_stage, '[123]').nullif('')::INTEGER, 0)",
    # An unrecognized flag value counts as set, which is the cautious interpretation.
    **{name: f"(lower(coalesce({name}, '')) NOT IN ({_UNSET}))" for name in ("forborne", "watch")},
}
_CURVE = ", ".join(f"wide_pd{each.suffix} AS pd{each.suffix}" for each in Horizon)


class CreditReader:
    """Reads the credit data on the positions' borrowers, and the overrides and overlays."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def terms(self, span: BookSpan, settings: Mapping[str, Any]) -> Arrays:
        """Return the credit terms, aligned with the rows of `HoldingsReader.position_terms`.

        `settings` is the section `expected_losses`.
        """
        flags = ("own_stage", "forborne", "watch")
        return fetch_arrays(
            self._connection,
            read_sql("credit_terms", held=span.held, **_PARTS),
            in_default=settings["probation_months_stage_3"],
            in_arrears=settings["probation_months_stage_2"],
            default_days=settings["default_days"],
            backstop_days=settings["backstop_days"],
            by_borrower=settings["default_by_borrower"],
            **{f"counts_{name}": name in settings["flags"] for name in flags},
        )

    def stored_pds(self, table: Relation, span: BookSpan, ids: list[str]) -> pd.DataFrame:
        """Return day, issuer, filing_pd, notch and the wide PDs by horizon from a table of PDs."""
        query = f"""
            SELECT day_number::BIGINT AS day, issuer_id AS issuer, {table.name}.pd AS filing_pd,
                notch, {_CURVE}
            FROM {table.name} JOIN trading_days USING (date) SEMI JOIN batch USING (issuer_id)
            WHERE date BETWEEN ? AND ? AND status = 'ok'
        """
        with registered(self._connection, "batch", _ids(ids)):
            return self._connection.execute(query, [span.first, span.last]).df()

    def sector_pds(self, span: BookSpan) -> pd.DataFrame:
        """Return day, sector and the mean `filing_pd` of the sector's listed issuers."""
        query = """
            SELECT day_number::BIGINT AS day, sector,
                fsum(pd ORDER BY issuer_id) / count(pd) AS filing_pd
            FROM (SELECT date, issuer_id, pd FROM headline_pds WHERE date BETWEEN ? AND ?)
            JOIN issuers USING (issuer_id) JOIN trading_days USING (date)
            WHERE pd IS NOT NULL AND sector IS NOT NULL GROUP BY ALL
        """
        return self._connection.execute(query, [span.first, span.last]).df()

    def last_prices(self, wanted: pd.DataFrame) -> pd.DataFrame:
        """Return the dates of the last price and the last price change for each `day` and `issuer`.

        The columns are last_price and last_move. An issuer without a price by that day has no row.
        """
        query = f"""
            WITH own AS (
                SELECT issuer_id, date,
                    close <> lag(close) OVER (PARTITION BY issuer_id ORDER BY date) AS has_moved
                FROM prices WHERE issuer_id IN (SELECT issuer FROM batch)
            ),
            marked AS (
                SELECT issuer_id, date, max(date) FILTER (has_moved)
                    OVER (PARTITION BY issuer_id ORDER BY date) AS moved
                FROM own
            )
            SELECT day, issuer, {epoch_days("marked.date")} AS last_price,
                {epoch_days("coalesce(moved, marked.date)")} AS last_move
            FROM (FROM batch JOIN trading_days ON day_number = day) AS asked
            ASOF JOIN marked ON issuer_id = issuer AND asked.date >= marked.date
        """
        with registered(self._connection, "batch", pa.Table.from_pandas(wanted[["day", "issuer"]])):
            return self._connection.execute(query).df()

    def defaults(self) -> pd.DataFrame:
        """Return each default's issuer and the days it `began` and `ended` (or infinity)."""
        query = f"""
            SELECT issuer_id AS issuer, {epoch_days("default_date")} AS began, coalesce((
                SELECT {epoch_days("min(ended_on)")} FROM defaults AS later
                WHERE later.issuer_id = own.issuer_id
                    AND later.ended_on >= greatest(own.default_date, later.default_date)
            ), 'inf') AS ended
            FROM defaults AS own
        """
        return self._connection.execute(query).df()

    def own_pds(self, days: list[int]) -> pd.DataFrame:
        """Return `on`, position_id, own_pd and own_rating from the extract in force on each day."""
        query = """
            SELECT "on", position_id, own_pd, coalesce(own_rating, '') AS own_rating
            FROM (SELECT unnest(?::BIGINT[]) AS "on") ASOF JOIN portfolio_extracts
                ON DATE '1970-01-01' + "on"::INTEGER >= as_of_date
            JOIN positions USING (as_of_date) WHERE own_pd IS NOT NULL OR own_rating IS NOT NULL
        """
        return self._connection.execute(query, [days]).df()

    def has_own_pd(self, issuer: str, day: dt.date) -> bool:
        """Return whether a stored day's losses use the portfolio's PD or rating for an issuer."""
        query = """
            SELECT 1 FROM expected_losses
            WHERE date = ? AND pd_issuer_id = ? AND pd_source = 'book' LIMIT 1
        """
        return bool(self._connection.execute(query, [day, issuer]).fetchall())

    def judgements(self, table: Relation, first: dt.date, last: dt.date) -> list[Record]:
        """Return the overrides or overlays that are in force on any day from `first` to `last`."""
        query = (
            f"FROM {table.name} WHERE approved_on <= $last AND expires_on >= $first ORDER BY ALL"
        )
        return records(self._connection, query, first=first, last=last)

    def schedules(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        """Return position_id, date and amount for the scheduled repayments.

        `since` and `until` are the first and last day on which a repayment's schedule applies.
        """
        query = f"""
            FROM (
                SELECT position_id, {epoch_days("date")} AS date, amount,
                    coalesce({epoch_days("as_of_date")}, '-inf') AS since,
                    coalesce(min(since) OVER later - 1, 'inf') AS until
                FROM repayment_schedules WINDOW later AS (
                    PARTITION BY position_id ORDER BY as_of_date NULLS FIRST
                    GROUPS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
                )
            )
            WHERE since <= {epoch_days("$last")} AND until >= {epoch_days("$first")}
        """
        return self._connection.execute(query, {"first": first, "last": last}).df()


def _ids(ids: list[str]) -> pa.Table:
    return pa.table({"issuer_id": pa.array(ids, pa.string())})
