"""The members' interval against a simulation, and the held levels. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from compute.early_warning.default_rates import default_rate_interval
from compute.early_warning.levels import LookBack, held_level, median_and_rank
from compute.validation.waves import is_wave, judge_signals

DATES = pd.bdate_range("2019-01-01", "2024-12-31").to_numpy("datetime64[D]")
LOOK_BACK = LookBack(DATES)


@pytest.mark.parametrize("count", [12, 400])
def test_the_interval_is_that_of_simulated_correlated_defaults(count):
    rng = np.random.default_rng(0)
    pds = np.exp(rng.normal(-4, 1.2, count)).clip(max=0.5)
    assets = 0.12**0.5 * rng.normal(size=(20_000, 1)) + 0.88**0.5 * rng.normal(size=(20_000, count))
    rates = (assets < stats.norm.ppf(pds)).mean(axis=1)
    expected = np.quantile(rates, [0.025, 0.975], method="inverted_cdf")
    assert default_rate_interval(pds, 0.12) == pytest.approx(expected, abs=0.003)


def test_without_correlation_the_interval_is_binomial():
    expected = stats.binom.ppf([0.025, 0.975], 300, stats.norm.cdf(-2)) / 300
    assert default_rate_interval(np.full(300, stats.norm.cdf(-2)), 0) == pytest.approx(expected)


def test_the_days_looked_back_on_are_fridays_and_month_ends_before_the_day():
    day = int(np.searchsorted(DATES, np.datetime64("2024-05-31")))
    fridays = pd.date_range(end="2024-05-24", periods=8, freq="W-FRI")
    assert list(DATES[LOOK_BACK.weeks(day)]) == list(fridays)
    ends = pd.date_range(end="2024-04-30", periods=36, freq="BME")
    assert list(DATES[LOOK_BACK.months(day)]) == list(ends)
    assert LOOK_BACK.for_members(np.array([day])).max() == day


@pytest.mark.parametrize("seed", range(5))
def test_a_signal_that_hovers_at_a_threshold_does_not_flap_and_a_fall_ends_the_alert(seed):
    signal = np.random.default_rng(seed).normal(1, 0.05, 600)
    signal[:100], signal[500:] = 0.2, 0.2
    levels = [
        held_level(signal[LOOK_BACK.recent(day)], signal[LOOK_BACK.weeks(day)], [1, 2, 3])
        for day in range(600)
    ]
    assert np.count_nonzero(np.diff(signal >= 1)) > 150
    assert np.count_nonzero(np.diff(levels)) == 2
    assert (np.array(levels) >= (signal >= 1)).all() and not any(levels[510:])


def test_the_usual_rate_needs_three_month_ends():
    assert median_and_rank(0.03, np.array([np.nan, 0.01, 0.02, 0.09])) == (
        0.02,
        pytest.approx(2 / 3),
    )
    assert np.isnan(median_and_rank(0.03, np.array([np.nan, 0.01, 0.02]))).all()


def test_hits_and_false_alarms_are_counted_on_the_large_sectors():
    rows = pd.DataFrame(
        {
            "sector": list("ABCDE"),
            "date": DATES[0],
            "issuers": [100, 100, 100, 100, 10],
            "defaults": [5, 3, 2, 0, 5],
            "expected_default_rate": [0.04, 0.01, 0.03, 0.001, 0.2],
            "index_pd": [0.0, 0.1, 0.2, 0.3, 0.4],
            "member_alert": ["warning", "normal", "watch", None, "crisis"],
            "index_alert": "normal",
            "default_rate_lower": 0.0,
            "default_rate_upper": 0.04,
            "median_days": [200, 100, 50, np.nan, 10],
        }
    )
    rows = rows.assign(alert=rows.member_alert, default_rate=rows.defaults / rows.issuers)
    both, _, index = judge_signals(rows.assign(is_wave=is_wave(rows.issuers, rows.defaults)))
    assert both == {
        "signal": "alert",
        "quarters": 4,
        "rank_correlation": pytest.approx(0.8),
        "coverage": 0.75,
        "waves": 2,
        "hits": 1,
        "false_alarms": 1,
        "median_lead_days": 200,
    }
    assert (index["rank_correlation"], index["hits"]) == (pytest.approx(-1), 0)


@pytest.mark.parametrize("members", [1, 2, 7, 60, 900])
def test_the_interval_is_that_of_trying_every_count(members):
    rng = np.random.default_rng(members)
    states = stats.norm.ppf((np.arange(200) + 0.5) / 200)[:, None]
    for level in (-9, -5, -2, 0):
        # These thresholds are the middles of their bins, so binning changes none.
        pds = np.minimum(np.exp(rng.normal(level, 1.5, members)), 0.999)
        thresholds = np.round(stats.norm.ppf(pds), 1)
        means = stats.norm.cdf((thresholds + np.sqrt(0.12) * states) / np.sqrt(0.88)).mean(axis=1)
        at_most = stats.binom.cdf(np.arange(members + 1)[:, None], members, means).mean(axis=1)
        expected = np.searchsorted(at_most, [0.025, 0.975]) / members
        assert default_rate_interval(stats.norm.cdf(thresholds), 0.12) == tuple(expected)
