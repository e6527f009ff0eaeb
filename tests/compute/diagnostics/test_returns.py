import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf

from tailwatch import diagnose_returns

NAMES = {"kolmogorov_smirnov": "ks", "anderson_darling": "ad", "cramer_von_mises": "cvm"}


@pytest.mark.parametrize("test", NAMES)
def test_the_gaussian_tests_are_scipys_bootstrapped_ones(test):
    returns = np.random.default_rng(5).standard_t(12, 250)
    found = diagnose_returns(returns, replications=1000).tests["gaussian", test]
    expected = stats.goodness_of_fit(stats.norm, returns, statistic=NAMES[test], rng=0)
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.p_value == pytest.approx(expected.pvalue, abs=0.05)


def test_the_qgaussian_statistics_and_curves_follow_scipys_fit():
    returns = np.random.default_rng(1).standard_t(3, 250)
    law, (tests, curves) = stats.t(*stats.t.fit(returns)), diagnose_returns(returns)
    counts = np.histogram(law.cdf(returns), 19, (0, 1))[0]
    expected = {
        "kolmogorov_smirnov": stats.kstest(returns, law.cdf),
        "cramer_von_mises": stats.cramervonmises(returns, law.cdf),
        "chi_square": stats.chisquare(counts),
    }
    for test, result in expected.items():
        assert tests["qgaussian", test].statistic == pytest.approx(result.statistic, rel=2e-3)
    assert max(test.p_value for (law, _), test in tests.items() if law == "gaussian") < 0.05
    shares = (np.arange(250) + 0.5) / 250
    assert np.array(curves["qq_qgaussian"]) == pytest.approx(
        np.array([law.ppf(shares), np.sort(returns)]), abs=2e-3
    )
    normal = stats.norm(returns.mean(), returns.std(ddof=1))
    assert curves["qq_gaussian"][0] == pytest.approx(normal.ppf(shares))
    assert curves["autocorrelation"][1] == pytest.approx(acf(abs(returns), nlags=100)[1:])


def test_p_values_are_uniform_when_the_law_is_true():
    samples = np.random.default_rng(2).standard_t(4, (200, 100))
    found = [diagnose_returns(row, replications=39, seed=i) for i, row in enumerate(samples)]
    for test in (*NAMES, "chi_square"):
        p_values = np.array([each.tests["qgaussian", test].p_value for each in found])
        assert p_values.mean() == pytest.approx(0.5, abs=0.09)
        assert 0.01 <= (p_values <= 0.05).mean() <= 0.1
