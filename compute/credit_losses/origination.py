"""The one-year headline PD from nothing but windows, for days that have no stored fit."""

from dataclasses import replace

import numpy as np

from compute.arrays import Floats
from compute.headline import Calibration, score_headline
from compute.structural import fit_direct
from compute.windows import Windows


def past_pds(headline: Windows, structural: Windows, calibration: Calibration) -> Floats:
    """As `headline_pds` would have them, from the windows of both models; NaN where none."""
    unused = np.zeros(len(headline), np.int64)
    today = {"distance": fit_direct(structural)["simple_distance_to_default"]}
    today |= {"calibration": unused, "hindsight": unused}
    return score_headline(replace(headline, today=headline.today | today), {0: calibration})["pd"]
