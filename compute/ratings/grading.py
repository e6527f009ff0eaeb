"""Derives the rating columns from a notch and a term structure, for any model that gives both."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compute.arrays import Columns, Ints
from compute.ratings.limits import apply_limits
from compute.ratings.scale import NOTCHES, RATINGS, MasterScale, letter_of
from compute.ratings.wide_pds import STANDARD_MULTIPLE, wide_pds


@dataclass(frozen=True)
class Grading:
    """The master scale, and the number of defaults on the wide definition per bankruptcy filing."""

    scale: MasterScale
    wide_multiple: float

    @staticmethod
    def of(
        master_scale: Mapping[str, float] | None = None, wide_multiple: float = STANDARD_MULTIPLE
    ) -> "Grading":
        """Build the grading from the settings that have the same names as the arguments."""
        return Grading(MasterScale.of(master_scale or {}), wide_multiple)

    def columns(self, notch: Ints, pds: Columns, figures: Columns) -> Columns:
        """Return the rating, the master scale's grade and PD, and the wide PDs.

        They are None or NaN in a row without a PD. `notch` is the model's notch before any cap, and
        `figures` has the values that decide which caps in `LIMITS` apply.
        """
        has_pd = ~np.isnan(pds["pd"])
        notch, limit = apply_limits(notch, figures)
        grade_pd = np.where(has_pd, np.array(self.scale.pds)[notch - 1], np.nan)
        texts = {
            "rating": np.array(RATINGS, object)[letter_of(notch)],
            "notch": np.array(NOTCHES, object)[notch - 1],
            "rating_limit": limit,
            "master_grade": np.array(self.scale.grades, object)[notch - 1],
        }
        for values in texts.values():
            values[~has_pd] = None
        return texts | {"ttc_pd": grade_pd} | wide_pds(pds, grade_pd, self.wide_multiple)
