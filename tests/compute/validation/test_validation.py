"""The measures of validation, against scipy, statsmodels and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from compute.headline import Outcomes
from compute.validation.comparison import Comparison
from compute.validation.exceedances import coverage_tests
from compute.validation.falls import alert_leads, followed_by_fall, large_falls
from compute.validation.leads import lead_times
from compute.validation.levels import apart, calibration_buckets
from compute.validation.paper import balanced_draws
from compute.validation.ranking import Resampler, roc_curve, with_interval

MONTHS = pd.date_range("2020-01-31", periods=24, freq="ME").to_numpy("datetime64[D]")


def auc(score, fell):
    return stats.mannwhitneyu(score[fell], score[~fell]).statistic / fell.sum() / (~fell).sum()


def panel(issuers, defaults):
    """Two years of month ends. The first issuers default on 2022-01-15."""
    issuer, date = np.repeat(np.arange(issuers), 24), np.tile(MONTHS, issuers)
    ends = np.where(issuer < defaults, np.datetime64("2022-01-15"), np.datetime64("NaT", "D"))
    return Outcomes(issuer, date, ends, np.full(date.size, np.datetime64("2023-01-01")))


@given(st.integers(0, 10**6), st.integers(2, 500))
def test_the_auc_of_each_replication_is_that_of_the_issuers_drawn(seed, distinct):
    rng = np.random.default_rng(seed)
    issuer, score = rng.integers(0, 30, 300), rng.integers(0, distinct, 300) * 1.0
    fell, rows = rng.random(300) < 0.3, rng.random(300) < 0.8
    resampler = Resampler(issuer, fell)
    aucs, means = resampler.auc(score, rows), resampler.mean(score, rows)
    assert aucs[0] == pytest.approx(auc(score[rows], fell[rows]))
    again = np.repeat(np.arange(300), (resampler.draws[issuer, 7] * rows).astype(int))
    assert (aucs[7], means[7]) == pytest.approx(
        (auc(score[again], fell[again]), score[again].mean())
    )
    curve = roc_curve(score[rows], fell[rows])
    area = np.trapezoid(curve["hit_rate"], curve["false_alarm_rate"])
    assert area == pytest.approx(aucs[0], abs=0.003)


def test_repeating_an_issuers_rows_narrows_no_interval_and_few_defaults_have_none():
    fell = np.arange(200) < 20
    score = np.random.default_rng(0).normal(fell * 1.0)
    found = [
        Resampler(np.tile(np.arange(200), n), np.tile(fell, n)).auc(np.tile(score, n), np.True_)
        for n in (1, 12)
    ]
    assert found[0] == pytest.approx(found[1])
    # Hanley and McNeil's standard error.
    a = found[0][0]
    spread = a * (1 - a) + 19 * (a / (2 - a) - a**2) + 179 * (2 * a**2 / (1 + a) - a**2)
    assert found[0].std() == pytest.approx((spread / 3600) ** 0.5, rel=0.25)
    assert np.isnan(with_interval("auc", found[0], 4)["auc_lower"])


def test_models_are_compared_on_the_rows_that_all_have():
    outcomes, rng = panel(40, 10), np.random.default_rng(3)
    issuer = outcomes.issuer
    scores = {name: rng.random(issuer.size) for name in ("headline", "volatility", "leverage")}
    scores["leverage"][issuer == 0] = np.nan
    scores["patchy"] = np.where(issuer == 39, np.nan, rng.random(issuer.size))
    scores["rare"] = np.where(issuer > 7, rng.random(issuer.size), np.nan)
    comparison = Comparison(outcomes, scores, 12)
    found = pd.DataFrame(comparison.figures()).set_index(["sample", "model"])
    assert set(found.loc["common"].index) == set(scores) - {"rare"}
    assert set(found.loc["common"]["issuer_days"]) == {38 * 24}
    rows, fell = (issuer > 0) & (issuer < 39), comparison.defaulted
    row = found.loc["common", "patchy"]
    assert (row.defaults, row.auc, row.auc_leverage, row.brier) == pytest.approx(
        (
            9,
            *(auc(scores[name][rows], fell[rows]) for name in ("patchy", "leverage")),
            np.mean((scores["patchy"] - fell)[rows] ** 2),
        )
    )
    assert np.isnan(found.loc["own", "headline"].auc_leverage)
    assert found.loc["with_leverage", "patchy"].equals(row)


def test_a_bucket_has_jeffreys_interval_and_tests():
    pds, fell = np.repeat([0.0, 0.01], 500), np.arange(1000) >= 988
    empty, full, whole = calibration_buckets(pds, fell)
    assert (empty["defaults"], empty["p_binomial"], whole["issuer_days"]) == (0, 1, 1000)
    interval = proportion_confint(12, 500, method="jeffreys")
    assert (full["default_rate_lower"], full["default_rate_upper"]) == pytest.approx(interval)
    # Jeffreys' p lies between the binomial tails with and without the count itself.
    assert stats.binom.sf(12, 500, 0.01) < full["p_too_low"] < stats.binom.sf(11, 500, 0.01)
    assert list(MONTHS[apart(MONTHS, 12)].astype(str)) == ["2020-12-31", "2021-12-31"]


def test_a_lead_is_the_last_unbroken_run_among_the_riskiest():
    outcomes = panel(30, 3)
    score = np.where(outcomes.issuer < 3, -1.0, 0.0)
    score[[5, 6, 20, 21, 22, 23, 24 + 22]] = 1.0
    score[48 + 6 : 72] = np.nan
    found = lead_times(outcomes, score)
    assert list(found["lead_days"]) == [(np.datetime64("2022-01-15") - MONTHS[20]).item().days, 0]


def test_the_papers_draws_average_to_the_auc_and_count_high_qs():
    outcomes, rng = panel(400, 40), np.random.default_rng(4)
    pds = rng.normal(np.arange(400) < 40)[outcomes.issuer]
    q = np.where(outcomes.issuer % 4 == 0, 1.6, 1.3)
    q[24 + 15] = 1.7
    year, whole = balanced_draws(outcomes, pds, q)
    assert whole["auc"] == pytest.approx(auc(pds, outcomes.issuer < 40), abs=0.015)
    names = ("year", "defaults", "defaults_high_q", "defaults_ever_high_q", "survivors_high_q")
    assert [year[name] for name in names] == [2022, 40, 10, 11, 0.25]


def test_kupiec_and_christoffersen_are_likelihood_ratio_tests():
    counts = {"days": 250, "exceedances": 5, "n00": 241, "n01": 3, "n10": 3, "n11": 2}
    found = coverage_tests({name: np.array([count, 0]) for name, count in counts.items()})
    rate = stats.power_divergence([5, 245], [2.5, 247.5], lambda_="log-likelihood")
    pairs = stats.chi2_contingency([[241, 3], [3, 2]], False, lambda_="log-likelihood")
    both = stats.chi2.sf(rate.statistic + pairs.statistic, 2)
    p_values = np.array(
        [found[f"p_{test}"] for test in ("kupiec", "independence", "christoffersen")]
    )
    assert p_values[:, 0] == pytest.approx([rate.pvalue, pairs.pvalue, both])
    assert np.isnan(p_values[:, 1]).all()


def test_falls_and_the_alerts_before_them():
    day = np.arange(1000, 1500)
    close = np.select([day < 1100, day < 1110, day < 1300], [100, 79, 60], 45.0)
    assert list(large_falls(day, close)) == [1100, 1300]
    followed = followed_by_fall(day, close, np.array([1039, 1040, 1105, 1110, 1439, 1440]))
    assert followed == pytest.approx([0, 1, 1, 0, 0, np.nan], nan_ok=True)
    at = np.array([1000, 1070, 1080, 1099, 1100, 1280, 1299])
    on_alert = np.array([1, 1, 1, 1, 1, 1, 0], bool)
    leads = alert_leads(at, on_alert, np.array([990, 1100, 1200, 1300]))
    assert leads == pytest.approx([np.nan, 30, np.nan, 0], nan_ok=True)
