"""The queries that feed the models.

Callers pass a sorted list of issuer ids. Results identify each issuer by `series`, its position in
that list. `day` is a trading day's number, which for a price is on its issuer's calendar. Other
dates are days since 1970.
"""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.read.batches import IN_BATCH, for_batch
from warehouse.read.credit_terms import CreditReader
from warehouse.read.holdings import HoldingsReader
from warehouse.read.results import ResultReader
from warehouse.read.sessions import by_home_day, by_session
from warehouse.registry.inputs import FUNDAMENTALS, MARKET
from warehouse.registry.relation import quoted
from warehouse.store.execution import Arrays, fetch_arrays, fetch_numbers, registered, scalar
from warehouse.write.calibrations import FittedCalibration, read_calibration, versions_in_force
from warehouse.write.look_backs import LookBacks

EPOCH = "DATE '1970-01-01'"
_ACCOUNTS = quoted([column.name for column in FUNDAMENTALS.columns if column.type == "DOUBLE"])
_FINDINGS = f"""
    date - {EPOCH} AS known_on, observed_on - {EPOCH} AS observed_on, action, field, factor
"""
_MAIN_LISTINGS = """
    SELECT issuer_id, name, sector, coalesce(listings.exchange, '') AS exchange
    FROM ({}) LEFT JOIN issuers USING (issuer_id) LEFT JOIN listings USING (issuer_id)
    WHERE coalesce(share_class_of, issuer_id) = issuer_id ORDER BY issuer_id
"""
_CHANGES_DATA = "date <= $last AND action <> 'noted'"


def in_order(prices: Arrays) -> Arrays:
    """Sort prices by series and day."""
    return _sorted_by((prices["series"] << 32) + prices["day"], prices)


def _sorted_by(key: NDArray[np.integer], prices: Arrays) -> Arrays:
    if (key[:-1] <= key[1:]).all():
        return prices
    # Prices arrive in long sorted runs, which the stable sort only has to merge.
    order = np.argsort(key, kind="stable")
    return {name: values[order] for name, values in prices.items()}


