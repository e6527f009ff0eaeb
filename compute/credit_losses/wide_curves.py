"""Builds a term structure on the wide definition of default from a one-year PD alone."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from compute.arrays import Columns, Floats, Ints
from compute.credit_losses.measurement import PD_COLUMNS, curves_of
from compute.headline import Calibration
from compute.ratings.grading import Grading
from compute.ratings.scale import BUILT_IN_PDS, nearest_grade
from compute.ratings.wide_pds import wide_pds

ONE_YEAR = PD_COLUMNS.index("pd")


@np.errstate(all="ignore")
def scaled_hazard(pd: Floats, multiple: float) -> Floats:
    """Return the PD whose hazard rate is `multiple` times that of `pd`."""
    return np.asarray(-np.expm1(multiple * np.log1p(-pd)))


def notch_of(pd: Floats, notch: Floats) -> Ints:
    """Return `notch`, with each NaN replaced by the notch whose long-run PD is nearest to `pd`."""
    nearest = nearest_grade(np.nan_to_num(pd), BUILT_IN_PDS) + 1
    return np.where(np.isnan(notch), nearest, notch).astype(np.int64)


@dataclass(frozen=True)
class WideCurves:
    """Extends a one-year wide PD to the other horizons, in the same way as for the headline PD."""

    calibration: Calibration
    grading: Grading

    @np.errstate(all="ignore")
    def of(self, pd: Floats, notch: Ints) -> Floats:
        """Return term structures whose hazard rate moves towards the long-run rate of `notch`."""
        grade_pd = np.array(self.grading.scale.pds)[notch - 1]
        wide = wide_pds(self._of_filings(pd), grade_pd, self.grading.wide_multiple)
        curves = np.stack([wide[f"wide_{name}"] for name in PD_COLUMNS], axis=1)
        curves[:, ONE_YEAR] = pd
        return curves

    def without_grade(self, pd: Floats) -> Floats:
        """Return term structures from the PD alone, so that two days' PDs can be compared."""
        return scaled_hazard(curves_of(self._of_filings(pd)), self.grading.wide_multiple)

    def _of_filings(self, pd: Floats) -> Columns:
        narrow = scaled_hazard(pd, 1.0 / self.grading.wide_multiple)
        return self.calibration.pds(logit(np.clip(narrow, 1e-12, 1.0 - 1e-12)))
