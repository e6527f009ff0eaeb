"""The rating scale, and the master scale that gives each notch a through-the-cycle PD."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Floats, Ints

RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
NOTCHES = ("AAA", *(letter + sign for letter in RATINGS[1:] for sign in ("+", "", "-")))
"""The notches from best to worst. They are numbered from 1, so BBB- is 10 and CCC- is 19."""

_LONG_RUN_RATES = {
    "AAA": 0.0001,
    "AA": 0.0002,
    "A": 0.0006,
    "BBB": 0.002,
    "BB": 0.0075,
    "B": 0.038,
    "CCC": 0.27,
    "CCC-": 0.4,
}
"""Round figures near the long-run annual default rates that S&P publishes for each letter. The
rates of CCC- and of AAA, which has had no default within a year, are extrapolated.
"""


def notch_number(notch: str) -> int:
    """Return the number of a notch, such as 10 for BBB-."""
    return NOTCHES.index(notch) + 1


def letter_of(number: Ints) -> Ints:
    """Return the index in `RATINGS` of each notch number's letter."""
    return (number + 1) // 3


def nearest_grade(pd: Floats, grade_pds: Floats) -> Ints:
    """Return the index of the nearest of the ascending `grade_pds` to each PD, on a log scale."""
    return np.searchsorted(np.sqrt(grade_pds[1:] * grade_pds[:-1]), pd)


@dataclass(frozen=True)
class MasterScale:
    """For each of `NOTCHES`, a grade's name and its one-year PD through the cycle."""

    grades: tuple[str, ...]
    pds: tuple[float, ...]

    @staticmethod
    def of(given: Mapping[str, float]) -> "MasterScale":
        """Build the scale from a user's grades and PDs, or the built-in scale if `given` is empty.

        If every grade is named as a notch, the other notches are interpolated. Otherwise each notch
        takes the grade whose PD is nearest to that notch's PD on the built-in scale.
        """
        if not all(0.0 < pd < 1.0 for pd in given.values()):
            raise ArgumentError(
                "each PD must lie between 0 and 1, so write 2% as 0.02. Leave out the grade for "
                "borrowers in default"
            )
        if len(given) == 1 or len(set(given.values())) < len(given):
            raise ArgumentError("the scale needs at least two grades, each with a different PD")
        if set(given) <= set(NOTCHES):
            return MasterScale(NOTCHES, tuple(_by_notch(given or _LONG_RUN_RATES).tolist()))
        names = sorted(given, key=given.__getitem__)
        places = nearest_grade(BUILT_IN_PDS, np.array([given[name] for name in names]))
        grades = tuple(names[place] for place in places)
        return MasterScale(grades, tuple(given[name] for name in grades))


def _by_notch(given: Mapping[str, float]) -> Floats:
    """Return each notch's PD, interpolated log-linearly and constant beyond the given notches."""
    numbers, pds = np.transpose(sorted((notch_number(name), pd) for name, pd in given.items()))
    if (np.diff(pds) < 0.0).any():
        raise ArgumentError("a worse rating must have a higher PD")
    found = np.exp(np.interp(np.arange(1, len(NOTCHES) + 1), numbers, np.log(pds)))
    # Restore the given PDs, which the logarithm and the exponential may have rounded.
    found[numbers.astype(int) - 1] = pds
    return found


BUILT_IN_PDS = _by_notch(_LONG_RUN_RATES)
"""The built-in master scale's PD for each of `NOTCHES`."""
