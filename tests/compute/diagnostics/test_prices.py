import numpy as np
import pytest
from arch.unitroot import DFGLS, KPSS
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from compute.diagnostics.prices import hit_test
from compute.zpp import zero_price_probability
from compute.zpp.bootstrap import bounded_density
from tailwatch import diagnose_prices, zpp_band
from tests.twins import arch_garch, garch_differences, last_window


def closes_ending_at(price, moves):
    return price + np.append(0, moves.cumsum()) - moves.sum()


def test_the_tests_are_those_of_archs_own_fit():
    moves = garch_differences(np.random.default_rng(0), 1000)
    closes, fit = closes_ending_at(500, moves), arch_garch(moves).fit(disp="off")
    residuals, nu = fit.std_resid[1:], fit.params["nu"]
    expected = {
        ("residuals", "ljung_box"): acorr_ljungbox(residuals, [25]).iloc[0],
        ("squared_residuals", "ljung_box"): acorr_ljungbox(residuals**2, [25]).iloc[0],
        ("residuals", "kolmogorov_smirnov"): stats.kstest(
            residuals, stats.t(nu, 0, (1 - 2 / nu) ** 0.5).cdf
        ),
    }
    for tested, values in (("levels", closes), ("differences", moves)):
        for name, test in (("df_gls", DFGLS(values, method="bic")), ("kpss", KPSS(values))):
            expected[tested, name] = test.stat, test.pvalue
    found = diagnose_prices(closes).tests
    for name, figures in expected.items():
        assert found[name] == pytest.approx(tuple(figures), rel=5e-3), name
    assert found["differences", "df_gls"].p_value < 0.01 < found["levels", "df_gls"].p_value


def test_the_hit_test_has_its_size_and_sees_both_a_wrong_law_and_clustering():
    random = np.random.default_rng(0)
    p_values = [hit_test(shares).p_value for shares in random.uniform(size=(400, 1000))]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert hit_test(stats.norm.cdf(1.3 * random.normal(size=1000))).p_value < 0.001
    clustered = garch_differences(random, 1000, alpha=0.2, gamma=0, beta=0.77)
    assert hit_test(stats.rankdata(clustered) / 1001).p_value < 0.001


def test_the_band_is_as_wide_as_the_uncertainty_of_a_random_walks_drift():
    moves = np.random.default_rng(0).normal(size=1000)
    moves = (moves - moves.mean()) / moves.std() - 0.05
    closes = closes_ending_at(25, moves)
    band = zpp_band(closes, paths=2000)

    def touches(drift):
        # The barrier's shift makes up for looking once a day.
        x, reach = 25.58 / 250**0.5, drift * 250**0.5
        return stats.norm.cdf(-x - reach) + np.exp(-2 * x * reach) * stats.norm.cdf(reach - x)

    drifts = -0.05 + np.array([1.96, 0, -1.96]) / 1000**0.5
    assert band[1:4] == pytest.approx(touches(drifts), abs=0.06)
    assert band.pd == zero_price_probability(last_window(closes), 2000, 1)["pd"][0]
    assert band.replications > 190


def test_the_band_starts_from_todays_variance_and_not_an_artificial_one():
    moves = garch_differences(np.random.default_rng(1), 1000, 0.01, 0.06, 0, 0.93, 8)
    moves[-20:] = np.resize([6, -6], 20)
    closes = closes_ending_at(60, moves)
    band = zpp_band(closes + max(0, 1 - closes.min()), replications=60, paths=1000)
    assert band.pd > 0.05
    assert band.pd_lower < band.pd < band.pd_upper
    assert band.pd_median > 0.5 * band.pd


@given(st.lists(st.integers(0, 5000), min_size=10, max_size=200))
def test_the_density_keeps_all_its_mass_between_zero_and_one(hits):
    grid, density = bounded_density(np.array(hits) / 5000, 1 / 5000)
    assert 0 <= grid[0] < grid[-1] <= 1
    assert np.trapezoid(density, grid) == pytest.approx(1, abs=2e-3)


def test_the_density_does_not_sag_at_a_bound():
    grid, density = bounded_density((np.arange(2000) + 0.5) / 2000, 1e-4)
    assert (grid[0], grid[-1]) == (0, 1)
    assert density == pytest.approx(1, abs=1e-3)
