"""Computes the headline PD directly from price windows, for past days that have no stored fit."""

from dataclasses import replace

import numpy as np

from compute.arrays import Columns
from compute.headline import Calibration, score_headline
from compute.headline.model import FULL
from compute.structural import fit_direct
from compute.windows import Windows


def past_headline(
    headline: Windows, structural: Windows | None, calibration: Calibration
) -> Columns:
    """Return the columns that `headline_pds` would have, from the windows of both models.

    `structural` may be None if `need_structural_fit` is false for the calibration.
    """
    unused, distance = np.zeros(len(headline), np.int64), np.full(len(headline), np.nan)
    if structural is not None:
        distance = fit_direct(structural)["simple_distance_to_default"]
    today = {"distance": distance, "calibration": unused, "hindsight": unused}
    return score_headline(replace(headline, today=headline.today | today), {0: calibration})


def need_structural_fit(calibration: Calibration) -> bool:
    """Return whether a calibration's PDs depend on the structural distance to default."""
    weight = calibration.coefficients[FULL]["simple_distance_to_default"]
    return bool(weight) or not calibration.curves
