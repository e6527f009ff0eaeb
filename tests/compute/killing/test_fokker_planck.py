import numpy as np
import pytest
from scipy import special, stats

from compute.killing import score_killing
from compute.killing.issuers import tabulated_killing
from compute.status import Status
from tailwatch import gaussian_killing, solve_killing


@pytest.mark.parametrize(
    ("x", "a", "k", "width", "t", "expected", "digits"),
    [(1, 0.05, 0.01, 0.3, 5, 0.004154, 6), (0.5, -0.02, 0.3, 0.2, 1, 0.08417, 5)],
)
def test_reference_values(x, a, k, width, t, expected, digits):
    found = gaussian_killing(x, 0.3, t, rate=k, width=width, drift=a)
    assert found.pd == pytest.approx(expected, abs=10**-digits)


def test_a_flat_profile_is_an_exponential_life():
    years = np.array([0.5, 3, 20])
    found = solve_killing(0.4, 0.3, years, profile=lambda x: 0.2, drift=-0.1)
    assert found.pd == pytest.approx(1 - np.exp(-0.2 * years), rel=1e-5)
    assert found.hazard_rate == pytest.approx(0.2, rel=1e-4)


def test_a_step_profile_follows_the_arcsine_law():
    years = np.array([1.0, 4.0])
    found = solve_killing(0.0, 0.3, years, profile=lambda x: 0.7 * (x < 0))
    assert found.pd == pytest.approx(1 - special.i0e(0.35 * years), rel=1e-4)


def test_a_parabolic_profile_follows_cameron_and_martin():
    x, s, t, c = np.array([0.0, 0.5, -1.0]), 0.3, 2.0, 0.8
    g = s * np.sqrt(2 * c)
    survival = np.exp(-0.5 * g / s**2 * x**2 * np.tanh(g * t)) / np.sqrt(np.cosh(g * t))
    assert solve_killing(x, s, t, profile=lambda x: c * x * x).pd == pytest.approx(
        1 - survival, rel=1e-4
    )


def test_a_lopsided_profile_with_drift_agrees_with_simulated_paths():
    def profile(x):
        return 2.0 * special.expit(-20 * (x - 0.1))

    steps = np.random.default_rng(0).normal(-0.15 / 100, 0.25 / 10, (20_000, 200))
    paths = 0.5 + steps.cumsum(axis=1) - 0.5 * steps
    died = 1 - np.exp(-profile(paths).sum(axis=1) / 100)
    found = solve_killing(0.5, 0.25, 2, profile=profile, drift=-0.15)
    assert found.pd == pytest.approx(died.mean(), abs=3 * stats.sem(died))


def test_a_profile_must_give_rates():
    with pytest.raises(ValueError, match="profile's rates must be at least 0"):
        solve_killing(0.5, 0.25, 2, profile=lambda x: x)


SETTINGS = [(0.038, 0.009), (0.3, 0.2), (0.02, 0.002), (1.0, 0.1)]


@pytest.mark.parametrize(("rate", "width"), SETTINGS)
@pytest.mark.parametrize("years", [0.25, 5.0])
def test_the_table_gives_the_solvers_values(rate, width, years):
    random = np.random.default_rng(1)
    s, deviations = np.exp(random.uniform(-6, 0.7, 16)), np.linspace(0, 5, 16)
    x = deviations * np.hypot(s * years**0.5, width)
    solved = gaussian_killing(x, s, years, rate=rate, width=width)
    errors = np.abs(np.array(tabulated_killing(x, s, years, rate, width)) / solved[:2] - 1)
    assert errors[:, deviations <= 3].max() < 0.005
    assert errors.max() < 0.06


@pytest.mark.parametrize(("rate", "width"), SETTINGS)
def test_stored_pds_are_probabilities_that_rise_with_leverage_and_time(rate, width):
    x = np.tile(np.append(0, np.geomspace(1e-5, 30, 399)), 25)
    s = np.repeat(np.geomspace(1e-3, 4, 25), 400)
    rows = score_killing(x, s, np.zeros(x.size, int), 0.023, rate, width)
    assert (rows["status"] == Status.OK).all()
    for model in ("killing", "extended_black_cox"):
        endings = ("_3m", "_6m", "", "_2y", "_3y", "_5y")
        pds = np.array([rows[f"pd_{model}{ending}"] for ending in endings]).reshape(6, 25, 400)
        assert 0 <= pds.min() <= pds.max() <= 1
        assert (np.diff(pds, axis=2) <= 1e-9 * pds[..., 1:] + 1e-300).all()
        assert (np.diff(pds, axis=0) >= -1e-300).all()


def test_an_issuer_without_a_usable_fit_has_no_numbers():
    x, s = np.array([np.nan, 0.3, 0.3, 0.3]), np.array([np.nan, 1e4, 0.0, 0.2])
    rows = score_killing(x, s, np.array([Status.NO_PRICE, 0, 0, 0]), 0.023, 0.038, 0.009)
    assert list(rows.pop("status")) == [Status.NO_PRICE, *[Status.DEGENERATE] * 2, Status.OK]
    assert np.isnan(list(rows.values())).all(axis=0).tolist() == [True, True, True, False]
