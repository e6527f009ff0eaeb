"""Works out who is on the watchlist, from the stored PDs and sector alerts."""

import datetime as dt
from collections.abc import Iterator, Sequence

import duckdb
import pandas as pd

from warehouse.store.execution import scalar
from warehouse.store.schema import read_sql

_LOOK_BACK = 20
_DAYS_AT_ONCE = 100


def watchlist_rows(
    connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]
) -> Iterator[dict[str, "pd.Series[float]"]]:
    """The rows of `watchlist_days` on some sorted days, in batches."""
    earlier = f"SELECT max(date, {_LOOK_BACK + 1})[-1] FROM trading_days WHERE date <= ?"
    for first in range(0, len(days), _DAYS_AT_ONCE):
        part = list(days[first : first + _DAYS_AT_ONCE])
        span = {"since": scalar(connection, earlier, part[0]), "last": part[-1], "days": part}
        rows = connection.execute(read_sql("watchlist_days"), span).df()
        yield {str(name): column for name, column in rows.items()}


def watchlists_looking_back_on(
    connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]
) -> list[dt.date]:
    """The days, in order, whose stored watchlist compares with a PD of one of `days`."""
    query = f"""
        SELECT date FROM materialized_days JOIN trading_days USING (date)
        WHERE table_name = 'watchlist_days' AND day_number IN (
            SELECT day_number + unnest(range(1, {_LOOK_BACK + 1})) FROM trading_days
            WHERE date IN (SELECT unnest(?))
        )
        ORDER BY date
    """
    return [day for (day,) in connection.execute(query, [list(days)]).fetchall()]
