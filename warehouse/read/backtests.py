"""The queries that compare stored results with what happened afterwards."""

import datetime as dt

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from warehouse.read.sessions import by_home_day
from warehouse.registry import Relation
from warehouse.registry.results import ACCOUNTS_PDS, HEADLINE_PDS
from warehouse.store.execution import Arrays, fetch_arrays, registered, scalar
from warehouse.store.schema import read_sql

FIRST_DEFAULTS = "(SELECT issuer_id, min(default_date) AS default_date FROM defaults GROUP BY 1)"


def outcomes_until(connection: duckdb.DuckDBPyConnection, today: dt.date) -> dt.date | None:
    """Return the day up to which `defaults` is assumed to be complete, or None if it is empty.

    That is the date of the last price or, in a home without prices, of the last balance sheet. If
    `defaults` has a later date, it was compiled later, and is assumed complete to the end of the
    quarter of its last default. The result is never after `today`.
    """
    query = """
        SELECT least($1, if(
            latest > priced, last_day(date_trunc('quarter', latest) + INTERVAL 2 MONTH), priced
        ))
        FROM (SELECT max(default_date) AS latest FROM defaults), (
            SELECT coalesce(max(date), (SELECT max(period_end) FROM fundamentals)) AS priced
            FROM price_digests
        )
        WHERE latest IS NOT NULL
    """
    until: dt.date | None = scalar(connection, query, today)
    return until


