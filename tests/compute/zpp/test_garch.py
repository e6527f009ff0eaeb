import numpy as np
import pytest

from compute.numerics.newton import new_search
from compute.status import Status
from compute.zpp import garch
from compute.zpp.garch_likelihood import ROWS, likelihood
from tests.twins import arch_garch, garch_differences, one_range

CASES = {
    "ordinary": {},
    "integrated": {"omega": 0.002, "alpha": 0.08, "gamma": 0.04, "beta": 0.9},
    "no clustering": {"omega": 1.0, "alpha": 0.0, "gamma": 0.0, "beta": 0.0},
    "very fat tails": {"nu": 2.3},
    "rises matter more": {"alpha": 0.2, "gamma": -0.2, "beta": 0.85},
}


def fit(differences):
    fits, status = garch.fit_garch(*one_range(differences))
    return {name: values[0] for name, values in fits.items()}, status[0]


@pytest.mark.parametrize("n", [250, 1000])
@pytest.mark.parametrize("case", CASES)
def test_fit_has_archs_likelihood_and_climbs_as_high(case, n):
    differences = 3 * garch_differences(np.random.default_rng(n), n, **CASES[case])
    ours, status = fit(differences)
    model = arch_garch(differences)
    fixed = model.fix([ours[name] for name in garch.FIELDS[:7]])
    assert status == Status.OK
    assert ours["log_likelihood"] == pytest.approx(fixed.loglikelihood, abs=1e-4)
    assert ours["log_likelihood"] > model.fit(disp="off", show_warning=False).loglikelihood - 0.05
    assert ours["next_variance"] == pytest.approx(
        fixed.forecast().residual_variance.iloc[-1, 0], rel=1e-6
    )
    assert min(ours["alpha"], ours["alpha"] + ours["gamma"], ours["beta"]) >= 0
    assert ours["alpha"] + ours["gamma"] / 2 + ours["beta"] <= 1 + 1e-12


def test_derivatives_match_finite_differences():
    y = garch_differences(np.random.default_rng(0), 400)
    search, work = new_search([0.0] * 7, [1.0] * 7, [1.0] * 7, 0.0), np.zeros((ROWS, 400))

    def evaluate(point):
        search.point[:] = point
        return likelihood(y, 0.01, 1.2, work, search), search.gradient.copy()

    point = np.array([0.03, 0.1, 1.5, 0.04, 0.07, 0.93, 0.18])
    _, gradient = evaluate(point)
    hessian = search.hessian.copy()
    for i, step in enumerate(1e-6 * np.eye(7)):
        (above, slope_above), (below, slope_below) = evaluate(point + step), evaluate(point - step)
        assert gradient[i] == pytest.approx((above - below) / 2e-6, rel=1e-5)
        assert hessian[i, : i + 1] == pytest.approx(
            (slope_above - slope_below)[: i + 1] / 2e-6, rel=1e-5
        )


@pytest.mark.parametrize(
    "differences",
    [
        np.full(300, 0.1),
        np.tile([1.0, -1.0], 150),
        np.r_[np.nan, np.arange(299.0)],
        1e200 * np.arange(300),
    ],
)
def test_a_series_without_noise_is_degenerate(differences):
    assert fit(differences)[1] == Status.DEGENERATE


def test_a_variance_that_collapses_on_unchanged_prices_is_no_fit():
    differences = garch_differences(np.random.default_rng(0), 1000)
    differences[:200] = 0
    assert fit(differences)[1] == Status.STALE_PRICE


def mixed_windows():
    rng = np.random.default_rng(8)
    samples = [garch_differences(rng, n, **how) for how in CASES.values() for n in (250, 613, 1000)]
    stop = np.cumsum([sample.size for sample in samples])
    return samples, (np.concatenate(samples), np.append(0, stop[:-1]), stop, np.zeros_like(stop))


def test_a_fit_has_the_same_bits_in_any_lane_and_beside_any_windows():
    samples, ranges = mixed_windows()
    together, _ = garch.fit_garch(*ranges)
    for i, sample in enumerate(samples):
        assert fit(sample)[0] == {name: values[i] for name, values in together.items()}


def test_the_rough_search_reaches_the_peaks_of_one_in_double_precision(monkeypatch):
    _, ranges = mixed_windows()
    quick, _ = garch.fit_garch(*ranges)
    monkeypatch.setattr(
        garch, "rough_peaks", lambda *given: (given[3], np.zeros(given[3].shape[:2]))
    )
    slow, _ = garch.fit_garch(*ranges)
    assert quick["log_likelihood"] == pytest.approx(slow["log_likelihood"], abs=1e-4)


def test_a_refit_that_starts_from_its_own_model_climbs_as_high():
    rng, model = (
        np.random.default_rng(2),
        {"omega": 0.03, "alpha": 0.04, "gamma": 0.08, "beta": 0.89},
    )
    near = {name: np.array([x]) for name, x in (model | {"constant": 0, "ar": 0, "nu": 5}).items()}
    for _ in range(20):
        ranges = one_range(garch_differences(rng, 1000, **model))
        warm, cold = (garch.fit_garch(*ranges, start)[0] for start in (near, None))
        assert warm["log_likelihood"] == pytest.approx(cold["log_likelihood"], abs=1e-4)
