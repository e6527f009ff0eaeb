"""One synthetic firm's split or payout, told in each way that files tell it.

The same firm with adjusted closes and counts is the reference.
"""

import numpy as np
import pandas as pd
import pytest

from tests.scratch import DAY, sound_filings, sound_prices, stacked

SPLIT, BEFORE, AFTER, FILED = "2024-03-05", "2024-03-01", "2024-03-08", "2024-05-10"


def traded(ratio, day=SPLIT):
    """The closes as traded, with the adjusted ones beside them."""
    rows = sound_prices()
    return rows.assign(
        adjusted=rows["close"], close=rows["close"] * np.where(rows["date"] < day, ratio, 1)
    )


def on_the_day(rows, value, otherwise, day=SPLIT):
    return np.where(rows["date"] == day, value, otherwise)


def as_filed(ratio):
    rows = sound_filings()
    rows.loc[rows["available_on"] < SPLIT, "shares_outstanding"] /= ratio
    return rows


def ways(ratio):
    """By id: the prices, and whether the table of splits lists it."""
    rows = traded(ratio)
    plain, cumulative = rows.drop(columns="adjusted"), rows["close"] / rows["adjusted"]
    return {
        "column": (plain.assign(split_ratio=on_the_day(rows, ratio, 1)), False),
        "table": (plain, True),
        "two closes": (rows.rename(columns={"adjusted": "adjusted_close"}), False),
        "divisor": (plain.assign(adjustment_factor=cumulative), False),
        "multiplier": (plain.assign(adjustment_factor=1 / cumulative), False),
        "factor of the day": (
            plain.assign(adjustment_factor=on_the_day(rows, 1 / ratio, 1)),
            False,
        ),
        "cumulative column": (plain.assign(split_ratio=cumulative.round(6)), False),
        "all at once": (
            plain.assign(split_ratio=on_the_day(rows, ratio, 0), adjusted_close=rows["adjusted"]),
            True,
        ),
    }


RATIOS = (4, 1.5, 0.1)
TOLD = {f"{way} {ratio}": (ratio, *told) for ratio in RATIOS for way, told in ways(ratio).items()}


@pytest.fixture(scope="module")
def home(new_scratch):
    prices = {name: rows for name, (_, rows, _) in TOLD.items()}
    filings = {name: as_filed(ratio) for name, (ratio, _, _) in TOLD.items()}
    listed = {name: ratio for name, (ratio, _, is_listed) in TOLD.items() if is_listed}
    paid, crashed = traded(1 / 0.6), sound_prices()
    crashed.loc[crashed["date"] >= SPLIT, "close"] *= 0.5
    dividend = 0.4 * paid["close"][paid["date"] < SPLIT].iloc[-1]
    prices |= {
        "sound": sound_prices(),
        "already adjusted": sound_prices(),
        "jumps early": traded(4, "2024-02-29").drop(columns="adjusted"),
        "jumps late": traded(4, "2024-03-07").drop(columns="adjusted"),
        "adjusted counts": traded(4).drop(columns="adjusted"),
        "filed counts": sound_prices(),
        "dividend": paid.drop(columns="adjusted").assign(dividend=on_the_day(paid, dividend, 0)),
        "spin-off": traded(1 / 0.63).rename(columns={"adjusted": "adjusted_close"}),
        "dividend already out": sound_prices().assign(dividend=on_the_day(paid, dividend, 0)),
        "crash": crashed,
        "crash beside a yearly dividend": crashed.assign(dividend=8.0),
        "a quarter paid out": traded(1 / 0.75).rename(columns={"adjusted": "adjusted_close"}),
        "crash the day after a reverse split": crashed.assign(
            close=crashed["close"] * np.where(crashed["date"] < "2024-03-04", 0.5, 1),
            adjustment_factor=on_the_day(crashed, 2, 1, "2024-03-04"),
        ),
        "crash with a reverse split": crashed.assign(
            close=crashed["close"] * np.where(crashed["date"] < SPLIT, 0.1, 1)
        ),
        "restated": traded(4).drop(columns="adjusted").query("date < @SPLIT"),
    }
    filings |= {name: sound_filings() for name in prices.keys() - filings.keys()}
    filings |= dict.fromkeys(("jumps early", "jumps late", "filed counts", "restated"), as_filed(4))
    filings["crash with a reverse split"] = as_filed(0.1)
    listed |= dict.fromkeys(
        ("already adjusted", "jumps early", "jumps late", "adjusted counts", "filed counts"), 4
    )
    listed["crash with a reverse split"] = 0.1
    tables = {
        "prices/1": stacked(prices),
        # A later download rewrites only the last two weeks of what the first one had.
        "prices/2": stacked({"restated": sound_prices().query("date >= '2024-02-20'")}),
        "fundamentals": stacked(filings),
        "splits": pd.DataFrame(
            {"issuer_id": list(listed), "date": SPLIT, "ratio": list(listed.values())}
        ),
    }
    scratch = new_scratch().load(tables).score(BEFORE).score(AFTER).score(DAY)
    scratch.tables = tables
    return scratch


