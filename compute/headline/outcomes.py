"""What became of issuers after the days on which they were scored."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from compute.arrays import Floats, Ints, Mask

Dates = NDArray[np.datetime64]


@dataclass(frozen=True)
class Outcomes:
    """A row for each issuer and day."""

    issuer: Ints
    date: Dates
    default_date: Dates
    """NaT for none."""
    until: Dates
    """The day up to which defaults are known."""
    last_seen: Dates | None = None
    """The day on which the issuer leaves the data, such as that of its last price. None if all
    issuers stay."""

    def take(self, rows: Mask) -> "Outcomes":
        """Some rows."""
        return replace(self, **{k: v[rows] for k, v in vars(self).items() if v is not None})

    def followed(self) -> tuple[Floats, Mask]:
        """The years for which each row is followed, and whether they end in a known default.

        Any other end is censoring: the issuer left the market, or the outcomes end.
        """
        defaulted = self.default_date <= self.until
        left = self.until if self.last_seen is None else np.fmin(self.last_seen, self.until)
        end = np.where(defaulted, self.default_date, left)
        return np.maximum((end - self.date).astype(np.int64), 0) / 365.25, defaulted

    def within(self, months: int) -> tuple[Mask, Mask]:
        """The rows whose outcome over so many months is known, and those of them in default.

        An early default does not make its day known: only the defaulters of such a day would count.
        An issuer whose prices merely stop counts as surviving.
        """
        days, place = np.unique(self.date, return_inverse=True)
        ends = (pd.DatetimeIndex(days) + pd.DateOffset(months=months)).to_numpy("datetime64[D]")
        known = ends[place] <= self.until
        return known, known & (self.default_date <= ends[place])

    def known_by(self, day: np.datetime64) -> "Outcomes":
        """As they stood on an earlier day."""
        return replace(self, until=np.minimum(self.until, day))

    def count(self, rows: Mask) -> int:
        """The issuers behind some rows."""
        return np.unique(self.issuer[rows]).size
