"""The factors that convert a quoted market cap to the whole firm's, in its statements' currency."""

from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns, Floats
from compute.quality.quotes import Quotes
from compute.windows import Points

FACTORS = ("split_factor", "unit_factor", "exchange_rate")


def factor_changes(quotes: Quotes, *factors: Floats) -> Columns:
    """Return the series, date and `FACTORS` of each row where a factor changes. All start at 1."""
    changes = np.zeros(quotes.close.size, bool)
    for values in factors:
        changes |= values != np.where(quotes.follows, np.roll(values, 1), 1.0)
    named = {"series": quotes.series, "date": quotes.date} | dict(
        zip(FACTORS, factors, strict=True)
    )
    return {name: values[changes] for name, values in named.items()}


@dataclass(frozen=True)
class CapFactors:
    """A lookup of the market-cap factors on any day, from the sorted `factor_changes`."""

    changes: Columns

    def on(self, dated: Points, names: tuple[str, ...] = FACTORS) -> Floats:
        """Return the product of the named factors at each point of `dated`, in days since 1970."""
        product = np.ones(dated.day.size)
        if self.changes["series"].size:
            row = Points(self.changes["series"], self.changes["date"]).latest(dated)
            for name in names:
                product *= np.append(self.changes[name], 1.0)[row]
        return product
