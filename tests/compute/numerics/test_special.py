import numpy as np
import pytest
from scipy import special as reference
from scipy import stats

from compute.numerics import special


def apply(function, values):
    return np.array([function(value) for value in values])


def test_log_matches_numpy():
    x = np.concatenate([np.logspace(-300, 300, 2001), np.linspace(0.5, 2, 1000)])
    np.testing.assert_allclose(apply(special.log, x), np.log(x), rtol=1e-14)


def test_exp_matches_numpy():
    x = np.linspace(-690, 690, 3001)
    np.testing.assert_allclose(apply(special.exp, x), np.exp(x), rtol=1e-13)


def test_mills_ratio_matches_scipy():
    x = np.linspace(0, 37, 1000)
    expected = stats.norm.sf(x) / stats.norm.pdf(x)
    np.testing.assert_allclose(apply(special.mills_ratio, x), expected, rtol=1e-11)


@pytest.mark.parametrize("n", [0, 1, 3, 4, 250, 999])
def test_sum_of_logs_takes_every_value(n):
    values = np.random.default_rng(n).lognormal(0, 5, n)
    assert special.sum_of_logs(values) == pytest.approx(np.log(values).sum(), abs=1e-10)


@pytest.mark.parametrize("nu", [0.5, 2.05, 7.0, 23.9, 24.1, 1000.0])
def test_student_constant_matches_scipy(nu):
    a, b = (nu + 1) / 2, nu / 2
    expected = (
        reference.gammaln(a) - reference.gammaln(b),
        (reference.digamma(a) - reference.digamma(b)) / 2,
        (reference.polygamma(1, a) - reference.polygamma(1, b)) / 4,
    )
    assert special.student_constant(nu) == pytest.approx(expected, rel=1e-9)
