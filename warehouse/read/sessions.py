"""SQL for prices by trading day, where issuers may trade on calendars of their own.

A close on a day that is no session of its calendar is in neither query.
"""

LONGEST_CLOSURE = 60
"""The calendar days for which an exchange's last close may go on serving."""


def by_session(where: str = "true") -> str:
    """The rows of `prices`, each with the `day` number on its issuer's own calendar."""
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
    """issuer_id, date, day_number and close: the close that serves each of the home's trading days
    between two dates, which are SQL expressions. `traded_on` is the date of its own session."""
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
