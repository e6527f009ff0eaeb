"""The kernels that stand in for plain numpy or scipy give what those would."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from compute.diagnostics.student_cdf import student_cdf
from compute.headline import features
from compute.levy import fit
from compute.status import Status
from compute.windows import Points, Prices, WindowRule, Windows, price_windows
from compute.zpp import filtered_value_at_risk as filtered
from compute.zpp.recursion import filter_history, simulate_differences
from tests.twins import garch_differences


def test_the_student_cdf_is_scipys_far_into_the_tails():
    values = np.append(np.linspace(-6, 6, 601), [-1e4, -30, 30, 1e4])
    nu = np.array([0.5, 1, 2.5, 4, 10, 30, 100, 300, 1000])
    expected = stats.t.cdf(values, nu[:, None])
    found = student_cdf(np.tile(values, (nu.size, 1)), nu)
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-290)


def test_the_recursions_are_those_of_a_plain_loop_and_undo_each_other():
    model = {"constant": 0.1, "ar": -0.2, "omega": 0.05, "alpha": 0.03, "gamma": 0.1, "beta": 0.9}
    arrays = {name: np.array([value]) for name, value in model.items()}
    differences = garch_differences(np.random.default_rng(1), 300)
    residuals, variances = filter_history(arrays, differences)
    variance = variances[0, 0]
    for day, shock in enumerate(differences[1:] - 0.1 + 0.2 * differences[:-1]):
        assert residuals[day, 0] == pytest.approx(shock / variance**0.5, rel=1e-12)
        variance = 0.05 + (0.13 if shock < 0 else 0.03) * shock**2 + 0.9 * variance
    again = simulate_differences(arrays, differences[:1], variances[0], residuals)
    assert again[:, 0] == pytest.approx(differences[1:], abs=1e-12)


def daily_windows(length, days, seed=0):
    moves = 0.02 * np.random.default_rng(seed).standard_t(4, 1100)
    moves[::7] = 0
    day = np.arange(moves.size)
    prices = Prices.of_one_series(day, 30 * np.exp(moves.cumsum()), {"month": day // 21})
    return price_windows(prices, Points.grid(1, np.array(days)), WindowRule(length, 1))


def test_the_headlines_features_are_those_of_its_general_form():
    windows = daily_windows(features.FEATURE_WINDOW, [1, 2, 60, 249, 250, 251, 750, 751, 1099])
    slow = features._features(windows, np.ones((1, features.FEATURE_WINDOW)))
    for name, values in features.market_features(windows).items():
        assert values == pytest.approx(slow[name], rel=1e-12), name


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.6, 0.3), (1.0, 0.0), (1.2, 1.0), (1.6, -0.5), (2.0, 0.0)]
)
def test_a_large_pool_is_fitted_as_it_would_be_value_by_value(alpha, beta, monkeypatch):
    sample = np.sort(stats.levy_stable.rvs(alpha, beta, size=20_000, random_state=1))
    quick, status = fit.fit_stable(sample)
    monkeypatch.setattr(fit, "_MOST_ONE_BY_ONE", sample.size)
    slow, _ = fit.fit_stable(sample)
    assert status == Status.OK
    for name, error in zip(fit.ESTIMATES, fit.ERRORS, strict=True):
        assert quick[name] == pytest.approx(slow[name], abs=1e-5)
        assert quick[error] == pytest.approx(slow[error], rel=1e-3, nan_ok=True)


def test_a_kept_model_of_the_var_serves_only_the_returns_that_it_was_fitted_to(monkeypatch):
    def scored(windows, kept=None):
        given = {name: kept[name] for name in filtered.KEPT} if kept else {}
        return filtered.both_values_at_risk(windows, replace(windows, today=windows.today | given))

    kept, fitted, fit_garch = scored(daily_windows(1000, [1060])), [], filtered.fit_garch
    monkeypatch.setattr(
        filtered,
        "fit_garch",
        lambda *given: fitted.append(given[3][0] == Status.OK) or fit_garch(*given),
    )
    same_month, next_month, corrected = (
        daily_windows(1000, [1061]),
        daily_windows(1000, [1080]),
        daily_windows(1000, [1061]),
    )
    corrected.returns["close"][500] *= 1.01
    for windows in (same_month, next_month, corrected):
        np.testing.assert_equal(scored(windows, kept), scored(windows))
    assert fitted[::2] == [False, True, True]


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 12), st.booleans()), min_size=1))
def test_a_block_holds_each_of_its_windows_and_little_else(steps):
    gaps, lengths, is_ok = map(np.array, zip(*steps, strict=True))
    start, status = gaps.cumsum(), np.where(is_ok, Status.OK, Status.NO_PRICE)
    whole = Windows({"row": np.arange(start[-1] + 12)}, {}, start, start + lengths, status)
    for rows, block in whole.split(5):
        needed = set()
        for i in np.flatnonzero(is_ok[rows]):
            own = list(range(whole.start[rows][i], whole.stop[rows][i]))
            assert block.returns["row"][block.start[i] : block.stop[i]].tolist() == own
            needed.update(own)
        assert block.returns["row"].size <= 4 * len(needed) / 3


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 450)), max_size=20))
def test_the_latest_row_for_many_points_is_that_for_each_alone(pairs):
    rows = Points(*np.array(sorted(pairs), np.int64).reshape(-1, 2).T)
    at = Points.grid(5, np.arange(10, 400))
    backwards = rows.latest(Points(at.series[::-1], at.day[::-1]))
    assert rows.latest(at).tolist() == backwards[::-1].tolist()
