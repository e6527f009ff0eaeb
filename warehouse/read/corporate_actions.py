"""SQL that collects the evidence of splits and payouts from all input tables and columns."""

from warehouse.registry.inputs import FROM_FILINGS
from warehouse.store.schema import OVERRIDDEN


def _events_in_column(column: str, is_event: str) -> str:
    """Return SQL for the issuer_id, date and `value` of the events in a column of `prices`.

    A value that follows another within 8 days is not an event. This skips standing figures, such as
    an annual dividend that is repeated on every row.
    """
    return f"""(
        SELECT issuer_id, date, {column} AS value FROM prices WHERE {is_event}
        QUALIFY coalesce(date - lag(date) OVER (PARTITION BY issuer_id ORDER BY date) > 8, true)
    )"""


_LISTED_SPLITS = f"""(
    SELECT issuer_id, date, ratio FROM splits
    WHERE ratio <> 1 AND source IS DISTINCT FROM '{FROM_FILINGS}'
    UNION FROM {_events_in_column("split_ratio", "split_ratio > 0 AND split_ratio <> 1")}
)"""
"""The issuer_id, date and ratio of the splits listed in `splits` or in a column of `prices`."""

_DIVIDENDS = _events_in_column("dividend", "dividend > 0")

_RESTATED = f"""(
    SELECT issuer_id, date, arg_min(lost.close, lost.file) AS restated_from
    FROM {OVERRIDDEN}.prices AS lost JOIN prices USING (issuer_id, date)
    WHERE abs(ln(lost.close / prices.close)) > 0.15 GROUP BY ALL
)"""
"""The issuer_id, date and old value of each close that a later file changed substantially."""


def _changes(values: str, rows: str, error: str) -> str:
    """Return SQL for the issuer_id, date and log `change` of `values`, where it exceeds rounding.

    A change that only reverses the previous day's is ignored, because some factors apply to a
    single day.
    """
    return f"""(
        SELECT issuer_id, date, round(change, 4) AS change FROM (
            SELECT issuer_id, date, ln({values}) - lag(ln({values})) OVER past AS change,
                ln({values}) - lag(ln({values}), 2) OVER past AS since_two_before,
                {error} + lag({error}) OVER past AS error
            FROM prices WHERE {rows} WINDOW past AS (PARTITION BY issuer_id ORDER BY date)
        )
        WHERE abs(change) > greatest(error, 0.002) AND since_two_before IS DISTINCT FROM 0
    )"""


_ROUNDING = """(
    CASE WHEN adjusted_close = close THEN 0
        WHEN adjusted_close = round(adjusted_close, 2) THEN 0.005
        WHEN adjusted_close = round(adjusted_close, 4) THEN 0.00005
        ELSE 0.0000005 END / adjusted_close
)"""

_ADJUSTED_CLOSE_CHANGES = _changes(
    "adjusted_close / close", "adjusted_close / close > 0", _ROUNDING
)
"""The days on which the ratio of the adjusted close to the close changes.

A vendor rewrites every adjusted close after each dividend, but these changes stay the same.
"""

_FACTOR = "coalesce(adjustment_factor, split_ratio)"
"""Some vendors' split column is cumulative, so it is also read as an adjustment factor."""
_FACTORS = _changes(_FACTOR, f"{_FACTOR} > 0", "0")

_REFERENCE_PRICES = """(
    SELECT issuer_id, date, round(change, 4) AS change FROM (
        SELECT *, lag(change) OVER (PARTITION BY issuer_id ORDER BY date) AS change_before FROM (
            SELECT issuer_id, date, CASE WHEN session = lag(session) OVER past + 1
                THEN ln(lag(close) OVER past / previous_close) END AS change
            FROM (
                SELECT issuer_id, date, close, previous_close,
                    if(exchange IS NULL, home.day_number, own.day_number) AS session
                FROM prices LEFT JOIN listings USING (issuer_id)
                LEFT JOIN trading_days AS home USING (date)
                LEFT JOIN exchange_days AS own USING (exchange, date)
                WHERE previous_close > 0 AND adjusted_close IS NULL AND adjustment_factor IS NULL
            ) WINDOW past AS (PARTITION BY issuer_id ORDER BY date)
        )
    )
    WHERE abs(change) > 0.002 AND abs(change_before) <= 0.002
)"""
"""The days on which the exchange's reference price differs from the previous session's close.

This gives the same information as an adjusted close. If the previous day had a difference too, the
two series are on different bases, and there is no event.
"""

EVENTS_OF_FORMAT_9 = f"""(
    SELECT issuer_id, date, 0::BIGINT AS kind, ratio AS value FROM {_LISTED_SPLITS}
    UNION ALL SELECT issuer_id, date, 1, value FROM {_DIVIDENDS}
    UNION ALL SELECT issuer_id, date, 2, change FROM {_ADJUSTED_CLOSE_CHANGES}
    UNION ALL SELECT issuer_id, date, 3, change FROM {_FACTORS}
    UNION ALL SELECT issuer_id, date, 4, restated_from FROM {_RESTATED}
)"""
"""A migration runs this on tables of format 9, so it must not use any column added later."""

EVENTS = f"""(
    FROM {EVENTS_OF_FORMAT_9} UNION ALL SELECT issuer_id, date, 2, change FROM {_REFERENCE_PRICES}
)"""
"""The issuer_id, date, kind and value of all events. The screen's `Event` defines the kinds."""
