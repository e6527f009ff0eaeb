import numpy as np
import pandas as pd
import pytest

from tailwatch import extended_black_cox, fit_default_rates, gaussian_killing

YEARS = np.array([1, 2, 3, 5, 7, 10, 15, 20])


def test_the_extended_fit_finds_the_parameters_behind_a_curve():
    curve = extended_black_cox(0.4, 0.2, YEARS, rate=0.05, drift=0.02).pd
    fits = fit_default_rates(YEARS, curve, volatility=0.2)
    assert fits["extended_black_cox"][:3] == pytest.approx((0.4, 0.02, 0.05), rel=1e-3)
    assert fits["black_cox"].error > 1e-3


def test_the_exact_fit_follows_a_curve_that_first_order_overstates():
    curve = gaussian_killing(0.3, 0.25, YEARS, rate=0.1, width=0.15, drift=0.03).pd
    fit = fit_default_rates(YEARS, curve)["killing"]
    assert fit.pd == pytest.approx(curve, abs=2e-4)
    assert fit.first_order_excess > 0.3


@pytest.mark.parametrize(("rating", "is_first_order"), [("A", True), ("B", False)])
def test_killing_beats_black_cox_on_real_ratings(real_data, rating, is_first_order):
    rates = pd.read_csv(real_data / "ratings/default_rates.csv").query("rating == @rating")
    fits = fit_default_rates(rates["horizon_years"], rates["cumulative_pd"])
    assert fits["killing"].error < fits["extended_black_cox"].error < fits["black_cox"].error
    assert (fits["killing"].first_order_excess < 0.1) == is_first_order


@pytest.mark.parametrize(
    ("years", "rates", "message"),
    [
        ([1, 2, 3], [0.1, 0.2, 0.3], "at least 4 values"),
        ([1, 2, 3, 4], [0, 0, 0, 0], "at least one value above zero"),
        ([1, 2, 3, 4], [1, 2, 3, 4], "cumulative_pd must be from 0 to 1"),
        ([1, 2, 3, 4], [0.1] * 5, "the same length"),
    ],
)
def test_rates_that_cannot_be_fitted(years, rates, message):
    with pytest.raises(ValueError, match=message):
        fit_default_rates(years, rates)
