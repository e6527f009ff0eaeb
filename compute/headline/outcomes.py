"""Whether and when issuers defaulted after the days on which they were scored."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from compute.arrays import Floats, Ints, Mask

Dates = NDArray[np.datetime64]


@dataclass(frozen=True)
class Outcomes:
    """The outcomes of scored issuers, with a row for each issuer and day."""

    issuer: Ints
    date: Dates
    default_date: Dates
    """The issuer's date of default, or NaT if it has none."""
    until: Dates
    """The day up to which defaults are known."""
    last_seen: Dates | None = None
    """The day on which the issuer leaves the data, such as the day of its last price. It is None if
    no issuer leaves.
    """

    def take(self, rows: Mask) -> "Outcomes":
        """Return the selected rows."""
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if v is not None})

    def followed(self) -> tuple[Floats, Mask]:
        """Return the years for which each row is observed, and whether they end in a known default.

        Any other end is censoring: the issuer left the market, or the record of defaults ends.
        """
        defaulted = self.default_date <= self.until
        left = self.until if self.last_seen is None else np.fmin(self.last_seen, self.until)
        end = np.where(defaulted, self.default_date, left)
        return np.maximum((end - self.date).astype(np.int64), 0) / 365.25, defaulted

    def within(self, months: int) -> tuple[Mask, Mask]:
        """Return which rows have a known outcome over `months`, and which of those defaulted.

        An outcome is known only once the whole horizon has passed, even if the issuer defaulted
        earlier. Otherwise a recent day would contribute only its defaulters. An issuer whose prices
        stop without a default counts as a survivor.
        """
        days, place = np.unique(self.date, return_inverse=True)
        ends = (pd.DatetimeIndex(days) + pd.DateOffset(months=months)).to_numpy("datetime64[D]")
        known = ends[place] <= self.until
        return known, known & (self.default_date <= ends[place])

    def known_by(self, day: np.datetime64) -> "Outcomes":
        """Return the outcomes as they were known on an earlier day."""
        return replace(self, until=np.minimum(self.until, day))

    def count(self, rows: Mask) -> int:
        """Return the number of distinct issuers in the selected rows."""
        return np.unique(self.issuer[rows]).size
