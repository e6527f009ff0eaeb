import numpy as np
import pandas as pd
import pytest
from scipy import stats

from compute.numerics.draws import uniforms
from compute.zpp import zero_price_probability
from tailwatch import copula_firm_value, firm_value, traded_firm_value
from tests.twins import garch_differences, last_window, table_shocks


def walk(moves, last):
    """Prices with these differences that end at `last`."""
    return last + np.append(0, moves.cumsum()) - moves.sum()


RANDOM = np.random.default_rng(3)
MOVES = garch_differences(RANDOM, 1000)
CLOSES = walk(MOVES, 14)
CLOSES += max(0, 0.5 - CLOSES.min())
BOND = walk(0.2 * MOVES + 0.3 * garch_differences(RANDOM, 1000), 95)
RATES = walk(0.0003 * (RANDOM.standard_t(5, 1000) - MOVES), 0.09)
FLAT = np.full(CLOSES.size, 0.06)
FIRM = {"market_cap": 200.0, "debt": 150.0}


def test_a_bond_that_is_sure_to_be_worth_its_face_value_gives_eq_13():
    found = traded_firm_value(CLOSES, BOND + 1e4, FLAT, **FIRM)
    expected = firm_value(CLOSES, **FIRM, risk_free=np.log(1.06))
    assert found.firm_value == pytest.approx(expected.firm_value)
    assert (found.expected_bond_price, found.share_at_face_value) == (100, 1)


def test_a_bond_that_hardly_moves_gives_eq_13_at_its_market_value():
    found = traded_firm_value(CLOSES, 800 + 1e-4 * (BOND - 95), FLAT, **FIRM, face_value=1000)
    expected = firm_value(CLOSES, market_cap=200, debt=120, risk_free=np.log(1.06))
    assert found.firm_value == pytest.approx(expected.firm_value, rel=1e-5)


def test_with_none_of_the_debt_traded_it_gives_eq_12():
    found = traded_firm_value(CLOSES, BOND, RATES, **FIRM, traded_share=0, maturity=7)
    expected = copula_firm_value(CLOSES, RATES, **FIRM, maturity=7)
    assert expected.correlation < -0.3
    assert (*found[:2], found.stock_rate_correlation) == pytest.approx(expected, rel=1e-12)


def test_a_bond_whose_price_follows_from_the_rate_gives_eq_12():
    terms = {"market_cap": 200.0, "debt": 2000.0}
    found = traded_firm_value(CLOSES, 100 / (1 + RATES) ** 4, RATES, **terms)
    expected = copula_firm_value(CLOSES, RATES, **terms, maturity=5)
    assert found.bond_rate_correlation < -0.98
    assert found.firm_value == pytest.approx(expected.firm_value, rel=0.002)
    assert found.standard_error == pytest.approx(expected.standard_error, rel=0.05)


def garch_fit(prices):
    return {k: v[0] for k, v in zero_price_probability(last_window(prices), 100, 1).items()}


def final_prices(prices, fit, errors):
    price, last, variance = prices[-1], prices[-1] - prices[-2], fit["next_deviation"] ** 2
    for error in errors.T:
        shock = error * np.sqrt(variance)
        last = fit["constant"] + fit["ar"] * last + shock
        price = price + last
        reaction = fit["alpha"] + fit["gamma"] * (shock < 0)
        variance = fit["omega"] + reaction * shock**2 + fit["beta"] * variance
    return price


def unit_student(nu):
    return stats.t(nu, scale=np.sqrt((nu - 2) / nu))


def test_the_value_is_the_mean_over_a_slow_twins_paths():
    paths, stock, bond = 1000, garch_fit(CLOSES), garch_fit(BOND) | {"constant": 0}
    errors = table_shocks(stock["nu"], paths, 1)
    ranks = [unit_student(stock["nu"]).cdf(errors)]
    ranks += [uniforms((paths, 250), (1, stream)) for stream in (2, 3)]
    factor = np.linalg.cholesky([[1, -0.4, 0.6], [-0.4, 1, -0.7], [0.6, -0.7, 1]])
    _, rate_ranks, bond_ranks = stats.norm.cdf(np.tensordot(factor, stats.norm.ppf(ranks), 1))
    changes = np.diff(RATES) - np.diff(RATES).mean()
    rate = 0.09 + np.quantile(changes, rate_ranks, method="inverted_cdf").sum(axis=1)
    price = final_prices(BOND, bond, unit_student(bond["nu"]).ppf(bond_ranks)).clip(0, 100)
    debt = 150 * (0.3 * price / 100 + 0.7 / (1 + rate.clip(0)) ** 5)
    claims = 200 * final_prices(CLOSES, stock, errors) / CLOSES[-1] + debt
    values = claims.clip(0) / 1.09
    assert (claims < 0).any()
    assert 0.05 < (price == 100).mean() < 0.5

    terms = {"traded_share": 0.3, "maturity": 6, "correlations": (0.6, -0.4, -0.7), "paths": paths}
    found = traded_firm_value(CLOSES, BOND, RATES, **FIRM, **terms)
    expected = values.mean(), stats.sem(values), price.mean(), (price == 100).mean()
    assert found == pytest.approx((*expected, 0.6, -0.4, -0.7))


