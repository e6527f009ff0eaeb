"""The filtered VaR against arch and scipy, and against the truth of synthetic GARCH returns."""

import numpy as np
import pytest
from arch import arch_model
from scipy import stats

from compute.windows import Points, Prices, WindowRule, price_windows, window_of
from compute.zpp.filtered_value_at_risk import filtered_value_at_risk, pareto_tail


def garch(days, seed):
    """Closes, and the true deviation of the return after each."""
    errors = np.random.default_rng(seed).standard_t(5, days) * 0.6**0.5
    variance, returns, deviations = 4e-4, [], []
    for error in errors:
        returns.append(variance**0.5 * error)
        variance = 8e-6 + 0.1 * returns[-1] ** 2 + 0.88 * variance
        deviations.append(variance**0.5)
    return 50 * np.exp(np.cumsum(returns)), np.array(deviations)


@pytest.mark.parametrize("index", [-0.1, 0.25])
def test_the_tail_of_a_pareto_law_is_recovered(index):
    law = stats.genpareto(index)
    losses = law.ppf((np.arange(100_000) + 0.5) / 100_000)
    (quantile,), (shortfall,) = pareto_tail(losses[None], np.array([losses.size]))
    assert quantile == pytest.approx(law.ppf(0.99), rel=0.003)
    assert shortfall == pytest.approx(law.expect(lb=law.ppf(0.99), conditional=True), rel=0.005)


def test_it_is_the_tail_of_archs_residuals_at_archs_forecast():
    closes, _ = garch(1001, 0)
    model = arch_model(100 * np.diff(np.log(closes)), "AR", lags=1, o=1, dist="t")
    fit = model.fit(disp="off")
    losses, ahead = -fit.std_resid[1:], fit.forecast()
    threshold = np.sort(losses)[-100]
    index, _, scale = stats.genpareto.fit(losses[losses > threshold] - threshold, floc=0)
    quantile = threshold + stats.genpareto.isf(0.01 * 999 / 99, index, scale=scale)
    expected = (ahead.variance.iloc[-1, 0] ** 0.5 * quantile - ahead.mean.iloc[-1, 0]) / 100
    found = filtered_value_at_risk(window_of(closes))
    assert found["filtered_var_1pct"][0] == pytest.approx(expected, rel=0.02)
    assert found["expected_shortfall"][0] > found["filtered_var_1pct"][0]


def test_with_a_fit_for_each_month_it_keeps_its_rate_and_every_bit_in_any_block():
    closes, deviations = garch(6000, 1)
    day = np.arange(closes.size)
    prices = Prices.of_one_series(day, closes, {"month": day // 21 * 1.0})
    windows = price_windows(prices, Points.grid(1, day[300:]), WindowRule(1000, 250))
    found = filtered_value_at_risk(windows)["filtered_var_1pct"]
    true_rates = stats.t.sf(found / deviations[300:] / 0.6**0.5, 5)
    assert true_rates.mean() == pytest.approx(0.01, abs=0.0025)
    for rows, block in list(windows.split(37))[::20]:
        assert list(filtered_value_at_risk(block)["filtered_var_1pct"]) == list(found[rows])
