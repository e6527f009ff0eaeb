"""What a diagnosis consists of."""

from typing import NamedTuple

from compute.arrays import Floats


class Verdict(NamedTuple):
    """A small p-value speaks against the test's null hypothesis."""

    statistic: float
    p_value: float


class Diagnosis(NamedTuple):
    """Of one series."""

    tests: dict[tuple[str, str], Verdict]
    """By what is tested, and the test's name."""
    curves: dict[str, tuple[Floats, Floats]]
    """x and y, by the curve's name."""