@pytest.fixture(scope="module")
def gaussian():
    """Three Gaussian random walks without drift."""
    covariance = [[1, 0.6, -0.3], [0.6, 1, -0.5], [-0.3, -0.5, 1]]
    moves = np.random.default_rng(0).multivariate_normal([0, 0, 0], covariance, 1000)
    moves = (moves - moves.mean(axis=0)) / moves.std(axis=0)
    return walk(moves[:, 0], 200), walk(0.5 * moves[:, 1], 96), walk(2e-4 * moves[:, 2], 0.1)


def test_gaussian_walks_give_their_correlations_and_bacheliers_price(gaussian):
    found = traded_firm_value(*gaussian, market_cap=100, debt=900)
    assert found[-3:] == pytest.approx((0.6, -0.3, -0.5), abs=0.05)
    # The bond is worth today's price less a call on it that is struck at the face value.
    deviation = 0.5 * np.sqrt(250)
    d = (96 - 100) / deviation
    price = 96 - deviation * (d * stats.norm.cdf(d) + stats.norm.pdf(d))
    assert found.share_at_face_value == pytest.approx(stats.norm.cdf(d), abs=0.025)
    assert found.expected_bond_price == pytest.approx(price, abs=0.35)
    assert found.firm_value == pytest.approx((100 + 9 * price) / 1.1, abs=3 * found.standard_error)


def test_the_bonds_accrued_interest_is_no_trend():
    accrued = 2.0 * (np.arange(CLOSES.size) % 63) / 63
    bond = 80 + accrued + 0.05 * np.random.default_rng(1).standard_normal(CLOSES.size).cumsum()
    found = traded_firm_value(CLOSES, bond, FLAT, **FIRM, paths=1000)
    assert found.expected_bond_price == pytest.approx(bond[-1], abs=0.5)


@pytest.mark.parametrize("correlations", [(1, 1, 1), (-1, 1, -1), (0, 0, -1), (0.5, -1, -0.5)])
def test_perfect_correlations_can_be_simulated(correlations):
    found = traded_firm_value(CLOSES, BOND, RATES, **FIRM, correlations=correlations, paths=100)
    assert np.isfinite(found).all()
    assert found[-3:] == pytest.approx(correlations)


def dated(values, first="2020-01-01"):
    return pd.Series(values, pd.bdate_range(first, periods=len(values)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"closes": CLOSES[:99], "bond_prices": BOND[:99], "rates": FLAT[:99]}, "at least 251"),
        ({"bond_prices": BOND[1:]}, "the same length"),
        ({"bond_prices": np.append(BOND[1:], 0)}, "bond_prices must be positive"),
        ({"bond_prices": np.append(BOND[1:], np.nan)}, "bond_prices must be finite"),
        ({"bond_prices": BOND[::2].repeat(2)[:-1]}, "bond's price is stale: .* 50% of 1,000 days"),
        ({"bond_prices": np.append(BOND[:-12], [95] * 12)}, "bond's price is stale: .* run is 11$"),
        ({"closes": np.ones(CLOSES.size)}, "stock's price is stale"),
        ({"bond_prices": dated(BOND)[::-1]}, "bond_prices must be in the order of their dates"),
        ({"closes": dated(CLOSES), "rates": dated(FLAT, "2020-01-02")}, "the same dates"),
        ({"rates": 100 * FLAT}, "rates must be from 0 to 1"),
        ({"face_value": 0}, "face_value must be positive"),
        ({"traded_share": 30}, "traded_share must be from 0 to 1"),
        ({"correlations": 0.5}, "three numbers"),
        ({"correlations": (0.9, 0.9, -0.9)}, "contradict one another"),
    ],
)
def test_what_cannot_be_valued_is_named(changes, message):
    arguments = {"closes": CLOSES, "bond_prices": BOND, "rates": FLAT} | FIRM | changes
    with pytest.raises(ValueError, match=message):
        traded_firm_value(**arguments)
