"""The headline model, against pandas, statsmodels and quadrature. All data are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize
from scipy.special import expit

from compute.headline import (
    INPUTS,
    Calibration,
    Outcomes,
    Sample,
    built_in,
    fit_calibration,
    implied_ratings,
)
from compute.headline.features import market_features
from compute.headline.model import linear, scores
from compute.headline.term_structure import MONTHS, cumulative_hazards, fit_reversion
from compute.validation.out_of_time import score_out_of_time, vintages
from compute.windows import Points, Prices, WindowRule, price_windows

BUILT_IN = Calibration(built_in()["coefficients"])
TRUE = dict(zip(("intercept", *INPUTS), (-3.5, 0.8, 0.9, 2.0, 0.3), strict=True))
NEVER = np.datetime64("NaT", "D")


def test_features_are_those_of_pandas():
    close = pd.Series(50 * np.exp(np.random.default_rng(0).normal(0, 0.03, 1000).cumsum()))
    day, at = np.arange(1000), np.array([60, 249, 600, 999])
    prices = Prices(0 * day, day, close.to_numpy(), 0 * day, {})
    found = market_features(price_windows(prices, Points.grid(1, at), WindowRule(750, 60)))
    for i, last in enumerate(at):
        returns = np.log(close[: last + 1]).diff().dropna()[-250:]
        expected = {
            "volatility": returns.std() * 250**0.5,
            "recent_volatility": (250 * (returns**2).ewm(halflife=30).mean().iloc[-1]) ** 0.5,
            "drawdown": 1 - close[last] / close[: last + 1][-751:].max(),
        }
        assert {name: values[i] for name, values in found.items()} == pytest.approx(expected)


@given(
    st.tuples(st.floats(0, 9), st.floats(0, 1), st.floats(0, 1), st.floats(-1, 60)),
    st.integers(0, 3),
    st.floats(0, 1),
)
def test_no_pd_falls_as_an_input_worsens_or_the_horizon_grows(values, which, step):
    inputs = {name: np.full(2, value) for name, value in zip(INPUTS, values, strict=True)}
    inputs[INPUTS[which]][1] += -step if which == 3 else step
    pds = np.array(list(BUILT_IN.pds(BUILT_IN.log_odds(scores(inputs))[0]).values()))
    assert ((pds > 0) & (pds < 1)).all()
    assert (pds[:, 1] >= pds[:, 0] * (1 - 1e-12)).all()
    assert (np.diff(pds, axis=0) > 0).all()


@pytest.mark.parametrize("one_year", [1e-5, 0.002, 0.05, 1.5])
def test_the_term_structure_is_the_integral_of_a_reverting_hazard(one_year):
    def integral(start, years):
        return integrate.quad(lambda t: np.exp(-4 + (start + 4) * np.exp(-0.3 * t)), 0, years)[0]

    start = optimize.brentq(lambda start: integral(start, 1) - one_year, -40, 5)
    (found,) = cumulative_hazards(np.array([one_year]), -4, 0.3)
    assert found == pytest.approx([integral(start, months / 12) for months in MONTHS], rel=3e-3)
    assert found[2] == one_year


def test_the_reversion_is_recovered_from_times_to_default():
    rng = np.random.default_rng(1)
    one_year = np.exp(rng.uniform(-7, -1, 200_000))
    fallen = cumulative_hazards(one_year, -3.5, 0.5) > rng.exponential(size=(one_year.size, 1))
    known = np.ones(one_year.size, bool)
    found = fit_reversion(one_year, [(known, some) for some in fallen.T], known * 1.0)
    assert found == pytest.approx({"level": -3.5, "reversion": 0.5}, abs=0.06)


def test_each_grades_own_default_rate_gets_that_grade():
    rates = np.array([0, 0.0002, 0.0006, 0.0018, 0.0072, 0.0376, 0.2678, 1, np.nan])
    assert list(implied_ratings(rates)) == ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CCC", None]


def drawn(count=20_000, seed=2):
    """One row for each issuer, in one of ten years."""
    rng = np.random.default_rng(seed)
    values = rng.lognormal(-1, 0.5, count), *rng.random((2, count)), rng.uniform(0, 8, count)
    inputs = dict(zip(INPUTS, values, strict=True))
    falls = rng.random(count) < expit(linear(TRUE, scores(inputs)))
    date = np.datetime64("2000-06-30") + 365 * rng.integers(0, 10, count)
    until = np.full(count, np.datetime64("2011-01-01"))
    outcomes = Outcomes(np.arange(count), date, np.where(falls, date + 200, NEVER), until)
    return Sample(outcomes, inputs, np.ones(count))


def test_with_ample_evidence_the_fit_is_a_logistic_regression():
    sample = drawn()
    fitted = fit_calibration(replace(sample, weight=sample.weight * 1e4)).coefficients
    scored, fell = pd.DataFrame(scores(sample.inputs)), sample.outcomes.within(12)[1]
    for form, names in (("full", INPUTS), ("prices", INPUTS[:2])):
        expected = sm.Logit(fell, sm.add_constant(scored[list(names)])).fit(disp=0).params
        assert list(fitted[form].values()) == pytest.approx(list(expected), abs=1e-4)
    assert fitted["full"] == pytest.approx(TRUE, abs=0.3)


def test_little_evidence_shrinks_the_slopes_and_none_turns_negative():
    sample = drawn()
    weak = fit_calibration(replace(sample, weight=sample.weight / 1000)).coefficients["full"]
    assert all(0 < weak[name] < 0.5 * TRUE[name] for name in INPUTS)
    perverse = replace(sample, inputs=sample.inputs | {"leverage": 1 - sample.inputs["leverage"]})
    assert fit_calibration(perverse).coefficients["full"]["leverage"] == 0


def test_that_mostly_defaulters_lack_statements_changes_no_level():
    sample = drawn(60_000)
    fell = sample.outcomes.within(12)[1]
    lacking = fell & (np.arange(fell.size) % 3 > 0)
    holed = sample.inputs | {"leverage": np.where(lacking, np.nan, sample.inputs["leverage"])}
    means = [
        expit(fit_calibration(some).log_odds(scores(sample.inputs))[0]).mean()
        for some in (sample, replace(sample, inputs=holed))
    ]
    assert means == pytest.approx([fell.mean()] * 2, rel=0.1)


def test_too_few_defaults_are_refused_and_too_few_statements_leave_the_prices_form():
    with pytest.raises(ValueError, match="needs 10 defaults"):
        fit_calibration(drawn(60))
    sample = drawn(2000)
    sample.inputs["leverage"][20:] = np.nan
    assert set(fit_calibration(sample).coefficients) == {"prices", "term"}


def test_an_outcome_counts_once_its_whole_horizon_is_known():
    date = np.array(["2023-03-01"] * 3 + ["2023-03-02"], "datetime64[D]")
    ends = np.array(["2024-03-01", "2024-03-02", "NaT", "2023-04-01"], "datetime64[D]")
    outcomes = Outcomes(np.arange(4), date, ends, np.full(4, np.datetime64("2024-03-01")))
    known, defaulted = outcomes.within(12)
    assert (list(known), list(defaulted)) == ([1, 1, 1, 0], [1, 0, 0, 0])


def test_out_of_time_pds_owe_nothing_to_later_outcomes():
    sample = drawn(6000)
    outcomes, eve = sample.outcomes, np.datetime64("2004-12-31")
    erased = np.where(outcomes.default_date > eve, NEVER, outcomes.default_date)
    other = replace(sample, outcomes=replace(outcomes, default_date=erased))
    one, two = (score_out_of_time(some, list(vintages(some))) for some in (sample, other))
    years = pd.DatetimeIndex(outcomes.date).year
    assert np.array_equal(np.isnan(one["pd"]), years < 2002)
    for name in one:
        assert np.array_equal(one[name][years == 2005], two[name][years == 2005])
        assert (one[name][years == 2009] != two[name][years == 2009]).all()
