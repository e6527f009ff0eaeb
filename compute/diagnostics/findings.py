"""The result types of the diagnostic tests."""

from typing import NamedTuple

from compute.arrays import Floats


class Verdict(NamedTuple):
    """The result of one test. A small p-value is evidence against the test's null hypothesis."""

    statistic: float
    p_value: float


class Diagnosis(NamedTuple):
    """The result of `diagnose_prices` or `diagnose_returns` for one series.

    - `tests`: each test's `Verdict`, keyed by what is tested and the name of the test, as in
      ("gaussian", "anderson_darling").
    - `curves`: the x and y values of each diagnostic plot, keyed by its name.
    """

    tests: dict[tuple[str, str], Verdict]
    curves: dict[str, tuple[Floats, Floats]]
