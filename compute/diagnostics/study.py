"""Runs all diagnostics of one issuer or index on one day, and returns the rows of three tables."""

from typing import NamedTuple

import numpy as np

from compute.arrays import Columns, Floats
from compute.diagnostics.findings import Diagnosis, Verdict
from compute.diagnostics.prices import PRICE_TESTS, ZppBand, band_of_fit, fit_window, judge_fit
from compute.diagnostics.returns import RETURN_TESTS, diagnose_returns
from compute.status import Status, mask_failed_fits
from compute.structural.rolling import fit_direct_returns
from compute.windows import Windows


class Effort(NamedTuple):
    """The size and the seed of the simulations."""

    replications: int
    paths: int
    seed: int


def study(for_zpp: Windows, for_returns: Windows, effort: Effort) -> tuple[Columns, ...]:
    """Return the rows of the band, the tests and the curves, from one window for each model."""
    model, differences, price_status = fit_window(for_zpp)
    band, tests = None, {}
    if price_status is Status.OK:
        band, tests = band_of_fit(model, differences, *effort), judge_fit(model, differences)
    band_status = Status.NOT_CONVERGED if tests and band is None else price_status
    figures = {
        name: np.array([getattr(band, name, np.nan)], float) for name in ZppBand._fields[:-1]
    }

    returns, _, status = fit_direct_returns(for_returns)
    found = Diagnosis({}, {})
    if status[0] == Status.OK:
        in_window = returns[for_returns.start[0] : for_returns.stop[0]]
        found = diagnose_returns(in_window, replications=effort.replications, seed=effort.seed)
    statuses = np.repeat([price_status, status[0]], [len(PRICE_TESTS), len(RETURN_TESTS)])
    return (
        mask_failed_fits(np.array([band_status]), figures),
        _test_rows(tests | found.tests, statuses),
        _curve_rows(found.curves | ({"zpp_density": band.density} if band else {})),
    )


def _test_rows(tests: dict[tuple[str, str], Verdict], statuses: np.ndarray) -> Columns:
    names = (*PRICE_TESTS, *RETURN_TESTS)
    figures = np.array([tests.get(name, (np.nan, np.nan)) for name in names]).T
    keys = dict(zip(("tested", "test"), np.array(names, object).T, strict=True))
    return keys | mask_failed_fits(statuses, dict(zip(Verdict._fields, figures, strict=True)))


def _curve_rows(curves: dict[str, tuple[Floats, Floats]]) -> Columns:
    points = [
        (name, number, x, y)
        for name, curve in curves.items()
        for number, (x, y) in enumerate(zip(*curve, strict=True), 1)
    ]
    columns = np.array(points, object).reshape(-1, 4).T
    return dict(zip(("curve", "point", "x", "y"), columns, strict=True))
