"""How days are named in options and in run config."""

import datetime as dt
from enum import StrEnum

from warehouse.errors import UserError


class Period(StrEnum):
    """How often a backfill takes a day."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    YEAR = "year"


def parse_day(flag: str, text: str | None) -> dt.date | None:
    """The value of an option that is a date."""
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise UserError(f"{flag} {text!r} is not a date. Write it as YYYY-MM-DD.") from None
