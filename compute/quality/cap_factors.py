"""What turns a market cap as quoted into the whole firm's, in the money of its statements."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns, Floats
from compute.quality.quotes import Quotes
from compute.windows import Points

FACTORS = ("split_factor", "unit_factor", "exchange_rate")


def factor_changes(quotes: Quotes, *factors: Floats) -> Columns:
    """series, date and `FACTORS` of the rows on which any of them changes. Each starts at 1."""
    changes = np.zeros(quotes.close.size, bool)
    for values in factors:
        changes |= values != np.where(quotes.follows, np.roll(values, 1), 1.0)
    named = {"series": quotes.series, "date": quotes.date} | dict(
        zip(FACTORS, factors, strict=True)
    )
    return {name: values[changes] for name, values in named.items()}


@dataclass(frozen=True)
class CapFactors:
    """The `factor_changes` of some series, sorted."""

    changes: Columns

    def on(self, dated: Points, names: tuple[str, ...] = FACTORS) -> Floats:
        """The product of some factors on each of `dated`, whose days are counted since 1970."""
        product = np.ones(dated.day.size)
        if self.changes["series"].size:
            row = Points(self.changes["series"], self.changes["date"]).latest(dated)
            for name in names:
                product *= np.append(self.changes[name], 1.0)[row]
        return product
