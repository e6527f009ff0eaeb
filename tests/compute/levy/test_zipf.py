import numpy as np
import pytest
from scipy import stats

from tailwatch import simulate_simon, zipf_exponents


def test_each_tail_is_the_rank_less_a_half_regression():
    values = 3 + np.random.default_rng(0).standard_t(1.5, 2000)
    sizes = np.sort(values - np.median(values))
    found, ranks = zipf_exponents(values), np.log(np.arange(1, 101) - 0.5)
    expected = [
        -1 / stats.linregress(np.log(tail), ranks).slope for tail in (-sizes[:100], sizes[:-101:-1])
    ]
    assert found == pytest.approx([*expected, *np.multiply(expected, 0.02**0.5)])


def test_exact_power_laws_give_their_exponents_in_any_unit():
    shares = (np.arange(500) + 0.5) / 500
    values = np.concatenate([-(shares**-0.5), [0], shares**-1.25])
    assert zipf_exponents(7 + 1e-3 * values)[:2] == pytest.approx((0.5, 1.25))


def test_a_tail_of_ties_has_no_exponent():
    found = zipf_exponents(np.append(np.zeros(60), np.arange(1, 41)))
    assert np.isnan(found.left)
    assert found.right > 0


def test_the_simon_models_changes_have_a_density_exponent_near_two():
    changes = np.concatenate([simulate_simon(seed=seed) for seed in range(3)])
    assert changes.size == pytest.approx(3 * 900, rel=0.1)
    assert 1 + 1 / np.array(zipf_exponents(changes)[:2]) == pytest.approx(2, abs=0.25)


def test_the_simon_model_is_seeded_and_spreads_with_its_volatility():
    calm, wild = (simulate_simon(years=10, volatility=sigma) for sigma in (0.001, 0.006))
    assert stats.iqr(wild) > 2 * stats.iqr(calm)
    assert np.array_equal(wild, simulate_simon(years=10))
