from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailwatch import FactorModel, portfolio_losses

MODEL = FactorModel(0.2, covariance=0.3)


def test_a_few_loans_in_a_scenario_follow_the_count_of_all_outcomes():
    losses, base = np.array([40.0, 7, 19, 3, 28]), np.array([0.01, 0.2, 0.05, 0.4, 0.03])
    pds, outcomes = MODEL.conditional_pd(base, -1, -2), np.array(list(product([0, 1], repeat=5)))
    chances = np.where(outcomes, pds, 1 - pds).prod(axis=1)
    found = portfolio_losses(losses, base, MODEL, scenario=(-1, -2))
    assert found.expected == pytest.approx(chances @ outcomes @ losses)
    expected = np.quantile(
        outcomes @ losses, list(found.quantiles), weights=chances, method="inverted_cdf"
    )
    assert list(found.quantiles.values()) == pytest.approx(expected, abs=5 * losses.sum() / 4096)


def test_random_factors_agree_with_simulated_defaults():
    random = np.random.default_rng(0)
    losses, pds = random.lognormal(size=80), random.uniform(0, 0.1, 80)
    factors = random.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], 100_000) @ [0.7071, 0.7071]
    index = 0.2**0.5 * factors[:, None] + 0.8**0.5 * random.normal(size=(100_000, 80))
    simulated = (index < stats.norm.ppf(pds)) @ losses
    found = portfolio_losses(losses, pds, MODEL)
    assert found.expected == pytest.approx(simulated.mean(), abs=3 * stats.sem(simulated))
    for share, loss in found.quantiles.items():
        error = (share * (1 - share) / simulated.size) ** 0.5
        assert (simulated <= loss).mean() == pytest.approx(share, abs=4 * error)


def test_many_small_loans_tend_to_vasiceks_limit():
    found = portfolio_losses(np.full(6000, 1 / 6000), np.full(6000, 0.03), MODEL)
    limit = MODEL.pd_quantile(0.03, list(found.quantiles))
    assert list(found.quantiles.values()) == pytest.approx(limit, rel=0.02)


@given(st.lists(st.tuples(st.floats(0, 1e9), st.floats(0, 1)), min_size=1, max_size=12))
def test_quantiles_rise_and_never_pass_the_whole(positions):
    losses, pds = np.array(positions).T
    found = portfolio_losses(losses, pds, MODEL)
    assert np.diff([0, *found.quantiles.values(), losses.sum()]).min() >= 0
    assert 0 <= found.expected <= losses.sum()
