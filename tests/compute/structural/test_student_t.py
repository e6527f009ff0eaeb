import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from compute.status import Status
from compute.structural.student_t import fit_student_t
from tests.twins import one_range


def fit(sample):
    fits, status = fit_student_t(*one_range(sample))
    return fits[0], status[0]


@pytest.mark.parametrize("nu", [0.7, 1.2, 1.9, 3, 6, 30])
@pytest.mark.parametrize("seed", range(3))
def test_likelihood_is_no_lower_than_scipys(nu, seed):
    sample = 0.001 + 0.02 * np.random.default_rng(seed).standard_t(nu, 250)
    ours, status = fit(sample)
    theirs = stats.t.fit(sample)
    if theirs[0] > 1000:
        theirs = stats.t.fit(sample, f0=1000)
    assert status == Status.OK
    assert stats.t.logpdf(sample, *ours[:3]).sum() > stats.t.logpdf(sample, *theirs).sum() - 1e-8
    assert ours[3:] == pytest.approx([sample.mean(), sample.std(ddof=1)], rel=1e-12)


def test_nu_stops_at_its_bounds():
    rng = np.random.default_rng(0)
    assert fit(rng.uniform(size=250))[0][0] == 1000
    assert fit(np.r_[rng.normal(size=170), 3000 * rng.normal(size=80)])[0][0] == 0.5


@given(st.integers(0, 10**6), st.floats(-6, 6), st.floats(-3, 3))
def test_fit_follows_a_change_of_unit_and_origin(seed, log_unit, shift):
    sample, unit = np.random.default_rng(seed).standard_t(3, 250), 10**log_unit
    (nu, location, scale, *_), _ = fit(sample)
    moved, _ = fit(unit * (sample + shift))
    assert moved[:3] / [1, unit, unit] == pytest.approx(
        [nu, location + shift, scale], rel=1e-7, abs=1e-8
    )


@pytest.mark.parametrize(
    "sample",
    [
        np.zeros(250),
        np.full(250, 0.01),
        np.r_[np.full(150, 0.01), np.linspace(-1, 1, 100)],
        np.r_[np.nan, np.arange(249.0)],
        np.r_[np.inf, np.arange(249.0)],
    ],
)
def test_a_sample_without_spread_is_degenerate(sample):
    fits, status = fit(sample)
    assert status == Status.DEGENERATE
    assert np.isnan(fits).all()
