"""The headline in a warehouse: banks, optional inputs, hindsight, and a change of model."""

import datetime as dt
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import tailwatch
from assets.engine.parameters import Watchlist
from compute.headline import INPUTS, built_in
from tests.scratch import DAY, sound_filings, sound_prices, stacked
from warehouse.read.validation import days_by_earlier_models
from warehouse.read.watchlist import watchlist_rows
from warehouse.registry.results import WATCHLIST_DAYS
from warehouse.registry.results.headline import HEADLINE_INPUTS
from warehouse.write.calibrations import FittedCalibration, store_built_in, store_calibration
from warehouse.write.results import replace_days

FIRST_MODEL = FittedCalibration(
    **json.loads((Path(__file__).parents[1] / "release/17465be-built-in.json").read_text())
)
EVE, MONTH_AGO = "2024-06-27", "2024-05-30"


def market(filings, prices=None, sectors=None):
    prices = {name: (prices or {}).get(name, sound_prices()) for name in filings}
    issuers = pd.DataFrame({"issuer_id": list(filings)})
    issuers["sector"] = issuers["issuer_id"].map(sectors or {})
    return {"prices": stacked(prices), "fundamentals": stacked(filings), "issuers": issuers}


def test_the_warehouse_lists_the_models_inputs():
    assert sorted(HEADLINE_INPUTS) == sorted(INPUTS)


def test_a_banks_usual_leverage_is_no_distress(scratch):
    filings = sound_filings().assign(total_assets=13e9, total_liabilities=12e9)
    tables = market({"BANK": filings, "MILL": filings}, sectors={"BANK": "Banks"})
    rows = scratch.load(tables).score().on()
    assert rows.at["BANK", "pd"] < min(0.002, rows.at["MILL", "pd"] / 2)
    assert rows.at["BANK", "leverage"] == rows.at["MILL", "leverage"] == pytest.approx(12 / 13)
    found = tailwatch.headline_pd(
        sound_prices()["close"],
        market_cap=1e9,
        debt=12e9,
        accounts={"total_assets": 13e9},
        financial=True,
    )
    assert rows.at["BANK", "pd"] == pytest.approx(found.pd)


def test_cash_interest_and_debt_due_are_read_under_vendors_names(scratch):
    more = {"Cash and Cash Equivalents": 6e8, "Interest Expense": -1e7, "ebit": 3e7}
    filings = sound_filings().assign(**more, short_term_debt=2e8, period_months=3)
    unreadable = filings.assign(**{"Cash and Cash Equivalents": "ample"})
    rows = scratch.load(market({"A": filings, "B": unreadable})).score().on()
    names = ["cash_to_liabilities", "interest_cover", "debt_due_to_cap"]
    assert list(rows.loc["A", names]) == pytest.approx([0.2, 3, 0.2])
    assert np.isnan(rows.at["B", "cash_to_liabilities"])
    assert rows.at["B", "pd"] == rows.at["A", "pd"]


def test_a_row_says_whether_its_calibration_knew_later_defaults(scratch):
    known = dict.fromkeys(("known_on", "hindsight_until"), dt.date.fromisoformat(DAY))
    store_built_in(scratch.database, FittedCalibration(**built_in() | known))
    scratch.load(market({"A": sound_filings()})).score(EVE, DAY)
    assert list(scratch.query("FROM headline_pds ORDER BY date")["hindsight"]) == [True, False]


def test_a_calibration_of_the_first_release_gives_that_releases_pd(scratch):
    store_calibration(scratch.database, FIRST_MODEL.model_copy(update={"known_on": dt.date.min}))
    row = scratch.load(market({"A": sound_filings()})).score().on().loc["A"]
    scores = [
        np.log(row.recent_volatility),
        -np.log1p(-row.drawdown),
        0.75,
        -row.simple_distance_to_default,
    ]
    odds = -6.997253 + np.dot([0.579702, 0.417506, 4.626371, 0.361516], scores)
    assert row.pd == pytest.approx(expit(odds), rel=1e-5)


@pytest.fixture
def upgraded(scratch):
    """Two earlier days by a far kinder first model, and then one by the built-in calibration."""
    sunk = sound_prices()
    sunk["close"] *= np.exp(np.interp(np.arange(len(sunk)), [300, len(sunk) - 30], [2.5, 0]))
    crashed = sunk.assign(close=sunk["close"].where(sunk["date"] < DAY, 22.0))
    heavy = sound_filings().assign(total_assets=9e9, total_liabilities=9e9)
    scratch.load(market({"SAME": heavy, "CRASHED": heavy}, {"SAME": sunk, "CRASHED": crashed}))
    kind = FIRST_MODEL.model_copy(deep=True)
    kind.coefficients["full"]["intercept"] -= 6
    for fitted, days in ((kind, (MONTH_AGO, EVE)), (FittedCalibration(**built_in()), (DAY,))):
        store_built_in(scratch.database, fitted)
        for day in days:
            scratch.score(day)
            date = dt.date.fromisoformat(day)
            rows = watchlist_rows(scratch.database, [date], dict(Watchlist()))
            replace_days(scratch.database, WATCHLIST_DAYS, (date, date), rows)
            scratch.database.execute(
                "INSERT INTO materialized_days VALUES ('watchlist_days', ?, 'run', '{}', 0)", [date]
            )
    return scratch


def test_a_new_model_alone_raises_no_alert_and_is_no_rise(upgraded):
    assert list(upgraded.query("FROM alerts")["issuer_id"]) == ["CRASHED"]
    reasons = dict(upgraded.database.execute("SELECT issuer_id, reason FROM watchlist").fetchall())
    assert reasons == {
        "SAME": "PD of 2% or more",
        "CRASHED": "PD of 2% or more; PD doubled in 20 days",
    }
    assert sorted(map(str, days_by_earlier_models(upgraded.database))) == [MONTH_AGO, EVE]


def test_a_change_across_models_is_all_the_models(upgraded):
    rows = upgraded.query("FROM pd_changes(?, ?)", EVE, DAY)
    assert list(rows["input"]) == ["model"] * 2
    assert list(rows["pd_change"]) == pytest.approx(list(rows["pd"] - rows["previous_pd"]))
