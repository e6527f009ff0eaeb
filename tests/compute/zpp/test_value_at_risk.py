import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from compute.status import Status
from compute.windows import Windows
from compute.zpp import extreme_value_at_risk
from tests.twins import last_window, value_at_risk


def estimate(returns):
    return extreme_value_at_risk(last_window(np.exp(np.r_[0, returns.cumsum()])))


@given(st.integers(0, 10**6), st.floats(1.5, 30), st.floats(-0.01, 0.01))
def test_matches_a_slow_twin(seed, nu, drift):
    returns = drift + 0.02 * np.random.default_rng(seed).standard_t(nu, 250)
    assert estimate(returns)["var_1pct"][0] == pytest.approx(value_at_risk(returns), rel=1e-8)


def test_student_t_losses_exceed_it_at_the_known_rate():
    count = 20_000
    returns = 0.01 * np.random.default_rng(0).standard_t(4, 250 * count)
    start = 250 * np.arange(count)
    closes = {"close": np.exp(returns), "previous_close": np.ones_like(returns)}
    var = extreme_value_at_risk(Windows(closes, {}, start, start + 250, 0 * start))["var_1pct"]
    assert stats.t.sf(var / 0.01, 4).mean() == pytest.approx(0.0054, abs=0.0003)


def test_too_few_losses_are_insufficient():
    returns = abs(0.01 * np.random.default_rng(0).normal(size=250))
    returns[:19] *= -1
    assert estimate(returns)["status"][0] == Status.INSUFFICIENT_DATA
