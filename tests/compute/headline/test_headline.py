"""The headline model, against pandas, statsmodels and quadrature. All data are synthetic."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize
from scipy.special import expit, logit

from compute.headline import (
    ACCOUNTS,
    Calibration,
    Outcomes,
    Sample,
    at_default_rate,
    built_in_calibration,
    fit_calibration,
)
from compute.headline.features import market_features
from compute.headline.fit_curves import fit_from_scratch
from compute.headline.inputs import OPTIONAL_INPUTS, PRICE_INPUTS, account_inputs
from compute.headline.pd_bands import banded_ratings, fit_rating_bounds
from compute.headline.term_structure import MONTHS, cumulative_hazards, fit_reversion
from compute.ratings.scale import RATINGS
from compute.scorecards.regression import fit_logit
from compute.validation.out_of_time import score_out_of_time, vintages
from compute.windows import Points, Prices, WindowRule, price_windows, window_of

BUILT_IN = built_in_calibration()
NEVER = np.datetime64("NaT", "D")
WORSE_IF_HIGHER = (*PRICE_INPUTS, "debt", "current_liabilities", "short_term_debt")
WORSE_IF_HIGHER += ("long_term_debt", "interest_expense")
WORSE_IF_LOWER = ("equity", "total_assets", "current_assets", "net_income", "ebit", "cash")


def inputs_of(figures):
    accounts = account_inputs(figures, figures["robust_volatility"])
    return figures | accounts | {"simple_distance_to_default": np.nan * figures["equity"]}


def figures_of(count, seed):
    """Prices' features and accounts that go together loosely, as real ones do."""
    rng = np.random.default_rng(seed)
    risk = rng.normal(size=count)

    def amounts(middle, with_risk, alone):
        return middle * np.exp(with_risk * risk + alone * rng.normal(size=count))

    found = {name: amounts(0.6, 0.4, 0.3) for name in PRICE_INPUTS[:3]}
    found |= {name: -np.expm1(-amounts(0.6, 0.6, 0.5)) for name in PRICE_INPUTS[3:]}
    found |= {"equity": amounts(1, -0.7, 1), "debt": np.ones(count)}
    found |= {name: amounts(0.3, 0, 0.7) for name in ACCOUNTS}
    found |= {"total_assets": amounts(1.6, -0.1, 0.3), "net_income": rng.normal(0, 0.2, count)}
    return found | {"financial": 1.0 * (rng.random(count) < 0.1)}


def pds_of(calibration, inputs):
    return expit(calibration.log_odds(calibration.scores(inputs))[0])


