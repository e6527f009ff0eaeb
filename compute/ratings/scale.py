"""The rating scale, and the master scale that gives each notch a through-the-cycle PD."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compute.arguments import ArgumentError
from compute.arrays import Floats, Ints

RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")
NOTCHES = ("AAA", *(letter + sign for letter in RATINGS[1:] for sign in ("+", "", "-")))
"""A notch's number is its place here, counted from 1: BBB- is 10, and CCC- is 19."""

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
"""Round figures near the long-run yearly default rates that S&P publishes for each letter. Those
of AAA, which has had no default within a year, and of CCC- continue the trend."""


def notch_number(notch: str) -> int:
    """The number of a notch, such as 10 for BBB-."""
    return NOTCHES.index(notch) + 1


def letter_of(number: Ints) -> Ints:
    """The place in `RATINGS` of each notch's letter."""
    return (number + 1) // 3


def nearest_grade(pd: Floats, grade_pds: Floats) -> Ints:
    """For each PD, the place of the nearest of some rising PDs, on a logarithmic scale."""
    return np.searchsorted(np.sqrt(grade_pds[1:] * grade_pds[:-1]), pd)


@dataclass(frozen=True)
class MasterScale:
    """For each of `NOTCHES`, a grade's name and its one-year PD through the cycle."""

    grades: tuple[str, ...]
    pds: tuple[float, ...]

    @staticmethod
    def of(given: Mapping[str, float]) -> "MasterScale":
        """The scale that a user's grades and PDs describe; the built-in one if there are none.

        If every grade is named as a notch, the other notches are interpolated. Otherwise each notch
        takes the grade whose PD is nearest to its own on the built-in scale.
        """
        if not all(0.0 < pd < 1.0 for pd in given.values()):
            raise ArgumentError(
                "each PD must lie between 0 and 1, as 0.02 does for 2%. Leave out a default grade"
            )
        if len(given) == 1 or len(set(given.values())) < len(given):
            raise ArgumentError("it needs at least two grades, each with a PD of its own")
        if set(given) <= set(NOTCHES):
            return MasterScale(NOTCHES, tuple(_by_notch(given or _LONG_RUN_RATES).tolist()))
        names = sorted(given, key=given.__getitem__)
        places = nearest_grade(BUILT_IN_PDS, np.array([given[name] for name in names]))
        grades = tuple(names[place] for place in places)
        return MasterScale(grades, tuple(given[name] for name in grades))


def _by_notch(given: Mapping[str, float]) -> Floats:
    """Each notch's PD, on straight lines in the logarithm; level beyond the outermost given."""
    numbers, pds = np.transpose(sorted((notch_number(name), pd) for name, pd in given.items()))
    if (np.diff(pds) < 0.0).any():
        raise ArgumentError("a worse rating must have a higher PD")
    found = np.exp(np.interp(np.arange(1, len(NOTCHES) + 1), numbers, np.log(pds)))
    # The given PDs stay exact.
    found[numbers.astype(int) - 1] = pds
    return found


BUILT_IN_PDS = _by_notch(_LONG_RUN_RATES)
"""The built-in master scale's PD for each of `NOTCHES`."""
