"""Tests whether the ZPP's model suits a series of prices, and measures its PD's uncertainty."""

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
_LOOK_BACK_DAYS = (1, 5, 10)


class ZppBand(NamedTuple):
    """The result of `zpp_band`: a Zero-Price Probability (ZPP) and its bootstrap distribution.

    - `pd`: the ZPP of the model that is fitted to the real prices.
    - `pd_lower`, `pd_median`, `pd_upper`: the 2.5%, 50% and 97.5% quantiles of the replications.
    - `deviation`: the standard deviation of the replications.
    - `replications`: the number of replications whose refit succeeded.
    - `density`: a grid of PDs between 0 and 1, and the density of the replications at each.
    """

    pd: float
    pd_lower: float
    pd_median: float
    pd_upper: float
    deviation: float
    replications: int
    density: tuple[Floats, Floats]


def zpp_band(
    closes: ArrayLike, *, replications: int = 200, paths: int = 5000, seed: int = 1
) -> ZppBand:
    """Return the Zero-Price Probability (ZPP) with a 95% parametric bootstrap band.

    Each of the `replications` simulates a price history from the fitted model, refits the model to
    that history, and computes the ZPP of the refit. `closes`, `paths` and `seed` are as in
    `zero_price_probability`. Raise ValueError if most of the refits fail.
    """
    count = whole("replications", replications, 19, 10_000)
    band = band_of_fit(*_fitted(closes), count, whole("paths", paths, 100, 200_000), seed)
    if band is None:
        raise ArgumentError("the model cannot be fitted to most of the simulated price histories")
    return band


def diagnose_prices(closes: ArrayLike) -> Diagnosis:
    """Test whether the model behind the Zero-Price Probability suits a series of daily closes.

    The price levels and their differences are tested for a unit root (`df_gls`) and for
    stationarity (`kpss`). The model's residuals are tested for autocorrelation (`ljung_box`) and
    against the fitted Student-t distribution (`kolmogorov_smirnov` and `hit`). `closes` is as in
    `zero_price_probability`. The result has no curves.
    """
    return Diagnosis(judge_fit(*_fitted(closes)), {})


def _fitted(closes: ArrayLike) -> tuple[Columns, Floats]:
    model, differences, status = fit_window(recent_window(closes))
    require_ok(status, "the series of closes")
    return model, differences


def fit_window(window: Windows) -> tuple[Columns, Floats, Status]:
    """Fit a single window. Return the model, the price differences on its scale, and the status."""
    model, status = fit_prices(window)
    differences = price_differences(window)[window.start[0] : window.stop[0]]
    return model, differences / model["unit"], Status(status[0])


def band_of_fit(
    model: Columns, differences: Floats, replications: int, paths: int, seed: int
) -> ZppBand | None:
    """Return the bootstrap band, or None if most refits fail, since the rest would be biased."""
    pds = bootstrap_pds(model, differences, replications, paths, seed)
    if 2 * pds.size < replications:
        return None
    pd = float(simulate_paths(model, paths, seed).hits[0, -1] / paths)
    lower, median, upper = map(float, np.quantile(pds, [0.025, 0.5, 0.975]))
    density = bounded_density(pds, 1.0 / paths)
    return ZppBand(pd, lower, median, upper, float(pds.std(ddof=1)), pds.size, density)


def sample_paths(window: Windows, count: int, seed: int) -> Floats:
    """Return the first `count` simulated price paths of a ZPP, each starting at today's close.

    A path that reaches zero is NaN from the next day on. If the fit fails, the array is empty.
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
    """Run the `PRICE_TESTS`. A test that cannot be computed on these data gives NaN."""
    # These imports take a second, which a run without diagnostics should not have to spend.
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
    """Test whether residuals fall in each region of their distribution at the expected rate.

    Under the null hypothesis, that rate does not depend on earlier days. `shares` are the residuals
    transformed by their CDF, and a hit is a residual within a region. For each region except the
    middle one, the hit minus its probability is regressed on a constant and on the region's hits in
    the last 1, 5 and 10 days. The joint score statistic of the four regions is chi-square.
    """
    hits = ((shares[:, None] >= _REGIONS[:, 0]) & (shares[:, None] <= _REGIONS[:, 1])).astype(float)
    chances, first = _REGIONS[:, 1] - _REGIONS[:, 0], max(_LOOK_BACK_DAYS)
    so_far = np.vstack([np.zeros(len(_REGIONS)), np.cumsum(hits, axis=0)])
    recent = [so_far[first:-1] - so_far[first - days : -1 - days] for days in _LOOK_BACK_DAYS]
    past = np.stack([np.ones_like(recent[0]), *recent], axis=2)
    score = np.einsum("tr,trk->rk", hits[first:] - chances, past).ravel()
    covariance = np.diag(chances) - np.outer(chances, chances)
    variance = np.einsum("rs,trk,tsl->rksl", covariance, past, past).reshape(score.size, -1)
    solution, _, rank, _ = np.linalg.lstsq(variance, score)
    statistic = float(np.sum(score * solution))
    return Verdict(statistic, float(chdtrc(rank, statistic)))
