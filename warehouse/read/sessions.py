"""SQL for prices by trading day, for issuers that may trade on different calendars.

Both queries exclude a close on a day that is not a session of its issuer's calendar.
"""

LONGEST_CLOSURE = 60
"""The most calendar days for which an exchange's last close is carried forward."""


def by_session(where: str = "true") -> str:
    """Return SQL for the rows of `prices`, each with its `day` number on the issuer's calendar."""
    return f"""(
        SELECT prices.*, day_number::BIGINT AS day
        FROM prices JOIN trading_days USING (date) ANTI JOIN listings USING (issuer_id)
        WHERE {where}
        UNION ALL
        SELECT prices.*, day_number::BIGINT
        FROM prices JOIN listings USING (issuer_id) JOIN exchange_days USING (exchange, date)
        WHERE {where}
    )"""


def by_home_day(first: str, last: str) -> str:
    """Return SQL for the close that applies to each of the home's trading days in a range.

    `first` and `last` are SQL expressions. The columns are issuer_id, date, day_number, close and
    `traded_on`, which is the date of the session on the issuer's exchange.
    """
    return f"""(
        SELECT issuer_id, date, day_number, close, date AS traded_on
        FROM prices JOIN trading_days USING (date) ANTI JOIN listings USING (issuer_id)
        WHERE date BETWEEN {first} AND {last}
        UNION ALL
        SELECT issuer_id, date, day_number, close, traded_on
        FROM (
            SELECT issuer_id, close, date AS traded_on,
                unnest(range(first_day, last_day + 1))::INTEGER AS day_number
            FROM prices JOIN listings USING (issuer_id) JOIN exchange_days USING (exchange, date)
            WHERE date BETWEEN {first}::DATE - {LONGEST_CLOSURE} AND {last}
        )
        JOIN trading_days USING (day_number) WHERE date BETWEEN {first} AND {last}
    )"""
