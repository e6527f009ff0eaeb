import numpy as np
import pytest
from scipy import stats

from compute.zpp import zero_price_probability
from tailwatch import copula_firm_value, firm_value
from tests.twins import garch_differences, last_window, table_shocks

MOVES = garch_differences(np.random.default_rng(3), 1000)
CLOSES = 14 + np.append(0, MOVES.cumsum()) - MOVES.sum()
CLOSES += max(0, 0.5 - CLOSES.min())
FIRM = {"market_cap": 200.0, "debt": 150.0}


def final_equity():
    fit = {k: v[0] for k, v in zero_price_probability(last_window(CLOSES), 5000, 1).items()}
    price, last, variance = CLOSES[-1], MOVES[-1], fit["next_deviation"] ** 2
    for error in table_shocks(fit["nu"], 5000, 1).T:
        shock = error * np.sqrt(variance)
        last = fit["constant"] + fit["ar"] * last + shock
        price = price + last
        reaction = fit["alpha"] + fit["gamma"] * (shock < 0)
        variance = fit["omega"] + reaction * shock**2 + fit["beta"] * variance
    return 200 * price / CLOSES[-1]


def test_value_and_loss_are_the_means_over_a_slow_twins_paths():
    equity, found = final_equity(), firm_value(CLOSES, **FIRM, risk_free=0.04)
    assert (equity < -150).any()
    assert found.firm_value == pytest.approx(np.exp(-0.04) * np.maximum(equity + 150, 0).mean())
    assert found.loss_given_default == pytest.approx(
        np.minimum(-equity[equity < 0], 150).mean() / 150, rel=1e-5
    )


def test_a_firm_whose_paths_all_survive_has_a_value_but_no_loss():
    found = firm_value(CLOSES + 1e4, **FIRM, risk_free=0)
    assert (found.pd, found.firm_value) == pytest.approx((0, 350), rel=1e-3)
    assert np.isnan(found.loss_given_default)


def test_with_a_fixed_rate_the_copula_gives_eq_13():
    found = copula_firm_value(CLOSES, np.full(CLOSES.size, 0.06), **FIRM, maturity=4)
    values = np.maximum(final_equity() + 150 / 1.06**3, 0) / 1.06
    assert found == pytest.approx((values.mean(), stats.sem(values), 0))


def test_the_copula_finds_its_correlation_and_prices_as_a_bivariate_normal_does():
    random = np.random.default_rng(0)
    moves, changes = random.multivariate_normal([0, 0], [[1, -0.7], [-0.7, 1]], 1000).T
    closes = 200 + np.append(0, (moves - moves.mean()).cumsum())
    rates = 0.3 + 0.003 * np.append(0, (changes - changes.mean()).cumsum())
    terms = {"market_cap": 100.0, "debt": 900.0, "maturity": 8}
    found = copula_firm_value(closes, rates, **terms)
    assert found.correlation == pytest.approx(-0.7, abs=0.04)

    covariance = 250 * np.cov(moves, changes)
    move, change = random.multivariate_normal([0, 0], covariance, 400_000).T
    values = (100 + move / 2 + 900 / (1.3 + 0.003 * change) ** 7) / 1.3
    assert found.firm_value == pytest.approx(values.mean(), abs=3 * found.standard_error)
    assert found.standard_error * 5000**0.5 == pytest.approx(values.std(), rel=0.04)
    opposed = copula_firm_value(closes, rates, **terms, correlation=0.7)
    assert opposed.standard_error < 0.8 * found.standard_error


@pytest.mark.parametrize(
    ("closes", "rates", "message"),
    [
        (CLOSES[:100], np.zeros(100), "at least 251 values"),
        (CLOSES, np.zeros(300), "the same length"),
        (CLOSES, np.full(CLOSES.size, 6.5), "rates must be from 0 to 1"),
        (np.ones(300), np.zeros(300), "cannot be fitted to .*: stale_price"),
    ],
)
def test_series_that_cannot_be_valued(closes, rates, message):
    with pytest.raises(ValueError, match=message):
        copula_firm_value(closes, rates, **FIRM)
