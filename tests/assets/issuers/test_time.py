"""Synthetic closes of a known volatility, with days missing."""

import numpy as np
import pandas as pd
import pytest

from tests.scratch import DAY, sound_filings, sound_prices, stacked

PRICES = sound_prices(first="2016-01-04")
HALTS = (11, 60, 300, 600)


def halted(days):
    rows = PRICES.drop(PRICES.index[-days - 3 : -3])
    return rows.assign(
        close=rows["close"] * np.where(np.arange(len(rows)) >= len(rows) - 3, 0.1, 1)
    )


@pytest.fixture(scope="module")
def home(new_scratch):
    rng, prices = np.random.default_rng(0), {}
    for number in range(40):
        rows = PRICES.assign(
            close=40 * np.exp(0.3 / 250**0.5 * rng.standard_normal(len(PRICES)).cumsum())
        )
        is_traded = (rng.random(len(rows)) < 0.5) | (rows["date"] == DAY)
        prices |= {f"thin {number}": rows[is_traded], f"monthly {number}": rows[::-21]}
    for days in HALTS:
        prices[f"halted {days}"] = halted(days)
        prices[f"traded {days}"] = halted(days).assign(date=PRICES["date"][days:].to_numpy())
    prices |= {
        "sound": PRICES,
        "a year missing": PRICES.drop(PRICES.index[-350:-100]),
        "two holes": PRICES.drop(PRICES.index[[-90, -40]]),
    }
    tables = {
        "prices": stacked(prices),
        "fundamentals": stacked(dict.fromkeys(prices, sound_filings("2015-12-31"))),
    }
    return new_scratch().load(tables).score()


@pytest.mark.parametrize("kind", ["thin", "monthly"])
def test_sparse_prices_give_the_true_variance_or_a_status(home, kind):
    rows = home.on().filter(like=kind, axis=0)
    for name in ("volatility", "recent_volatility"):
        assert (rows[name] ** 2).mean() ** 0.5 == pytest.approx(0.3, rel=0.1)
    assert set(rows["structural_status"]) == {"sparse_prices"}


@pytest.mark.parametrize("days", HALTS)
def test_a_collapse_counts_however_long_the_halt(home, days):
    rows = home.on()
    fall = np.diff(np.log(halted(days)["close"])).min()
    over_a_year_and_the_halt = -fall * (250 / (days + 250)) ** 0.5
    assert rows.at[f"halted {days}", "recent_volatility"] > over_a_year_and_the_halt
    traded = rows.at[f"traded {days}", "asset_volatility"]
    assert rows.at[f"halted {days}", "asset_volatility"] == pytest.approx(traded, rel=0.1)
    assert rows.at[f"halted {days}", "drawdown"] > 0.8
    assert ("large_move", "noted") in home.findings(f"halted {days}")


def test_a_few_holes_leave_a_series_daily(home):
    returns = np.log(PRICES.drop(PRICES.index[[-90, -40]])["close"]).diff()[-250:]
    row = home.on().loc["two holes"]
    assert row["volatility"] == pytest.approx(pd.Series(returns).std() * 250**0.5, rel=1e-12)
    assert row["structural_status"] == "ok"


def test_a_years_ordinary_drift_is_no_crash(home):
    rows = home.on()[["volatility", "asset_volatility"]]
    assert list(rows.loc["a year missing"]) == pytest.approx(list(rows.loc["sound"]), rel=0.25)