class Reader:
    """Reads a warehouse, or a draft of one."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.results = ResultReader(connection)
        self.holdings = HoldingsReader(connection)
        self.credit = CreditReader(connection)
        self.look_backs = LookBacks(connection)

    def priced_span(self, until: dt.date) -> tuple[dt.date, dt.date] | None:
        """Return the first and last day with a price up to `until`, or None if there is none."""
        # A close from a market further west applies to the home's next day, whose other prices may
        # not have arrived yet.
        query = """
            SELECT min(date), max(date) FROM price_digests
            WHERE date <= least(?, (SELECT max(date) FROM prices))
        """
        first, last = self.connection.execute(query, [until]).fetchall()[0]
        return None if first is None else (first, last)

    def has_prices(self, first: dt.date, last: dt.date) -> bool:
        """Return whether any issuer has a price from `first` to `last`."""
        query = "SELECT 1 FROM price_digests WHERE date BETWEEN ? AND ? LIMIT 1"
        return bool(self.connection.execute(query, [first, last]).fetchall())

    def price_count(self) -> int:
        """Return the number of rows in `prices`."""
        return int(scalar(self.connection, "SELECT count(*) FROM prices"))

    def screen_digest(self) -> str | None:
        """Return the digest of the files, settings and code behind the stored `data_quality`."""
        digest: str | None = scalar(self.connection, "FROM screened")
        return digest

    def last_data_folder(self) -> str | None:
        """Return the input folder of the latest published run."""
        folder: str | None = scalar(
            self.connection, "SELECT arg_max(data_folder, run_number) FROM runs"
        )
        return folder

    def stored_days(self, table: str) -> list[dt.date]:
        """Return the days for which a result table has been computed, in order."""
        query = "SELECT date FROM materialized_days WHERE table_name = ? ORDER BY date"
        return [day for (day,) in self.connection.execute(query, [table]).fetchall()]

    def days_with_results(self) -> list[dt.date]:
        """Return the days for which any result table has been computed, in order."""
        query = "SELECT DISTINCT date FROM materialized_days ORDER BY date"
        return [day for (day,) in self.connection.execute(query).fetchall()]

    def issuers(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        """Return the issuers with a price from `first` to `last`, sorted by id.

        The columns are issuer_id, name, sector and exchange, which is '' for the home's. Additional
        share classes are excluded.
        """
        priced = f"SELECT DISTINCT issuer_id FROM {by_home_day('$first', '$last')}"
        span = {"first": first, "last": last}
        return self.connection.execute(_MAIN_LISTINGS.format(priced), span).df()

    def described(self, ids: Sequence[str]) -> pd.DataFrame:
        """Return the same columns as `issuers` for the given ids."""
        query = _MAIN_LISTINGS.format("SELECT unnest(?::VARCHAR[]) AS issuer_id")
        return self.connection.execute(query, [list(ids)]).df()

    def filers(self) -> pd.DataFrame:
        """Return the same columns as `issuers` for the issuers that have a filing."""
        query = _MAIN_LISTINGS.format("SELECT DISTINCT issuer_id FROM fundamentals")
        return self.connection.execute(query).df()

    def listed(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        """Return the same columns as `issuers` from `issuer_daily`, with its stored sector."""
        query = """
            SELECT issuer_id, name, sector, coalesce(exchange, '') AS exchange FROM (
                SELECT issuer_id, any_value(name) AS name, any_value(sector) AS sector
                FROM issuer_daily WHERE date BETWEEN ? AND ? GROUP BY issuer_id
            ) LEFT JOIN listings USING (issuer_id) ORDER BY issuer_id
        """
        return self.connection.execute(query, [first, last]).df()

    def calibrations(
        self, days: Sequence[dt.date]
    ) -> tuple[list[int], dict[int, FittedCalibration]]:
        """Return the calibration version for each day, and those calibrations by version."""
        versions = versions_in_force(self.connection, days)
        return versions, {one: read_calibration(self.connection, one) for one in set(versions)}

    def prices(self, ids: Sequence[str], first: dt.date, last: dt.date) -> Arrays:
        """Return series, day, date, close and market_cap, sorted by series and day."""
        query = f"""
            SELECT series, day, date - {EPOCH} AS date, close, market_cap
            FROM {by_session(f"{IN_BATCH} AND date BETWEEN $first AND $last")}
            JOIN batch USING (issuer_id)
        """
        return in_order(for_batch(self.connection, ids, query, first=first, last=last))

    def closes(self, ids: Sequence[str], first: dt.date, last: dt.date) -> Arrays:
        """Return series, date, close and, if any stored price has one, market_cap.

        The rows are sorted by series alone, and may include days that are not sessions. The worker
        that receives them sorts and filters them.
        """
        has_caps = scalar(
            self.connection, "SELECT 1 FROM prices WHERE market_cap IS NOT NULL LIMIT 1"
        )
        query = f"""
            SELECT series::INTEGER AS series, (date - {EPOCH})::INTEGER AS date, close
                {", market_cap" if has_caps else ""}
            FROM prices JOIN batch USING (issuer_id)
            WHERE {IN_BATCH} AND date BETWEEN $first AND $last
        """
        rows = for_batch(self.connection, ids, query, fetch_numbers, first=first, last=last)
        return _sorted_by(rows["series"], rows)

    def priced_before(self, ids: Sequence[str], day: dt.date) -> NDArray[np.int64]:
        """Return the series that have a price before `day`."""
        query = f"""
            SELECT series FROM batch SEMI JOIN (
                SELECT DISTINCT issuer_id FROM prices WHERE {IN_BATCH} AND date < $day
            ) USING (issuer_id)
        """
        return for_batch(self.connection, ids, query, day=day)["series"]

    def full_price_history(self, ids: Sequence[str]) -> Arrays:
        """Return the issuers' full price history, with `currency` as an index into `currencies`.

        The index counts from 1, and 0 means that no currency is stated.
        """
        query = f"""
            SELECT series, day, date - {EPOCH} AS date, close, market_cap,
                coalesce(list_position($currencies::VARCHAR[], currency), 0) AS currency
            FROM {by_session(IN_BATCH)} JOIN batch USING (issuer_id)
        """
        return in_order(
            for_batch(self.connection, ids, query, fetch_numbers, currencies=self.currencies)
        )

    @cached_property
    def currencies(self) -> list[str]:
        """The currencies that the prices and filings state, sorted."""
        query = """
            FROM (SELECT currency FROM prices UNION SELECT currency FROM fundamentals)
            WHERE currency IS NOT NULL ORDER BY 1
        """
        return [name for (name,) in self.connection.execute(query).fetchall()]

    def default_days(self, ids: Sequence[str]) -> NDArray[np.float64]:
        """Return each issuer's first default date, or infinity if it has none."""
        query = f"""
            SELECT coalesce((min(default_date) - {EPOCH})::DOUBLE, 'inf') AS day
            FROM batch LEFT JOIN defaults USING (issuer_id)
            WHERE {IN_BATCH} GROUP BY series ORDER BY series
        """
        return for_batch(self.connection, ids, query)["day"]

    def filings(self, ids: Sequence[str], last: dt.date, lag_days: int) -> Arrays:
        """Return the filings known by `last`.

        The columns are series, period_end, known_on, months (0 if unstated), currency ('' if
        unstated) and the statement items.
        """
        query = f"""
            WITH dated AS (
                SELECT *, filing_known_on(period_end, available_on, $lag) AS known_on
                FROM fundamentals JOIN batch USING (issuer_id) WHERE {IN_BATCH}
            )
            SELECT series, period_end - {EPOCH} AS period_end, known_on - {EPOCH} AS known_on,
                coalesce(period_months, 0)::BIGINT AS months, coalesce(currency, '') AS currency,
                {_ACCOUNTS}
            FROM dated WHERE known_on <= $last ORDER BY series, available_on NULLS FIRST
        """
        return for_batch(self.connection, ids, query, last=last, lag=lag_days)

    def period_end_prices(
        self, ids: Sequence[str], max_gap: int, dates: NDArray[np.int64]
    ) -> Arrays:
        """Return the last price within `max_gap` sessions before the end of each reported period.

        The columns are series, period_end, day, close and market_cap, and the rows are sorted.
        `dates` are the dates of the issuers' sessions.
        """
        periods = f"""
            SELECT DISTINCT issuer_id, series, period_end - {EPOCH} AS period_end
            FROM fundamentals JOIN batch USING (issuer_id) WHERE {IN_BATCH}
        """
        ends = for_batch(self.connection, ids, f"SELECT DISTINCT period_end FROM ({periods})")[
            "period_end"
        ]
        day = (np.searchsorted(dates, ends, "right")[:, None] - 1 - np.arange(max_gap + 1)).ravel()
        near = {
            "period_end": ends.repeat(max_gap + 1),
            "day": day,
            "date": dates[day].astype("datetime64[D]"),
        }
        query = f"""
            SELECT series, period_end, arg_max(close, date) AS close,
                arg_max_null(market_cap, date) AS market_cap, max(day) AS day
            FROM ({periods}) JOIN days USING (period_end) JOIN prices USING (issuer_id, date)
            WHERE prices.{IN_BATCH} AND day >= 0 GROUP BY series, period_end ORDER BY 1, 2
        """
        with registered(self.connection, "days", pa.table(near)):
            return for_batch(self.connection, ids, query)

    def cap_factors(self, ids: Sequence[str], last: dt.date) -> Arrays:
        """Return the rows of `market_cap_factors` up to `last`, sorted by series and date."""
        query = f"""
            SELECT series, date - {EPOCH} AS date, split_factor, unit_factor, exchange_rate
            FROM market_cap_factors JOIN batch USING (issuer_id)
            WHERE {IN_BATCH} AND date <= $last ORDER BY 1, 2
        """
        return for_batch(self.connection, ids, query, last=last)

    def sessions(self, exchange: str) -> Arrays:
        """Return date and first_day for another exchange's sessions, in order of their numbers."""
        query = f"""
            SELECT (date - {EPOCH})::BIGINT AS date, first_day::BIGINT AS first_day
            FROM exchange_days WHERE exchange = $exchange ORDER BY day_number
        """
        return self._arrays(query, exchange=exchange)

    def exchange_of(self, issuer: str) -> str:
        """Return the name of an issuer's trading calendar, or '' for the home's."""
        query = "SELECT exchange FROM listings WHERE issuer_id = ?"
        return str(scalar(self.connection, query, issuer) or "")

    def findings(self, ids: Sequence[str], last: dt.date) -> Arrays:
        """Return the `data_quality` rows that change the data by `last`, by series and known_on."""
        query = f"""
            SELECT series, {_FINDINGS} FROM data_quality JOIN batch USING (issuer_id)
            WHERE {IN_BATCH} AND {_CHANGES_DATA} ORDER BY ALL
        """
        return for_batch(self.connection, ids, query, last=last)

    def index_findings(self, index_id: str, last: dt.date) -> Arrays:
        """Return the same as `findings` for one index, as series 0."""
        query = f"""
            SELECT 0::BIGINT AS series, {_FINDINGS} FROM data_quality
            WHERE index_id = $index AND {_CHANGES_DATA} ORDER BY ALL
        """
        return self._arrays(query, index=index_id, last=last)

    def risk_free(self) -> Arrays:
        """Return known_on and rate for each change in the latest known risk-free rate, in order."""
        return self._arrays(f"""
            WITH dated AS (
                SELECT *, greatest(available_on, date) AS known_on
                FROM macro WHERE series_id = 'risk_free'
            )
            SELECT known_on - {EPOCH} AS known_on, value AS rate FROM dated
            QUALIFY date = max(date) OVER (ORDER BY dated.known_on)
            ORDER BY dated.known_on, available_on NULLS FIRST
        """)

    def indices(self, last: dt.date) -> pd.DataFrame:
        """Return sector, index_id, exchange, day and close on the home's days up to `last`, sorted.

        Within a sector, indices on the home's calendar come first. Indices of a market that closes
        later than the home's are excluded.
        """
        query = """
            SELECT coalesce(sector, ?) AS sector, coalesce(listings.exchange, '') AS exchange,
                index_id, trading_days.day_number::BIGINT AS day, close
            FROM indices JOIN trading_days USING (date) LEFT JOIN listings USING (index_id)
            LEFT JOIN exchange_days AS own
                ON own.exchange = listings.exchange AND own.date = indices.date
            WHERE indices.date <= ?
                AND (listings.exchange IS NULL OR first_day = trading_days.day_number)
            ORDER BY ALL
        """
        return self.connection.execute(query, [MARKET, last]).df()

    def index_sessions(self, last: dt.date) -> pd.DataFrame:
        """Return the columns of `indices` plus the date, with each index on its own calendar."""
        query = f"""
            SELECT coalesce(sector, $market) AS sector, exchange, index_id,
                day_number::BIGINT AS day, close, (date - {EPOCH})::BIGINT AS date
            FROM (
                SELECT sector, index_id, date, close, coalesce(listings.exchange, '') AS exchange
                FROM indices LEFT JOIN listings USING (index_id) WHERE date <= $last
            )
            JOIN (
                SELECT '' AS exchange, date, day_number FROM trading_days
                UNION ALL SELECT exchange, date, day_number FROM exchange_days
            ) USING (exchange, date)
            ORDER BY ALL
        """
        return self.connection.execute(query, {"market": MARKET, "last": last}).df()

    def macro_series(self, series_id: str, last: dt.date) -> Arrays:
        """Return date, known_on and value for a macro series as known by `last`.

        A revision follows the value that it revises.
        """
        query = f"""
            SELECT date - {EPOCH} AS date, greatest(available_on, date) - {EPOCH} AS known_on,
                value
            FROM macro WHERE series_id = $series AND greatest(available_on, date) <= $last
            ORDER BY 1, 2, available_on NULLS FIRST
        """
        return self._arrays(query, series=series_id, last=last)

    def median_returns(self, dates: Sequence[dt.date]) -> NDArray[np.float64]:
        """Return for each date the issuers' median return since the previous one, or NaN."""
        query = f"""
            WITH dates AS (SELECT unnest($dates) AS date, generate_subscripts($dates, 1) AS number),
            closes AS (
                SELECT number, issuer_id, close
                FROM {by_home_day("$first", "$last")} AS prices JOIN dates USING (date)
                WHERE NOT EXISTS (
                    FROM defaults WHERE issuer_id = prices.issuer_id AND default_date <= prices.date
                )
            ),
            returns AS (
                SELECT now.number, now.close / before.close - 1 AS value
                FROM closes AS now JOIN closes AS before
                    ON before.issuer_id = now.issuer_id AND before.number = now.number - 1
            )
            SELECT median(value) AS value FROM dates LEFT JOIN returns USING (number)
            GROUP BY number ORDER BY number
        """
        return self._arrays(
            query,
            dates=list(dates),
            first=min(dates, default=dt.date.max),
            last=max(dates, default=dt.date.max),
        )["value"]

    def exchange_rates(self) -> pd.DataFrame:
        """Return pair, date and rate for all exchange rates, sorted."""
        query = f"""
            SELECT concat(pair, quote_currency) AS pair, (date - {EPOCH})::BIGINT AS date,
                arg_max(rate, (file, line)) AS rate
            FROM exchange_rates GROUP BY 1, 2 ORDER BY 1, 2
        """
        return self.connection.execute(query).df()

    def default_counts(self) -> Arrays:
        """Return year, rating, obligors and defaults from `default_counts`, sorted."""
        return self._arrays(
            "SELECT year, rating, obligors, defaults FROM default_counts ORDER BY ALL"
        )

    def _arrays(self, query: str, **parameters: object) -> Arrays:
        return fetch_arrays(self.connection, query, **parameters)
