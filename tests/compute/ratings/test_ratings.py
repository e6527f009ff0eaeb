"""The built-in rating model, its limits, the master scale and the wide PDs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compute.arguments import ArgumentError
from compute.headline.term_structure import pds_by_horizon
from compute.horizons import Horizon
from compute.money import MoneyUnit
from compute.ratings.grading import Grading
from compute.ratings.model import rate_issuers
from compute.ratings.scale import BUILT_IN_PDS, NOTCHES, RATINGS, MasterScale, notch_number
from compute.ratings.wide_pds import wide_pds

BLUE_CHIP = {
    "pd": 5e-5,
    "robust_volatility": 0.14,
    "unchanged_share": 0.0,
    "leverage": 0.2,
    "loss_to_assets": 0.0,
    "financial": 0.0,
    "utility": 0.0,
    "equity": 3e11,
    "total_assets": 1.5e11,
    "net_income": 2e10,
    "long_term_debt": 1.5e10,
    "revenue": 9e10,
    "dollars": 1.0,
    "epoch_day": 19538,
}
WORSE = {
    "pd": 30.0,
    "robust_volatility": 2.0,
    "leverage": 2.0,
    "long_term_debt": 3.0,
    "equity": 0.1,
    "revenue": 0.1,
    "net_income": -1.0,
}


def rate(**changes):
    row = {name: np.array([value]) for name, value in (BLUE_CHIP | changes).items()}
    pds = pds_by_horizon(np.log(row["pd"] / (1 - row["pd"])), -5.0, 1.0)
    return {name: x[0] for name, x in rate_issuers(row | pds, row, Grading.of()).items()}


def test_a_large_calm_and_profitable_firm_is_rated_a_or_better_with_or_without_its_size():
    assert {rate()["rating"], rate(dollars=np.nan)["rating"]} <= set(RATINGS[:3])


@pytest.mark.parametrize(
    ("changes", "notch", "limit"),
    [
        ({"pd": 0.006}, "BB+", "high_pd"),
        ({"pd": 0.03}, "B+", "high_pd"),
        ({"pd": 0.15}, "CCC+", "high_pd"),
        ({"loss_to_assets": 0.2}, "BB+", "heavy_losses"),
        ({"total_assets": 2e7, "net_income": 3e6, "long_term_debt": 0.0}, "BB+", "small"),
    ],
)
def test_a_limit_overrules_the_model(changes, notch, limit):
    found = rate(**changes)
    assert (found["notch"], found["rating_limit"]) == (notch, limit)
    assert found["rating"] == notch.rstrip("+")


@given(
    st.sampled_from(list(WORSE)),
    st.sets(st.sampled_from(["leverage", "net_income", "long_term_debt", "revenue", "dollars"])),
    st.floats(0.5, 2.4),
)
def test_a_worse_figure_never_improves_the_rating_whatever_is_missing(name, missing, scale):
    start = BLUE_CHIP | {key: BLUE_CHIP[key] * scale for key in WORSE}
    start |= dict.fromkeys(missing, np.nan)
    before, after = rate(**start), rate(**start | {name: start[name] * WORSE[name]})
    assert after["rating_score"] >= before["rating_score"]
    assert notch_number(after["notch"]) >= notch_number(before["notch"])


@pytest.mark.parametrize(
    ("text", "unit"),
    [("USD", ("USD", 1)), ("eur thousands", ("EUR", 1e3)), ("millions of JPY", ("JPY", 1e6))],
)
def test_a_unit_of_money_is_read(text, unit):
    assert MoneyUnit.parse(text) == unit


@pytest.mark.parametrize("text", ["thousands", "dollars", "USD EUR", "USD thousand millions"])
def test_an_unclear_unit_is_refused(text):
    with pytest.raises(ArgumentError, match="not a unit of money"):
        MoneyUnit.parse(text)


def test_a_master_scale_by_notch_is_interpolated_geometrically():
    scale = MasterScale.of({"A": 0.001, "BBB": 0.008})
    pds = dict(zip(scale.grades, scale.pds, strict=True))
    assert [pds[n] for n in ("AAA", "A", "A-", "BBB+", "BBB")] == pytest.approx(
        [0.001, 0.001, 0.002, 0.004, 0.008]
    )


def test_each_notch_takes_the_nearest_of_a_users_own_grades():
    scale = MasterScale.of({"weak": 0.2, "strong": 0.0005, "fair": 0.01})
    grades = dict(zip(NOTCHES, scale.grades, strict=True))
    assert [grades[notch] for notch in ("AA", "BB", "CCC")] == ["strong", "fair", "weak"]


@pytest.mark.parametrize("grades", [{"A": 2.0, "B": 3.0}, {"A": 0.1}, {"A": 0.1, "B": 0.01}])
def test_a_faulty_master_scale_is_refused(grades):
    with pytest.raises(ArgumentError):
        MasterScale.of(grades)


@given(st.floats(-14, 5), st.sampled_from(list(BUILT_IN_PDS)), st.floats(1, 20))
def test_wide_pds_rise_with_the_horizon_and_are_never_below_those_of_a_filing(odds, grade, times):
    pds = pds_by_horizon(np.array([odds]), -5.0, 0.7)
    wide = wide_pds(pds, np.array([grade]), times)
    curve = [wide[f"wide_pd{each.suffix}"][0] for each in Horizon]
    assert curve == sorted(curve)
    assert all(w >= pds[f"pd{each.suffix}"][0] for w, each in zip(curve, Horizon, strict=True))
    assert curve[2] == pytest.approx(1 - (1 - pds["pd"][0]) ** times, rel=1e-6)


@pytest.mark.parametrize(
    ("notch", "by_sp"),
    [
        ("BBB", (0.0018, 0.0091, 0.0193)),
        ("BB", (0.0072, 0.0407, 0.0784)),
        ("B", (0.0376, 0.1278, 0.1925)),
        ("CCC", (0.2678, 0.4068, 0.4696)),
    ],
)
def test_an_issuer_at_its_grades_pd_follows_the_agencys_published_rates(notch, by_sp):
    grade = BUILT_IN_PDS[[notch_number(notch) - 1]]
    filing = 1 - (1 - grade) ** (1 / 3.5)
    wide = wide_pds(pds_by_horizon(np.log(filing / (1 - filing)), -7.0, 1.0), grade, 3.5)
    ratios = np.concatenate([wide[f"wide_pd{end}"] for end in ("", "_3y", "_5y")]) / by_sp
    assert (np.abs(np.log(ratios)) < np.log(1.5)).all()
