"""PDs on the wide definition of default, which counts 90 days past due and distressed exchanges.

Within the first year, the hazard rate is a multiple of the hazard rate of a bankruptcy filing. In
later years it moves towards the long-run hazard rate of the issuer's grade, but it is never below
that of a filing.
"""

import numpy as np

from compute.arrays import Columns, Floats
from compute.horizons import Horizon

STANDARD_MULTIPLE = 3.5
"""Defaults on the wide definition per bankruptcy filing. docs/models/ratings.md has the evidence.
"""

_HALF_LIFE_YEARS = 1.0
"""The time in which the log hazard rate closes half of its gap to the grade's log hazard rate."""
_GRADE_PDS, _EXPONENTS = np.log([0.0075, 0.27]), (1.5, 0.45)
"""A grade's cumulative hazard grows as a power of the years. In S&P's long-run tables, the exponent
is about 1.5 down to BB, because healthy issuers weaken before they default, and 0.45 at CCC.
"""
_HIGHEST_PD = 1.0 - 1e-16


def wide_pds(pds: Columns, grade_pd: Floats, multiple: float) -> Columns:
    """Return the columns wide_pd, wide_pd_3m and so on, from the columns pd, pd_3m and so on."""
    filing = {each: _hazard(pds[f"pd{each.suffix}"]) for each in Horizon}
    grade, exponent = _hazard(grade_pd), np.interp(np.log(grade_pd), _GRADE_PDS, _EXPONENTS)
    gap = multiple * filing[Horizon.ONE_YEAR] / grade
    wide = {each: multiple * filing[each] for each in Horizon if each.years <= 1}
    start = Horizon.ONE_YEAR
    for end in (each for each in Horizon if each.years > 1):
        # The years from the middle of the first year to the middle of this period.
        elapsed = (start.years + end.years - 1) / 2
        usual = grade * (end.years**exponent - start.years**exponent)
        expected = usual * gap ** (0.5 ** (elapsed / _HALF_LIFE_YEARS))
        wide[end] = wide[start] + np.maximum(expected, filing[end] - filing[start])
        start = end
    # Rounding must not put a wide PD below that of a filing when the multiple is 1.
    return {
        f"wide_pd{each.suffix}": np.maximum(-np.expm1(-hazard), pds[f"pd{each.suffix}"])
        for each, hazard in wide.items()
    }


def _hazard(pd: Floats) -> Floats:
    return np.asarray(-np.log1p(-np.minimum(pd, _HIGHEST_PD)))
