"""The stored rows against the paper's formula, worked from the input files."""

import numpy as np
import pytest

from compute.benchmarks.campbell_hilscher_szilagyi import campbell_hilscher_szilagyi
from tests.market import FIRST, LAST, RESTATED, known_on


def halving(values, half_life):
    """The mean of values that run from the oldest to the latest."""
    return np.average(values[::-1], weights=2 ** (-np.arange(len(values)) / half_life))


@pytest.mark.parametrize("day", [FIRST, LAST])
@pytest.mark.parametrize("issuer", ["SYN07", RESTATED])
def test_against_the_formula(baseline, market, issuer, day):
    known = known_on(market, day)
    closes = known["prices"].query("issuer_id == @issuer").set_index("date")["close"][-253:]
    index = known["indices"].query("sector.isna()").set_index("date")["close"][closes.index]
    filings = known["fundamentals"].query("issuer_id == @issuer")
    quarters = filings.sort_values("available_on").groupby("period_end").last()[-4:]
    last = quarters.iloc[-1]
    cap = closes.iloc[-1] * last.shares_outstanding
    book = last.total_assets - last.total_liabilities
    expected = {
        "profitability": halving(quarters["net_income"].to_numpy(), 1)
        / (cap + last.total_liabilities),
        "leverage": last.total_liabilities / (cap + last.total_liabilities),
        "excess_return": halving(np.diff(np.log(closes / index).to_numpy()[::21]), 3),
        "volatility": np.sqrt(252 / 62 * np.sum(np.diff(np.log(closes))[-63:] ** 2)),
        "market_to_book": cap / (book + 0.1 * (cap - book)),
    }
    query = "FROM campbell_hilscher_szilagyi WHERE issuer_id = ? AND date = ?"
    row = baseline.query(query, issuer, day).iloc[0]
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def score(daily_move=0.03, total_assets=100.0, net_income=-2.0):
    returns = np.resize([daily_move, -daily_move, 0.0], (1, 252))
    accounts = np.array([[40.0], [total_assets], [60.0]])
    income = np.full((1, 4), net_income)
    return campbell_hilscher_szilagyi(returns, 0 * returns, *accounts, income)["score"][0]


def test_the_score_has_the_papers_coefficients():
    volatility = 0.03 * np.sqrt(252 * 42 / 62)
    assert score() == pytest.approx(-20.264 * -0.02 + 1.416 * 0.6 + 1.411 * volatility + 0.075)


def test_extreme_inputs_are_bounded_and_negative_equity_is_the_riskiest():
    assert score(net_income=-50.0) == score(net_income=-500.0) > score()
    assert score(daily_move=0.2) == pytest.approx(score(daily_move=0.4))
    assert score(total_assets=20.0) == score(total_assets=56.0) > score()


def test_cash_size_and_price_count_where_they_are_known():
    inputs = (np.zeros((1, 252)),) * 2, np.array([[40.0], [100.0], [60.0]]), np.zeros((1, 4))

    def with_terms(cash, size, close):
        given = np.array([[cash], [size], [close]], float)
        return campbell_hilscher_szilagyi(*inputs[0], *inputs[1], inputs[2], *given)["score"][0]

    change = with_terms(20, 1e9, 30) - with_terms(10, 1e8, 5)
    assert change == pytest.approx(-2.132 * 0.1 - 0.045 * np.log(10) - 0.058 * np.log(3))
    assert with_terms(None, None, None) == pytest.approx(with_terms(4.2, np.exp(20.4), 15))
