"""The backtest of ratings on outcomes that are small enough to work by hand."""

import numpy as np
import pytest
from scipy import stats

from compute.headline import Outcomes
from compute.validation import grades, verdicts
from compute.validation.levels import default_rate_test

ROWS = [
    (0, "2020-12-31", "A", "NaT"),
    (0, "2021-06-30", "B", "NaT"),
    (0, "2021-12-31", "BBB", "NaT"),
    (1, "2020-12-31", "A", "NaT"),
    (1, "2021-12-31", "A", "NaT"),
    (2, "2020-12-31", "B", "2021-08-01"),
    (2, "2021-06-30", "B", "2021-08-01"),
    (3, "2020-12-31", "B", "NaT"),
    (4, "2020-12-31", "", "NaT"),
]
ISSUER, DATE, RATING, DEFAULT = map(np.array, zip(*ROWS, strict=True))
OUTCOMES = Outcomes(
    ISSUER,
    DATE.astype("datetime64[D]"),
    DEFAULT.astype("datetime64[D]"),
    np.full(len(ROWS), np.datetime64("2022-12-31")),
)


def test_migrations_end_in_a_rating_a_default_or_no_rating():
    moves = grades.migrations(OUTCOMES, RATING).set_index(["from_rating", "to_rating"])["share"]
    ends = [("A", "A"), ("A", "BBB"), ("B", "default"), ("B", "not rated")]
    assert moves.to_dict() == dict.fromkeys(ends, 0.5)


def test_a_default_counts_once_in_the_test_of_its_grade():
    tests = {t["rating"]: t for t in grades.grade_tests(OUTCOMES, RATING, np.full(9, 0.1))}
    assert (tests["B"]["issuer_days"], tests["B"]["defaults"]) == (2, 1)
    assert tests["B"]["p_too_low"] == pytest.approx(stats.beta.cdf(0.1, 1.5, 1.5))
    assert tests["all"]["issuer_days"] == 7


def test_the_stability_index_is_the_symmetric_kullback_leibler_divergence():
    now, before = np.array([30, 50, 20, 0]), np.array([100, 80, 20, 0])
    expected = stats.entropy(now, before) + stats.entropy(before, now)
    assert grades.stability_index(now, before) == pytest.approx(expected)
    bases = [str(row["base_date"].date()) for row in grades.stability(OUTCOMES, RATING)]
    assert bases == ["2020-12-31"] * 2


@pytest.mark.parametrize(
    ("pd", "defaults", "in_all", "verdict"),
    [
        (0.02, 20, 20, "pass"),
        (0.005, 20, 20, "fail"),
        (0.06, 20, 20, "conservative"),
        (0.009, 9, 9, "cannot be judged"),
        (0.003, 3, 50, "cannot be judged"),
        (0.0001, 3, 50, "fail"),
    ],
)
def test_the_level_passes_only_on_enough_defaults(pd, defaults, in_all, verdict):
    test = default_rate_test(np.full(1000, pd), np.arange(1000) < defaults)
    assert verdicts.judge_level(test, in_all).verdict == verdict


@pytest.mark.parametrize(
    ("defaults", "lower", "upper", "verdict"),
    [
        (9, 0.95, 1.0, "cannot be judged"),
        (10, 0.95, 1.0, "pass"),
        (40, 0.65, 0.8, "cannot be judged"),
        (40, 0.5, 0.65, "fail"),
    ],
)
def test_the_ranking_is_judged_by_its_whole_interval(defaults, lower, upper, verdict):
    figures = {"defaults": defaults, "auc": upper, "auc_lower": lower, "auc_upper": upper}
    assert verdicts.judge_ranking(figures).verdict == verdict