def with_terms(calibration, form, **terms):
    forms = calibration.coefficients
    return replace(calibration, coefficients={**forms, form: {**forms[form], **terms}})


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
            "robust_volatility": returns.abs().mean() * (250 * np.pi / 2) ** 0.5,
            "downside_volatility": (500 * np.pi) ** 0.5
            * (-returns).clip(lower=0).ewm(halflife=30).mean().iloc[-1],
            "year_drawdown": 1 - close[last] / close[: last + 1][-251:].max(),
            "drawdown": 1 - close[last] / close[: last + 1][-751:].max(),
            "unchanged_share": (returns == 0).mean(),
        }
        assert {name: values[i] for name, values in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize("every", [1, 2, 3])
def test_a_close_that_is_repeated_between_trades_leaves_the_robust_volatility(every):
    levels = np.random.default_rng(0).normal(0, 0.5 / 250**0.5, (200, 251)).cumsum(axis=1)
    held = np.exp(levels[:, np.arange(251) // every * every])
    found = pd.DataFrame([market_features(window_of(close)) for close in held]).map(np.sum).mean()
    assert list(found[["robust_volatility", "downside_volatility"]]) == pytest.approx(
        [0.5, 0.5], rel=0.04
    )


@given(
    st.integers(0, 1000),
    st.sampled_from([*WORSE_IF_HIGHER, *WORSE_IF_LOWER]),
    st.floats(0, 0.99),
    st.sets(st.sampled_from([*ACCOUNTS, "debt"])),
)
def test_no_pd_falls_as_a_figure_worsens_or_the_horizon_grows(seed, name, step, missing):
    figures = figures_of(50, seed)
    figures |= {one: np.nan * figures[one] for one in missing}
    values = figures[name]
    worse = values - step * abs(values) if name in WORSE_IF_LOWER else values / (1 - step)
    worse = values + step * (1 - values) if "drawdown" in name else worse
    weighted = with_terms(BUILT_IN, "full", cash_to_liabilities=0.3, interest_cover=0.3)
    before, after = (
        np.array(list(weighted.pds(logit(pds_of(weighted, inputs_of(some)))).values()))
        for some in (figures, figures | {name: worse})
    )
    assert ((before > 0) & (after < 1)).all()
    assert (after >= before * (1 - 1e-12)).all()
    assert (np.diff(before, axis=0) > 0).all()


@pytest.mark.parametrize("name", ["downside_volatility", "year_drawdown", "debt"])
def test_the_riskiest_issuers_do_not_tie(name):
    worst = dict.fromkeys(PRICE_INPUTS[:3], 6.0) | dict.fromkeys(PRICE_INPUTS[3:], 0.9999)
    worst |= {"equity": 1e-4, "debt": 1.0, "financial": 0.0} | dict.fromkeys(ACCOUNTS, np.nan)
    figures = {one: np.full(2, value) for one, value in worst.items()}
    figures[name][1] *= 1.00005
    first, second = pds_of(BUILT_IN, inputs_of(figures))
    assert 0.3 < first < second


def test_a_missing_input_counts_as_the_value_that_the_others_lead_one_to_expect():
    inputs = inputs_of(figures_of(200, 0))
    for name in OPTIONAL_INPUTS:
        scored = BUILT_IN.scores(inputs | {name: np.nan * inputs[name]})
        terms = pd.Series(BUILT_IN.coefficients[f"missing_{name}"])
        expected = pd.DataFrame(scored).assign(intercept=1)[terms.index] @ terms
        assert scored[name] == pytest.approx(expected.to_numpy())
        assert BUILT_IN.log_odds(scored)[1].all()


@pytest.mark.parametrize("one_year", [1e-5, 0.002, 0.05, 1.5])
def test_the_term_structure_is_the_integral_of_a_reverting_hazard(one_year):
    def integral(start, years):
        return integrate.quad(lambda t: np.exp(-4 + (start + 4) * np.exp(-0.3 * t)), 0, years)[0]

    start = optimize.brentq(lambda start: integral(start, 1) - one_year, -40, 5)
    (found,) = cumulative_hazards(np.array([one_year]), -4, 0.3)
    assert found == pytest.approx([integral(start, months / 12) for months in MONTHS], rel=3e-3)
    assert found[2] == one_year


def test_the_reversion_is_recovered_though_most_issuers_leave_early():
    rng = np.random.default_rng(1)
    one_year = np.exp(rng.uniform(-6, -1, 200_000))
    totals = np.c_[0 * one_year, cumulative_hazards(one_year, -3.5, 0.5)]
    ends, draw = np.append(0, MONTHS / 12), rng.exponential(size=one_year.size)
    step = (totals < draw[:, None]).sum(axis=1).clip(max=MONTHS.size)
    low, high = (totals[np.arange(step.size), at] for at in (step - 1, step))
    default = ends[step - 1] + (draw - low) / (high - low) * np.diff(ends)[step - 1]
    leaves = rng.exponential(3, step.size).clip(max=5)
    found = fit_reversion(one_year, np.minimum(default, leaves), default < leaves, 1.0 + 0 * draw)
    assert found == pytest.approx({"level": -3.5, "reversion": 0.5}, abs=0.06)


def test_an_issuer_is_followed_to_its_default_or_else_to_its_last_price():
    def days(*texts):
        return np.array(texts, "datetime64[D]")

    outcomes = Outcomes(
        np.arange(3),
        days(*["2020-01-01"] * 3),
        days("2021-01-01", "NaT", "2025-01-01"),
        days(*["2024-01-01"] * 3),
        last_seen=days("2020-07-01", "2020-07-01", "2024-12-01"),
    )
    years, defaulted = outcomes.followed()
    assert (years, list(defaulted)) == (pytest.approx([1, 0.5, 4], abs=0.01), [True, False, False])


def test_fitted_bounds_give_each_rating_its_share():
    grade = np.repeat(np.arange(7), [1, 2, 3, 4, 3, 2, 1])
    pds = np.geomspace(1e-5, 0.3, grade.size)
    bounds = fit_rating_bounds(pds, grade[::-1], np.ones(grade.size))
    assert list(banded_ratings(pds, bounds)) == [RATINGS[i] for i in grade]


def test_each_grades_own_default_rate_gets_that_grade():
    rates = np.array([0, 0.0002, 0.0006, 0.0018, 0.0072, 0.0376, 0.2678, 1, np.nan])
    assert list(banded_ratings(rates)) == ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CCC", None]


def drawn(count=20_000, seed=2, truth=BUILT_IN):
    """One row for each issuer, in one of ten years."""
    rng, inputs = np.random.default_rng(seed + 1), inputs_of(figures_of(count, seed))
    falls = rng.random(count) < pds_of(truth, inputs)
    date = np.datetime64("2000-06-30") + 365 * rng.integers(0, 10, count)
    until = np.full(count, np.datetime64("2011-01-01"))
    outcomes = Outcomes(np.arange(count), date, np.where(falls, date + 200, NEVER), until)
    return Sample(outcomes, inputs, np.ones(count))


def test_without_a_penalty_the_regression_is_that_of_statsmodels():
    rng = np.random.default_rng(0)
    design = rng.normal(size=(5000, 3)) * [1, 10, 0.1]
    fell = rng.random(5000) < expit(design @ [1, -0.05, 4] - 3)
    arguments = design, fell, np.ones(5000), np.zeros((3, 3)), np.zeros(3)
    intercept, slopes = fit_logit(*arguments, np.full(3, -np.inf))
    expected = sm.Logit(fell, sm.add_constant(design)).fit(disp=0).params
    assert [intercept, *slopes] == pytest.approx(list(expected), abs=1e-4)
    assert fit_logit(*arguments, np.zeros(3))[1][1] == 0


def test_twenty_defaults_move_the_level_and_two_hundred_the_shape():
    start = BUILT_IN.coefficients["full"]
    truth = with_terms(BUILT_IN, "full", leverage=start["leverage"] + 2, intercept=-6.5)
    sample = drawn(60_000, truth=truth)
    fell = sample.outcomes.within(12)[1]
    moved = []
    for defaults in (20, 200, 20_000):
        fitted = fit_calibration(replace(sample, weight=sample.weight * defaults / fell.sum()))
        assert pds_of(fitted, sample.inputs).mean() == pytest.approx(fell.mean(), rel=1e-4)
        moved.append((fitted.coefficients["full"]["leverage"] - start["leverage"]) / 2)
    assert moved[0] < 0.15 < 0.3 < moved[1] < 0.7 < moved[2] < 1.2


def test_local_defaults_give_cash_a_weight_and_its_absence_still_says_nothing():
    truth = with_terms(BUILT_IN, "full", cash_to_liabilities=0.8, intercept=-8)
    sample = drawn(60_000, truth=truth)
    fitted = fit_calibration(sample)
    assert fitted.coefficients["full"]["cash_to_liabilities"] == pytest.approx(0.8, abs=0.2)
    without = sample.inputs | {"cash_to_liabilities": np.nan * sample.weight}
    moves = logit(pds_of(fitted, without)) - logit(pds_of(fitted, sample.inputs))
    assert moves.mean() == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("fit", [fit_calibration, fit_from_scratch])
def test_that_mostly_defaulters_lack_statements_changes_no_level(fit):
    sample = drawn(60_000)
    fell = sample.outcomes.within(12)[1]
    lacking = fell & (np.arange(fell.size) % 3 > 0)
    holed = sample.inputs | {"leverage": np.where(lacking, np.nan, sample.inputs["leverage"])}
    means = [
        pds_of(fit(some), sample.inputs).mean() for some in (sample, replace(sample, inputs=holed))
    ]
    assert means == pytest.approx([fell.mean()] * 2, rel=0.1)


def test_a_fit_from_nothing_finds_the_true_pds_and_takes_no_level_from_abroad():
    abroad = drawn(20_000, 5, with_terms(BUILT_IN, "full", intercept=-6))
    fitted, unseen = fit_from_scratch(drawn(60_000), abroad), drawn(5000, 9).inputs
    found, true = pds_of(fitted, unseen), pds_of(BUILT_IN, unseen)
    assert np.corrcoef(logit(found), logit(true))[0, 1] > 0.98
    assert found.mean() == pytest.approx(true.mean(), rel=0.1)


def test_too_few_defaults_are_refused_and_without_statements_the_full_form_follows():
    with pytest.raises(ValueError, match="needs 10 defaults"):
        fit_calibration(drawn(60))
    sample = drawn(5000, truth=with_terms(BUILT_IN, "full", intercept=-6))
    sample.inputs["leverage"][:] = np.nan
    full, start = (dict(one.coefficients["full"]) for one in (fit_calibration(sample), BUILT_IN))
    assert full.pop("intercept") > start.pop("intercept") + 1
    assert full == start


def test_a_stated_rate_is_the_mean_pd_and_moves_every_horizon():
    inputs = drawn(500).inputs
    low, high = (at_default_rate(rate, inputs) for rate in (0.002, 0.05))
    assert [pds_of(one, inputs).mean() for one in (low, high)] == pytest.approx([0.002, 0.05])
    assert low.coefficients["term"]["level"] < BUILT_IN.coefficients["term"]["level"] - 1


def test_a_calibration_without_curves_has_the_four_inputs_alone():
    with pytest.raises(
        ValueError, match="the form prices must have intercept, recent_volatility, d"
    ):
        Calibration({form: BUILT_IN.coefficients[form] for form in ("prices", "term")})


def test_an_outcome_counts_once_its_whole_horizon_is_known():
    date = np.array(["2023-03-01"] * 3 + ["2023-03-02"], "datetime64[D]")
    ends = np.array(["2024-03-01", "2024-03-02", "NaT", "2023-04-01"], "datetime64[D]")
    outcomes = Outcomes(np.arange(4), date, ends, np.full(4, np.datetime64("2024-03-01")))
    known, defaulted = outcomes.within(12)
    assert (list(known), list(defaulted)) == ([1, 1, 1, 0], [1, 0, 0, 0])


def test_out_of_time_pds_owe_nothing_to_later_outcomes():
    sample = drawn(20_000)
    outcomes, eve = sample.outcomes, np.datetime64("2004-12-31")
    erased = np.where(outcomes.default_date > eve, NEVER, outcomes.default_date)
    other = replace(sample, outcomes=replace(outcomes, default_date=erased))
    one, two = (score_out_of_time(some, list(vintages(some))) for some in (sample, other))
    years = pd.DatetimeIndex(outcomes.date).year
    assert np.array_equal(np.isnan(one["pd"]), years < 2002)
    for name in one:
        assert np.array_equal(one[name][years == 2005], two[name][years == 2005])
        assert (one[name][years == 2009] != two[name][years == 2009]).all()
