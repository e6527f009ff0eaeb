"""The sampling frequencies that `tailwatch run --every` accepts."""

from enum import StrEnum


class Period(StrEnum):
    """A backfill runs the last trading day of each such period."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    YEAR = "year"
