"""The queries that pass one model's stored results to another, over a range of dates.

`day` is a trading day's number, and `status` is a status's position in the registry's list.
`series` is an issuer's position in the sorted `ids`.
"""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import duckdb
import pandas as pd

from warehouse.read.batches import IN_BATCH, for_batch
from warehouse.read.watchlist import Rules, watchlist_rows
from warehouse.registry import Relation
from warehouse.registry.relation import literal, quoted
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Arrays, Record, fetch_arrays, fetch_numbers, records, scalar

_DAY = "day_number::BIGINT AS day"
STATUS_NUMBER = f"list_position([{', '.join(map(literal, STATUSES))}], status)::BIGINT - 1"
_IN_SPAN = "date BETWEEN $first AND $last"


class ResultReader:
    """Reads the result tables of a warehouse, or of a draft of one."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def rows(self, table: Relation, first: dt.date, last: dt.date) -> pd.DataFrame:
        """Return all of a table's rows from `first` to `last`, in date order."""
        query = f"FROM {table.name} WHERE {_IN_SPAN} ORDER BY date"
        return self._connection.execute(query, {"first": first, "last": last}).df()

    def issuer_rows(self, table: Relation, ids: Sequence[str], days: Sequence[dt.date]) -> Arrays:
        """Return series, day, status and the numeric columns of a result table, sorted.

        `days` must be sorted. If the table has a row for each method, only the rows of its first
        model are returned.
        """
        numbers = quoted([column.name for column in table.columns if column.type == "DOUBLE"])
        query = f"""
            SELECT series, day_number::BIGINT AS day, {numbers}, {STATUS_NUMBER} AS status
            FROM {table.name} JOIN batch USING (issuer_id) JOIN trading_days USING (date)
            WHERE {IN_BATCH} AND date BETWEEN $first AND $last AND date IN $days
                AND {table.models[0].where}
            ORDER BY series, day
        """
        return for_batch(
            self._connection, ids, query, days=list(days), first=days[0], last=days[-1]
        )

    def headline_inputs(
        self, ids: Sequence[str], days: Sequence[dt.date], names: list[str]
    ) -> Arrays:
        """Return series, day and the columns `names` for the rows of `headline_pds` with a PD."""
        query = f"""
            SELECT series, day_number::BIGINT AS day, {quoted(names)}
            FROM headline_pds JOIN batch USING (issuer_id) JOIN trading_days USING (date)
            WHERE {IN_BATCH} AND date BETWEEN $first AND $last AND date IN $days AND status = 'ok'
        """
        return for_batch(
            self._connection,
            ids,
            query,
            fetch_numbers,
            days=list(days),
            first=days[0],
            last=days[-1],
        )

    def member_rows(self, ids: Sequence[str], first: dt.date, last: dt.date) -> Arrays:
        """Return series, day, pd, market_cap and total_liabilities for each issuer-day, unsorted.

        The rows are those of `issuer_daily`. `currency` is a number that identifies the currency of
        the liabilities.
        """
        days = f"{IN_BATCH} AND date BETWEEN $first AND $last"
        query = f"""
            WITH currencies AS (
                SELECT issuer_id, period_end, dense_rank() OVER (ORDER BY stated) AS currency
                FROM (
                    SELECT issuer_id, period_end,
                        first(currency ORDER BY available_on NULLS FIRST, currency) AS stated
                    FROM fundamentals WHERE issuer_id IN (
                        SELECT issuer_id FROM fundamentals WHERE currency IS NOT NULL
                    )
                    GROUP BY ALL
                ) WHERE stated IS NOT NULL
            )
            SELECT series::INTEGER AS series, day_number AS day, pd, market_cap, total_liabilities,
                currency::FLOAT AS currency
            FROM (FROM issuer_daily WHERE {days}) JOIN batch USING (issuer_id)
            LEFT JOIN (FROM headline_pds WHERE {days}) USING (date, issuer_id)
            LEFT JOIN currencies USING (issuer_id, period_end) JOIN trading_days USING (date)
        """
        return for_batch(self._connection, ids, query, fetch_numbers, first=first, last=last)

    def issuer_fits(self, ids: Sequence[str], day: dt.date, variable: str, kind: str) -> Arrays:
        """Return series and the parameters of a day's successful fits in `levy_issuer_fits`."""
        query = f"""
            SELECT series, fits.* EXCLUDE (date, issuer_id, variable, kind, status),
                0::BIGINT AS status
            FROM levy_issuer_fits AS fits JOIN batch USING (issuer_id)
            WHERE {IN_BATCH} AND date = $day AND variable = $variable AND kind = $kind
                AND status = 'ok'
        """
        return for_batch(self._connection, ids, query, day=day, variable=variable, kind=kind)

    def issuer_days(self, first: dt.date, last: dt.date) -> int:
        """Return the number of rows in `issuer_daily` from `first` to `last`."""
        query = "SELECT count(*) FROM issuer_daily WHERE date BETWEEN ? AND ?"
        return int(scalar(self._connection, query, first, last))

    def issuer_day(self, issuer: str, day: dt.date) -> Record | None:
        """Return one row of `issuer_daily` with its day_number, or None if there is none."""
        query = (
            "FROM issuer_daily JOIN trading_days USING (date) WHERE issuer_id = $id AND date = $day"
        )
        return next(iter(records(self._connection, query, id=issuer, day=day)), None)

    def migration_laws(self, first: dt.date, last: dt.date, quarters: int) -> pd.DataFrame:
        """Return day, quarters, z_from and each band's stable parameters, up to `quarters`, sorted.

        A band without a fit gets the parameters of all bands pooled, or NaN if that fit is missing
        too.
        """
        law = ", ".join(
            f"coalesce(own.{name}, pooled.{name}) AS {name}"
            for name in ("alpha", "beta", "scale", "location")
        )
        query = f"""
            WITH laws AS (FROM levy_migration WHERE {_IN_SPAN} AND quarters <= $quarters)
            SELECT {_DAY}, quarters, own.z_from, {law}
            FROM (FROM laws WHERE band <> 'all') AS own
            JOIN (FROM laws WHERE band = 'all') AS pooled USING (date, quarters)
            JOIN trading_days USING (date) ORDER BY day, quarters, own.z_from NULLS FIRST
        """
        parameters = {"first": first, "last": last, "quarters": quarters}
        return self._connection.execute(query, parameters).df()

    def factors(self, first: dt.date, last: dt.date) -> Arrays:
        """Return the factors, covariance, correlation and status in `macro_factors`, by day."""
        query = f"""
            SELECT macro_factor, market_factor, covariance, asset_correlation,
                {STATUS_NUMBER} AS status
            FROM macro_factors WHERE {_IN_SPAN} ORDER BY date
        """
        return fetch_arrays(self._connection, query, first=first, last=last)

    def watchlist_rows(
        self, days: Sequence[dt.date], rules: Rules
    ) -> Iterator[Mapping[str, object]]:
        """Compute the rows of `watchlist_days` for the sorted `days`."""
        return watchlist_rows(self._connection, days, rules)

    def watchlist(self, day: dt.date) -> list[str]:
        """Return the ids on a day's watchlist, riskiest first."""
        query = "SELECT issuer_id FROM watchlist_days WHERE date = ? ORDER BY pd DESC, issuer_id"
        return [issuer for (issuer,) in self._connection.execute(query, [day]).fetchall()]

    def calibration_used(self, day: dt.date) -> int | None:
        """Return the version of the calibration behind a day's stored PDs."""
        query = """
            SELECT coalesce(
                (SELECT max(calibration) FROM headline_pds WHERE date = $1),
                (SELECT max(calibration) FROM accounts_pds WHERE date = $1)
            )
        """
        version: int | None = scalar(self._connection, query, day)
        return version