def assert_as(home, name, day, reference="sound", columns=("market_cap", "pd", "asset_volatility")):
    rows = home.on(day)[list(columns)]
    assert list(rows.loc[name]) == pytest.approx(list(rows.loc[reference]), rel=1e-3)


@pytest.mark.parametrize("name", [*TOLD, "already adjusted", "restated"])
def test_before_the_split_until_the_next_filing_and_after(home, name):
    for day in (BEFORE, AFTER, DAY):
        assert_as(home, name, day)


@pytest.mark.parametrize("name", ["jumps early", "jumps late"])
def test_a_split_that_is_listed_a_few_days_off(home, name):
    for day in (AFTER, DAY):
        assert_as(home, name, day)


def test_nothing_is_adjusted_twice(home):
    assert home.findings("already adjusted") == home.findings("dividend already out") == set()
    assert_as(home, "dividend already out", AFTER)


@pytest.mark.parametrize(
    ("name", "share"), [("dividend", 0.6), ("spin-off", 0.63), ("a quarter paid out", 0.75)]
)
def test_a_payout_lowers_the_market_cap_and_is_no_return(home, name, share):
    assert_as(home, name, AFTER, columns=("market_cap", "volatility", "drawdown"))
    before = home.on(BEFORE)["market_cap"]
    assert before[name] * share == pytest.approx(before["sound"])


def test_a_crash_next_to_a_stated_event_counts(home):
    assert_as(home, "crash with a reverse split", AFTER, "crash")
    assert_as(home, "crash beside a yearly dividend", AFTER, "crash")
    assert_as(
        home, "crash the day after a reverse split", AFTER, "crash", ["volatility", "drawdown"]
    )
    assert home.on(AFTER).at["crash", "pd"] > 5 * home.on(AFTER).at["sound", "pd"]


@pytest.mark.parametrize(
    ("name", "basis"), [("adjusted counts", "adjusted"), ("filed counts", "as_filed")]
)
def test_counts_on_another_basis_are_found_at_the_next_filing_and_a_setting_settles_it(
    home, scratch, name, basis
):
    assert_as(home, name, DAY)
    found = home.query(
        "FROM data_quality WHERE issuer_id = ? AND fault = 'share_basis'", name
    ).iloc[0]
    assert found["date"] == pd.Timestamp(FILED)
    assert f'quality.share_counts = "{basis}"' in found["detail"]
    tables = {
        key: rows[rows["issuer_id"].isin([name, "sound"])] for key, rows in home.tables.items()
    }
    scratch.load(tables, f'[quality]\nshare_counts = "{basis}"').score(BEFORE).score(AFTER)
    for day in (BEFORE, AFTER):
        assert_as(scratch, name, day)


def test_a_new_split_makes_its_days_stale_and_a_new_dividends_rescaling_none(scratch):
    rows = stacked({"A": traded(1.03).rename(columns={"adjusted": "adjusted_close"})})
    versions = scratch.load({"prices": rows}).versions(BEFORE, AFTER)
    rescaled = rows.assign(adjusted_close=rows["adjusted_close"] * 0.99)
    assert scratch.load({"prices": rescaled}).versions(BEFORE, AFTER) == versions
    splits = pd.DataFrame({"issuer_id": ["A"], "date": SPLIT, "ratio": "2:1"})
    before, after = scratch.load({"prices": rows, "splits": splits}).versions(BEFORE, AFTER)
    assert (before == versions[0], after == versions[1]) == (True, False)
