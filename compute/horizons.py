"""The horizons at which a term structure of PDs is stored.

The table registry imports this module too, so it must not import any other part of Tailwatch.
"""

from enum import Enum


class Horizon(Enum):
    """A horizon, whose value is its length in months. The members run from short to long."""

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
        """The suffix of a column's name, as in `pd_3m` and `pd_5y`. It is empty for one year."""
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
    """Return the horizons in years as text for a message: "0.25, 0.5, 1, 2, 3 or 5"."""
    *others, longest = (f"{horizon.years:g}" for horizon in Horizon)
    return f"{', '.join(others)} or {longest}"
