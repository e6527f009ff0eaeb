import numpy as np
import pytest

from compute.status import Status
from compute.zpp import alert_levels, zero_price_probability
from tests.twins import arch_garch, garch_differences, last_window


def zpp(close):
    results = zero_price_probability(last_window(close), paths=5000, seed=1)
    return {name: values[0] for name, values in results.items()}


def rising_to(price, differences):
    return price - np.r_[differences[::-1].cumsum()[::-1], 0]


@pytest.mark.parametrize("last_days", [[0.1, -0.1, 0.1], [-3.0, 4.0, -6.0]])
def test_matches_archs_simulation_from_todays_variance(last_days):
    differences = np.r_[garch_differences(np.random.default_rng(3), 997), last_days]
    fitted = arch_garch(differences).fit(disp="off")
    nu, rng = fitted.params["nu"], np.random.default_rng(0)
    forecast = fitted.forecast(
        horizon=250,
        method="simulation",
        simulations=20_000,
        rng=lambda size: rng.standard_t(nu, size) * np.sqrt((nu - 2) / nu),
    )
    paths = 20 + differences.std() * forecast.simulations.values[-1].cumsum(axis=1)
    found = zpp(rising_to(20, differences))
    for name, days in {"pd_3m": 63, "pd_6m": 125, "pd": 250}.items():
        expected = (paths[:, :days].min(axis=1) <= 0).mean()
        error = np.sqrt(expected * (1 - expected) * (1 / 5000 + 1 / 20_000))
        assert found[name] == pytest.approx(expected, abs=3 * error)
    assert found["standard_error"] == pytest.approx(
        np.sqrt(found["pd"] * (1 - found["pd"]) / 5000), rel=0.01
    )


def test_the_standard_error_stays_positive_without_a_hit():
    found = zpp(rising_to(1e5, garch_differences(np.random.default_rng(0), 500)))
    assert found["pd"] == 0
    assert 0 < found["standard_error"] < 1 / 5000


def test_a_frozen_quote_is_not_a_safe_one():
    differences = np.r_[garch_differences(np.random.default_rng(0), 990), np.zeros(10)]
    found = zpp(rising_to(5, differences))
    assert found["status"] == Status.STALE_PRICE
    assert np.isnan(found["pd"])


def test_alert_levels_begin_at_their_thresholds():
    levels = alert_levels(
        np.array([0, 0.0098, 0.01, 0.05, 0.1998, 0.2, 1, np.nan]), 0.01, 0.05, 0.2
    )
    assert list(levels) == [
        "normal",
        "normal",
        "watch",
        "warning",
        "warning",
        "crisis",
        "crisis",
        None,
    ]
