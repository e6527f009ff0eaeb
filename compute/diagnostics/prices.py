"""Does the model behind the ZPP suit a series of prices, and how sure is its PD?"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import chdtrc, stdtr

from compute.arguments import ArgumentError, whole
from compute.arrays import Columns, Floats
from compute.diagnostics.findings import Diagnosis, Verdict
from compute.status import Status, require_ok
from compute.windows import Windows
from compute.zpp.bootstrap import bootstrap_pds, bounded_density
from compute.zpp.paths import simulate_paths, uniform_draws
from compute.zpp.recursion import filter_history, simulate_differences, standardized_draws
from compute.zpp.rolling import fit_prices, price_differences
from compute.zpp.valuation import recent_window

PRICE_TESTS = (
    ("levels", "df_gls"),
    ("levels", "kpss"),
    ("differences", "df_gls"),
    ("differences", "kpss"),
    ("residuals", "ljung_box"),
    ("squared_residuals", "ljung_box"),
    ("residuals", "kolmogorov_smirnov"),
    ("residuals", "hit"),
)

_LJUNG_BOX_LAGS = 25
_REGIONS = np.array([[0.0, 0.1], [0.1, 0.25], [0.75, 0.9], [0.9, 1.0]])
_MEMORIES = (1, 5, 10)


class ZppBand(NamedTuple):
    """The ZPP, and the range that holds 95% of its bootstrap replications."""

    pd: float
    pd_lower: float
    pd_median: float
    pd_upper: float
    deviation: float
    replications: int
    """The number of replications that have a fit."""
    density: tuple[Floats, Floats]
    """A grid of PDs within 0 and 1, and the replications' density there."""


def zpp_band(
    closes: ArrayLike, *, replications: int = 200, paths: int = 5000, seed: int = 1
) -> ZppBand:
    """Simulate histories from the fitted model, refit each, and take the ZPP of each refit."""
    count = whole("replications", replications, 19, 10_000)
    band = band_of_fit(*_fitted(closes), count, whole("paths", paths, 100, 200_000), seed)
    if band is None:
        raise ArgumentError("most of the artificial histories have no fit")
    return band


def diagnose_prices(closes: ArrayLike) -> Diagnosis:
    """Unit-root tests of the levels and differences, and tests of the model's residuals."""
    return Diagnosis(judge_fit(*_fitted(closes)), {})


def _fitted(closes: ArrayLike) -> tuple[Columns, Floats]:
    model, differences, status = fit_window(recent_window(closes))
    require_ok(status, "the series of closes")
    return model, differences


def fit_window(window: Windows) -> tuple[Columns, Floats, Status]:
    """The fit to a single window, its differences on the fit's scale, and its status."""
    model, status = fit_prices(window)
    differences = price_differences(window)[window.start[0] : window.stop[0]]
    return model, differences / model["unit"], Status(status[0])


def band_of_fit(
    model: Columns, differences: Floats, replications: int, paths: int, seed: int
) -> ZppBand | None:
    """None if most refits fail, since the rest would then be no fair sample."""
    pds = bootstrap_pds(model, differences, replications, paths, seed)
    if 2 * pds.size < replications:
        return None
    pd = float(simulate_paths(model, paths, seed).hits[0, -1] / paths)
    lower, median, upper = map(float, np.quantile(pds, [0.025, 0.5, 0.975]))
    density = bounded_density(pds, 1.0 / paths)
    return ZppBand(pd, lower, median, upper, float(pds.std(ddof=1)), pds.size, density)


def sample_paths(window: Windows, count: int, seed: int) -> Floats:
    """The first paths of a ZPP, in units of price from today's close on. One ends at zero, in NaN.

    There is none without a fit.
    """
    model, _, status = fit_window(window)
    if status is not Status.OK:
        return np.empty((0, 0))
    errors = standardized_draws(uniform_draws(count, seed), model["nu"]).T
    moves = simulate_differences(model, model["last"], model["next_variance"], errors)
    closes = model["unit"] * (model["price"] + np.vstack([np.zeros(count), moves.cumsum(axis=0)]))
    fallen = np.cumsum(np.maximum.accumulate(closes <= 0.0), axis=0)
    return np.select([fallen == 0, fallen == 1], [closes, 0.0], np.nan).T


def judge_fit(model: Columns, differences: Floats) -> dict[tuple[str, str], Verdict]:
    """`PRICE_TESTS`. One that these data do not allow is NaN."""
    # These take a second to import, which a run without diagnostics need not spend.
    from arch.unitroot import DFGLS, KPSS
    from arch.utility.exceptions import InfeasibleTestException
    from statsmodels.stats.diagnostic import acorr_ljungbox

    verdicts = []
    for values in (np.cumsum(np.append(0.0, differences)), differences):
        for test in (DFGLS(values, method="bic"), KPSS(values)):
            try:
                verdicts.append(Verdict(float(test.stat), float(test.pvalue)))
            except (InfeasibleTestException, np.linalg.LinAlgError):
                verdicts.append(Verdict(np.nan, np.nan))
    residuals, nu = filter_history(model, differences)[0][:, 0], model["nu"]
    for values in (residuals, residuals**2):
        verdicts.append(Verdict(*map(float, acorr_ljungbox(values, [_LJUNG_BOX_LAGS]).iloc[0])))
    shares = stdtr(nu, residuals * np.sqrt(nu / (nu - 2.0)))
    verdicts += [Verdict(*map(float, scipy.stats.kstest(shares, "uniform"))), hit_test(shares)]
    return dict(zip(PRICE_TESTS, verdicts, strict=True))


def hit_test(shares: Floats) -> Verdict:
    """Are residuals in each region of their law as often as they should be, whatever came before?

    `shares` are the residuals under their CDF. For each region but the middle one, the surprise of
    a hit is set against a constant and the hits there in the last 1, 5 and 10 days. The score
    statistic of all four together is chi-square.
    """
    hits = ((shares[:, None] >= _REGIONS[:, 0]) & (shares[:, None] <= _REGIONS[:, 1])).astype(float)
    chances, first = _REGIONS[:, 1] - _REGIONS[:, 0], max(_MEMORIES)
    so_far = np.vstack([np.zeros(len(_REGIONS)), np.cumsum(hits, axis=0)])
    recent = [so_far[first:-1] - so_far[first - days : -1 - days] for days in _MEMORIES]
    past = np.stack([np.ones_like(recent[0]), *recent], axis=2)
    score = np.einsum("tr,trk->rk", hits[first:] - chances, past).ravel()
    covariance = np.diag(chances) - np.outer(chances, chances)
    variance = np.einsum("rs,trk,tsl->rksl", covariance, past, past).reshape(score.size, -1)
    solution, _, rank, _ = np.linalg.lstsq(variance, score)
    statistic = float(np.sum(score * solution))
    return Verdict(statistic, float(chdtrc(rank, statistic)))
