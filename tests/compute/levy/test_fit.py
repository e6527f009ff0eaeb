import numpy as np
import pytest
from scipy import optimize, stats

from compute.levy import Pool, fit_pool, fit_stable, stable_density
from compute.levy.fit import ERRORS, ESTIMATES
from compute.status import Status
from tests.twins import scipy_stable


def draw(alpha, beta, n, seed=0):
    return np.sort(scipy_stable().rvs(alpha, beta, loc=3, scale=2, size=n, random_state=seed))


def likelihood(parameters, sample):
    alpha, beta, location, scale = parameters
    return np.log(stable_density((sample - location) / scale, alpha, beta) / scale + 1e-300).sum()


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.6, -0.5), (0.97, 0.8), (1.03, -0.2), (1.5, 0.5), (1.85, 0)]
)
def test_recovers_the_law_within_its_standard_errors(alpha, beta):
    fit, status = fit_stable(draw(alpha, beta, 10_000))
    assert status == Status.OK
    for name, error, truth in zip(ESTIMATES, ERRORS, (alpha, beta, 3, 2), strict=True):
        assert abs(fit[name] - truth) < 3.5 * fit[error] < 0.4


@pytest.mark.parametrize(("alpha", "beta"), [(0.8, 1), (1.1, 0.3), (1.7, -1)])
def test_a_search_without_derivatives_finds_nothing_higher(alpha, beta):
    sample = draw(alpha, beta, 300)
    fit, _ = fit_stable(sample)
    bounds = [(0.5, 2), (-1, 1), (None, None), (0.1, None)]
    other = optimize.minimize(
        lambda p: -likelihood(p, sample), [alpha, beta, 3, 2], method="Nelder-Mead", bounds=bounds
    )
    assert likelihood([fit[name] for name in ESTIMATES], sample) > -other.fun - 1e-6


def test_standard_errors_match_the_spread_of_repeated_fits():
    fits = [fit_stable(draw(1.1, 0.3, 500, seed))[0] for seed in range(200)]
    for name, error in zip(ESTIMATES, ERRORS, strict=True):
        spread = np.std([fit[name] for fit in fits])
        assert np.mean([fit[error] for fit in fits]) == pytest.approx(spread, rel=0.15)


def test_the_s1_location_names_the_same_law():
    fit, _ = fit_stable(draw(1.3, 0.6, 500))
    shape = fit["alpha"], fit["beta"]
    in_s1 = stats.levy_stable.pdf(1.0, *shape, loc=fit["location_s1"], scale=fit["scale"])
    assert in_s1 == pytest.approx(
        scipy_stable().pdf(1.0, *shape, loc=fit["location"], scale=fit["scale"])
    )


def test_thin_tails_give_the_gaussian():
    sample = np.sort(np.random.default_rng(0).uniform(size=400))
    fit, _ = fit_stable(sample)
    assert [fit[name] for name in ESTIMATES] == pytest.approx(
        [2, 0, sample.mean(), sample.std() / np.sqrt(2)]
    )
    assert np.isnan(fit["alpha_standard_error"])


@pytest.mark.parametrize(
    "sample", [np.zeros(200), np.r_[np.linspace(-1, 0, 60), np.zeros(80), np.linspace(0, 1, 60)]]
)
def test_ties_are_degenerate(sample):
    assert fit_stable(sample) == ({}, Status.DEGENERATE)


def test_a_pool_is_fitted_once_for_the_days_on_which_it_is_the_same():
    values = np.random.default_rng(0).standard_cauchy(200)
    enters, leaves = np.repeat([0, 5], [90, 110]), np.repeat([8, 99], [10, 190])
    pool = Pool(np.r_[values, np.nan], np.r_[enters, 3], np.r_[leaves, 99]).during(np.arange(2, 10))
    days, repeats = pool.distinct_days(np.arange(2, 10))
    assert (list(days), list(repeats)) == ([2, 5, 8], [0, 0, 0, 1, 1, 1, 2, 2])
    fits = fit_pool(pool, days, minimum=100)
    assert list(fits["n"]) == [90, 200, 190]
    assert list(fits["status"]) == [Status.INSUFFICIENT_DATA, Status.OK, Status.OK]
    assert fits["alpha"][2] == fit_stable(np.sort(values[10:]))[0]["alpha"]
