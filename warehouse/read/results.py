"""The queries that pass one model's stored results to another, over a range of dates.

`day` is a trading day's number, and `status` is a status's position in the registry's list.
"""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import duckdb
import pandas as pd

from warehouse.read.watchlist import Rules, watchlist_rows
from warehouse.registry.relation import literal
from warehouse.registry.results import STATUSES
from warehouse.store.execution import Arrays, Record, fetch_arrays, records, scalar

_DAY = "day_number::BIGINT AS day"
STATUS_NUMBER = f"list_position([{', '.join(map(literal, STATUSES))}], status)::BIGINT - 1"
_IN_SPAN = "date BETWEEN $first AND $last"


class ResultReader:
    """Reads the result tables of a warehouse, or of a draft of one."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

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