class MonthEndReader:
    """Reads one model's rows on the last stored day of each month, from one date to another."""

    table: Relation
    """The model's table."""
    _population: str
    """The relation whose rows are sampled."""
    _last_seen: str
    """The query for the day after which each issuer's default could go unnoticed."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, first: dt.date, last: dt.date
    ) -> None:
        self._connection, self._span = connection, {"first": first, "last": last}
        query = f"""
            SELECT max(date) FROM materialized_days
            WHERE table_name = '{self.table.name}' AND date BETWEEN $first AND $last
            GROUP BY last_day(date) ORDER BY 1
        """
        self.days = [day for (day,) in connection.execute(query, self._span).fetchall()]

    def rows(self) -> Arrays:
        """Return issuer_id, date, default_date and last_seen for the sample, by issuer and day."""
        join = f"LEFT JOIN ({self._last_seen}) USING (issuer_id)"
        return self._sampled("issuer_id, date, default_date, last_seen", join)

    def columns(self, table: Relation, names: list[str], where: str = "true") -> Arrays:
        """Return the numeric columns `names` of a result table, aligned with `rows`."""
        chosen = ", ".join(f'other."{name}"::DOUBLE AS "{name}"' for name in names)
        return self._sampled(chosen, _joined(table, where))

    def ratings(self) -> np.ndarray:
        """Return the model's rating for each of `rows`, or '' where it has none.

        A rating without a notch was stored by an earlier rating method, and is treated as missing.
        """
        chosen = "if(other.notch IS NULL, '', other.rating) AS rating"
        return self._sampled(chosen, _joined(self.table, "true"))["rating"]

    def _sampled(self, chosen: str, join: str) -> Arrays:
        query = f"""
            SELECT {chosen}
            FROM (
                SELECT date, issuer_id FROM {self._population}
                WHERE date IN (SELECT unnest($days))
            )
            LEFT JOIN {FIRST_DEFAULTS} USING (issuer_id)
            {join}
            WHERE default_date IS NULL OR date < default_date ORDER BY issuer_id, date
        """
        return self._connection.execute(query, {"days": self.days}).df().pipe(_as_arrays)


def _joined(table: Relation, where: str) -> str:
    return f"""
        LEFT JOIN (FROM {table.name} WHERE {where} AND date IN (SELECT unnest($days))) AS other
        USING (date, issuer_id)
    """


class AccountsReader(MonthEndReader):
    """Samples the issuers that have an accounts PD, whether or not they are listed."""

    table = ACCOUNTS_PDS
    _population = "(FROM accounts_pds WHERE status = 'ok')"
    # An issuer that has filed nothing for a year and a half has left the data.
    _last_seen = "SELECT issuer_id, max(period_end) + 550 AS last_seen FROM fundamentals GROUP BY 1"

    def has_prices(self) -> np.ndarray:
        """Return for each of `rows` whether the input has any price for its issuer."""
        join = "LEFT JOIN (SELECT DISTINCT issuer_id, true AS priced FROM prices) USING (issuer_id)"
        return self._sampled("priced IS NOT NULL AS priced", join)["priced"]


class BacktestReader(MonthEndReader):
    """Samples the listed issuers, and reads the early warnings on every stored day."""

    table = HEADLINE_PDS
    _population = "issuer_daily"
    _last_seen = "SELECT issuer_id, max(date) AS last_seen FROM prices GROUP BY 1"

    def alerts(self) -> pd.DataFrame:
        """Return sector, index_id, day and index alert level for every stored day.

        index_id is '' for an index that is built from the members' returns.
        """
        query = """
            SELECT sector, coalesce(index_id, '') AS index_id, day_number::BIGINT AS day,
                index_alert AS alert
            FROM sector_warnings JOIN trading_days USING (date)
            WHERE date BETWEEN $first AND $last AND index_alert IS NOT NULL ORDER BY ALL
        """
        return self._connection.execute(query, self._span).df()

    def sector_quarters(self, until: dt.date, home: str) -> pd.DataFrame:
        """Return the rows of `validation_sectors` without `is_wave`, for outcomes to `until`."""
        query = f"""
            WITH followed AS (
                SELECT date, sector, count(*) AS issuers, count(fell) AS defaults,
                    median(fell - date) AS median_days
                FROM (
                    SELECT *, if(default_date <= date + INTERVAL 1 YEAR, default_date, NULL) AS fell
                    FROM ({read_sql("group_members")}) LEFT JOIN {FIRST_DEFAULTS} USING (issuer_id)
                    WHERE kind = 'sector' AND pd IS NOT NULL
                )
                GROUP BY ALL
            )
            SELECT date, sector, expected_default_rate, default_rate_lower, default_rate_upper,
                index_pd, alert, member_alert, index_alert, followed.issuers, defaults,
                defaults / followed.issuers AS default_rate, median_days
            FROM followed JOIN sector_warnings USING (date, sector) ORDER BY sector
        """
        ends = [
            day
            for day in self.days
            if day.month % 3 == 0 and (pd.Timestamp(day) + pd.DateOffset(years=1)).date() <= until
        ]
        parts = [
            self._connection.execute(query, {"first": day, "last": day, "home": home}).df()
            for day in ends or [dt.date.min]
        ]
        return pd.concat(parts, ignore_index=True)

    def watchlist_catches(self, until: dt.date) -> pd.DataFrame:
        """Return the rows of `validation_watchlist`, for defaults known up to `until`."""
        query = f"""
            WITH days AS (
                SELECT date FROM materialized_days
                WHERE table_name = 'watchlist_days' AND date BETWEEN $first AND $last
            ),
            sizes AS (
                SELECT count(reason) / count(DISTINCT date) AS mean_size,
                    count(reason) / count(*) AS share_listed
                FROM issuer_daily LEFT JOIN watchlist_days USING (date, issuer_id)
                WHERE date IN (SELECT max(date) FROM days GROUP BY last_day(date))
            ),
            ahead AS (
                SELECT issuer_id, months_ahead, (default_date - to_months(months_ahead))::DATE AS by
                FROM {FIRST_DEFAULTS}, unnest([3, 6, 12]) AS months(months_ahead)
                WHERE default_date <= $until
            )
            SELECT months_ahead, count(*) AS defaults, count(reason) AS caught,
                any_value(mean_size) AS mean_size, any_value(share_listed) AS share_listed
            FROM (
                SELECT issuer_id, months_ahead, date FROM ahead ASOF JOIN days ON ahead.by >= date
                WHERE ahead.by - date <= 35
            )
            JOIN issuer_daily USING (date, issuer_id)
            LEFT JOIN watchlist_days USING (date, issuer_id), sizes
            GROUP BY months_ahead ORDER BY months_ahead
        """
        return self._connection.execute(query, self._span | {"until": until}).df()

    def exceedances(self, index_closes: pa.Table, column: str) -> Arrays:
        """Count the exceedances of one VaR `column` for each issuer and sector.

        The result has kind, subject, days, exceedances, and the counts n00 to n11 of pairs of
        consecutive days without (0) and with (1) an exceedance. `index_closes` has sector,
        index_id, day and close. Returns that the data quality screen invalidated are excluded.
        """
        query = f"""
            WITH closes AS (
                SELECT issuer_id, day_number AS day, close
                FROM {by_home_day("$first", "DATE '9999-12-31'")} AS prices
                WHERE NOT EXISTS (
                    FROM data_quality AS found
                    WHERE found.issuer_id = prices.issuer_id AND observed_on = traded_on
                        AND (
                            fault IN ('wrong_quote', 'unapplied_split', 'negative_price')
                            OR action = 'history_adjusted'
                        )
                )
                -- A close that is carried over its market's holiday gives no return.
                QUALIFY date = min(date) OVER (PARTITION BY issuer_id, traded_on)
            ),
            hits AS (
                SELECT 'issuer' AS kind, risk.issuer_id AS subject, day_number AS day,
                    ln(now.close / next.close) > {column} AS hit
                FROM value_at_risk AS risk JOIN trading_days USING (date)
                JOIN closes AS now ON now.issuer_id = risk.issuer_id AND now.day = day_number
                JOIN closes AS next ON next.issuer_id = risk.issuer_id AND next.day = day_number + 1
                WHERE date BETWEEN $first AND $last AND {column} IS NOT NULL

                UNION ALL

                SELECT 'sector', risk.sector, day_number, ln(now.close / next.close) > {column}
                FROM sector_warnings AS risk JOIN trading_days USING (date)
                JOIN index_closes AS now ON now.sector = risk.sector AND now.day = day_number
                    AND now.index_id = coalesce(risk.index_id, '')
                JOIN index_closes AS next ON next.sector = risk.sector AND next.day = day_number + 1
                    AND next.index_id = now.index_id
                WHERE date BETWEEN $first AND $last AND {column} IS NOT NULL
            ),
            pairs AS (
                SELECT *, CASE WHEN lag(day) OVER past = day - 1 THEN lag(hit) OVER past END AS was
                FROM hits WINDOW past AS (PARTITION BY kind, subject ORDER BY day)
            )
            SELECT kind, subject, count(*) AS days, count(*) FILTER (hit) AS exceedances,
                count(*) FILTER (NOT was AND NOT hit) AS n00,
                count(*) FILTER (NOT was AND hit) AS n01,
                count(*) FILTER (was AND NOT hit) AS n10,
                count(*) FILTER (was AND hit) AS n11
            FROM pairs GROUP BY ALL ORDER BY kind, subject
        """
        with registered(self._connection, "index_closes", index_closes):
            return fetch_arrays(self._connection, query, **self._span)


def _as_arrays(frame: pd.DataFrame) -> Arrays:
    return {
        str(name): column.to_numpy("datetime64[D]" if column.dtype.kind == "M" else None)
        for name, column in frame.items()
    }
