"""The horizons of a stored term structure, listed once.

The table registry imports this module too, so it must import nothing else of Tailwatch.
"""

from enum import Enum


class Horizon(Enum):
    """A horizon, whose value is its length in months. They are in order of length."""

    THREE_MONTHS = 3
    SIX_MONTHS = 6
    ONE_YEAR = 12
    TWO_YEARS = 24
    THREE_YEARS = 36
    FIVE_YEARS = 60

    @property
    def months(self) -> int:
        """The length in months."""
        return self.value

    @property
    def years(self) -> float:
        """The length in years."""
        return self.value / 12

    @property
    def suffix(self) -> str:
        """The end of a column's name, as in `pd_3m` and `pd_5y`. One year has none."""
        if self is Horizon.ONE_YEAR:
            return ""
        return f"_{self.months}m" if self.months < 12 else f"_{self.years:g}y"

    @property
    def label(self) -> str:
        """The length in words."""
        if self is Horizon.ONE_YEAR:
            return "one year"
        return f"{self.months} months" if self.months < 12 else f"{self.years:g} years"


WITHIN_A_YEAR = tuple(horizon for horizon in Horizon if horizon.years <= 1)


def list_years() -> str:
    """The horizons in years, as a sentence would list them."""
    *others, longest = (f"{horizon.years:g}" for horizon in Horizon)
    return f"{', '.join(others)} or {longest}"
