"""Computes the watchlist from the stored PDs and sector alerts."""

import datetime as dt
import json
from collections.abc import Iterator, Mapping, Sequence

import duckdb
import pandas as pd

from warehouse.store.execution import scalar
from warehouse.store.schema import read_sql

Rules = Mapping[str, float]
"""The settings of the section `watchlist`."""

FIRST_RULES: Rules = {
    "high_pd": 0.02,
    "sector_pd": 0.01,
    "min_pd": 0.005,
    "rise": 2,
    "sector_multiple": 10,
    "share": 1,
    "min_issuers": 0,
    "always_pd": 1,
    "stay_days": 0,
}
"""The rules for days that were stored before the `watchlist` settings existed."""

_LOOK_BACK = 50
"""The trading days of history that one day's watchlist needs.

An issuer is new for 5 days, after 25 days without a reason, and each day compares its PD with that
of 20 days earlier.
"""
_DAYS_PER_BATCH = 100


def watchlist_rows(
    connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date], rules: Rules
) -> Iterator[dict[str, "pd.Series[float]"]]:
    """Yield the rows of `watchlist_days` for the sorted `days`, in batches."""
    earlier = f"SELECT max(date, {_LOOK_BACK + 1})[-1] FROM trading_days WHERE date <= ?"
    for first in range(0, len(days), _DAYS_PER_BATCH):
        part = list(days[first : first + _DAYS_PER_BATCH])
        span = {"since": scalar(connection, earlier, part[0]), "last": part[-1], "days": part}
        rows = connection.execute(read_sql("watchlist_days"), {**rules, **span}).df()
        yield {str(name): column for name, column in rows.items()}


def watchlists_looking_back_on(
    connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]
) -> Iterator[tuple[Rules, list[dt.date]]]:
    """Yield the stored watchlist days that depend on one of `days`, grouped by their rules."""
    query = f"""
        SELECT settings, list(date ORDER BY date)
        FROM materialized_days JOIN trading_days USING (date) LEFT JOIN runs USING (run_id)
        WHERE table_name = 'watchlist_days' AND day_number IN (
            SELECT day_number + unnest(range(1, {_LOOK_BACK + 1})) FROM trading_days
            WHERE date IN (SELECT unnest(?))
        )
        GROUP BY settings
    """
    for settings, later in connection.execute(query, [list(days)]).fetchall():
        yield json.loads(settings or "{}").get("watchlist", FIRST_RULES), later
