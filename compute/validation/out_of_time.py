"""Recalibrates the headline PD at the start of each year, using only the outcomes known by then.

Each fit starts from the built-in calibration, and so inherits any hindsight in that calibration.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Columns
from compute.headline import Calibration, Sample, fit_calibration
from compute.horizons import Horizon


@dataclass(frozen=True)
class Vintage:
    """The calibration for one year, and the sample as it was known on the day before that year."""

    year: int
    eve: np.datetime64
    sample: Sample
    calibration: Calibration


def vintages(sample: Sample) -> Iterator[Vintage]:
    """Yield a vintage for each year that has rows, once enough defaults are known."""
    for year in np.unique(sample.outcomes.date.astype("datetime64[Y]")):
        eve = year.astype("datetime64[D]") - 1
        then = sample.known_by(eve)
        try:
            yield Vintage(year.item().year, eve, then, fit_calibration(then))
        except ArgumentError:
            continue


def score_out_of_time(sample: Sample, fitted: list[Vintage]) -> Columns:
    """Return each row's term structure by its year's vintage, or NaN if that year has none."""
    years = sample.outcomes.date.astype("datetime64[Y]")
    pds = {f"pd{horizon.suffix}": np.full(years.size, np.nan) for horizon in Horizon}
    for vintage in fitted:
        rows = years == np.datetime64(str(vintage.year))
        scored = vintage.calibration.scores(sample.take(rows).inputs)
        log_odds, _ = vintage.calibration.log_odds(scored)
        for name, values in vintage.calibration.pds(log_odds).items():
            pds[name][rows] = values
    return pds
