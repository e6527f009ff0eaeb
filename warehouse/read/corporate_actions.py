"""SQL for what the input says of splits and payouts, wherever it says it."""

from warehouse.registry.inputs import FROM_FILINGS
from warehouse.store.schema import OVERRIDDEN

_LISTED = f"""(
    SELECT issuer_id, date, ratio FROM splits
    WHERE ratio <> 1 AND source IS DISTINCT FROM '{FROM_FILINGS}'
    UNION
    SELECT issuer_id, date, split_ratio FROM prices WHERE split_ratio > 0 AND split_ratio <> 1
)"""
"""issuer_id, date and ratio of the splits in the table or in a column of the prices."""

_RESTATED = f"""(
    SELECT issuer_id, date, arg_min(lost.close, lost.file) AS restated_from
    FROM {OVERRIDDEN}.prices AS lost JOIN prices USING (issuer_id, date)
    WHERE abs(ln(lost.close / prices.close)) > 0.15 GROUP BY ALL
)"""
"""issuer_id, date and `restated_from`: a close that a later file replaced with a far other one."""


def _changes(values: str, rows: str, error: str) -> str:
    """issuer_id, date and the log `change` of some values, where it is beyond their rounding."""
    return f"""(
        SELECT issuer_id, date, round(change, 4) AS change FROM (
            SELECT issuer_id, date, ln({values}) - lag(ln({values})) OVER past AS change,
                {error} + lag({error}) OVER past AS error
            FROM prices WHERE {rows} WINDOW past AS (PARTITION BY issuer_id ORDER BY date)
        )
        WHERE abs(change) > greatest(error, 0.002)
    )"""


_ROUNDING = """(
    CASE WHEN adjusted_close = close THEN 0
        WHEN adjusted_close = round(adjusted_close, 2) THEN 0.005
        WHEN adjusted_close = round(adjusted_close, 4) THEN 0.00005
        ELSE 0.0000005 END / adjusted_close
)"""

_SECOND_CLOSES = _changes("adjusted_close / close", "adjusted_close / close > 0", _ROUNDING)
"""The days on which the adjusted close and the close part ways. A vendor rewrites every adjusted
close with each dividend, and these changes stay as they were."""

_FACTORS = _changes("adjustment_factor", "adjustment_factor > 0", "0")

EVENTS = f"""(
    SELECT issuer_id, date, 0::BIGINT AS kind, ratio AS value FROM {_LISTED}
    UNION ALL SELECT issuer_id, date, 1, dividend FROM prices WHERE dividend > 0
    UNION ALL SELECT issuer_id, date, 2, change FROM {_SECOND_CLOSES}
    UNION ALL SELECT issuer_id, date, 3, change FROM {_FACTORS}
    UNION ALL SELECT issuer_id, date, 4, restated_from FROM {_RESTATED}
)"""
"""issuer_id, date, kind and value of all of these. The screen's `Event` explains the numbers."""
