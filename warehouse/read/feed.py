"""Checks whether a day's prices have arrived."""

import datetime as dt
from collections.abc import Sequence

import duckdb

from warehouse.read.sessions import by_home_day
from warehouse.store.execution import scalar

WITHOUT_PRICES = ("accounts_pds", "expected_losses", "book_risk")
"""The tables that can be computed in a home without prices."""
ONLY_ACCOUNTS = f"The input folder has no prices, so only {', '.join(WITHOUT_PRICES)} are computed."

_LOOK_BACK = 10

# An issuer is expected for several days after each price. A comparison with yesterday alone would
# make the second day of a broken feed look normal.
_QUERY = f"""
    WITH seen AS (
        SELECT issuer_id, day_number,
            lead(day_number) OVER (PARTITION BY issuer_id ORDER BY day_number) AS next_day
        FROM {by_home_day("$since", "$last")}
    ),
    expected AS (
        SELECT issuer_id, next_day,
            unnest(range(day_number + 1, least(next_day, day_number + {_LOOK_BACK}) + 1)) AS day
        FROM seen
    ),
    counted AS (
        SELECT date, count(*) AS expected, count(*) FILTER (next_day = day) AS present
        FROM expected JOIN trading_days ON day = day_number
        LEFT JOIN (SELECT issuer_id, min(default_date) AS gone FROM defaults GROUP BY 1)
            USING (issuer_id)
        WHERE gone IS NULL OR date < gone GROUP BY date
    )
    SELECT date, coalesce(expected, 0), coalesce(present, 0)
    FROM price_digests LEFT JOIN counted USING (date) WHERE date BETWEEN $first AND $last
"""


def is_without_prices(connection: duckdb.DuckDBPyConnection) -> bool:
    """Return whether the input has statements but no price file, as in an accounts-only home."""
    query = """
        SELECT EXISTS (FROM fundamentals) AND NOT EXISTS (FROM prices)
            AND NOT EXISTS (FROM input_files WHERE table_name = 'prices')
    """
    return bool(scalar(connection, query))


def main_pd_table(connection: duckdb.DuckDBPyConnection) -> str:
    """Return the name of the PD table whose stored days count as the home's days."""
    return "accounts_pds" if is_without_prices(connection) else "headline_pds"


def feed_faults(
    connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date], min_share: float
) -> dict[dt.date, str]:
    """Return a description of the problem for each of `days` with no prices or too few."""
    if not days or is_without_prices(connection):
        return {}
    ((since, latest),) = connection.execute(
        f"""
        SELECT max(date, {_LOOK_BACK + 1})[-1], (SELECT max(date) FROM price_digests)
        FROM trading_days WHERE date <= ?
        """,
        [min(days)],
    ).fetchall()
    rows = connection.execute(_QUERY, {"since": since, "first": min(days), "last": max(days)})
    counts = {day: (expected, present) for day, expected, present in rows.fetchall()}
    faults = {}
    for day in days:
        if latest is None:
            faults[day] = "no prices are loaded"
        elif day > latest:
            faults[day] = f"the feed is late: the latest prices are of {latest}"
        elif day not in counts:
            faults[day] = "the feed is empty: no issuer has a price"
        elif counts[day][1] < min_share * counts[day][0]:
            faults[day] = (
                f"the feed is incomplete: it has {counts[day][1]:,} of the {counts[day][0]:,} "
                f"issuers priced in the {_LOOK_BACK} days before"
            )
    return faults


def describe_faults(faults: dict[dt.date, str]) -> str:
    """Describe the first three faults in sentences, and count the rest."""
    shown = [f"On {day} {fault}." for day, fault in list(faults.items())[:3]]
    more = len(faults) - len(shown)
    return " ".join(shown) + (f" The feed also fails on {more:,} more of the days." if more else "")
