"""The periods by which a backfill may pick its days."""

from enum import StrEnum


class Period(StrEnum):
    """How often a backfill takes a day."""

    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    QUARTER = "quarter"
    YEAR = "year"
