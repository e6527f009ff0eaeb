"""Synthetic issuers of several exchanges in one home, each held against a home of its own."""

import datetime as dt

import pandas as pd
import pytest

from tests.product import assert_same_rows
from tests.scratch import DAY, HEADLINE, sound_filings, sound_prices, stacked
from warehouse.read.feed import feed_faults
from warehouse.read.inputs import Reader

CALENDARS = {"ACME": "XNYS", "ZLON.L": "XLON", "9999.T": "XTKS", "RIYADH": "XSAU"}
TABLES = (*HEADLINE, "value_at_risk", "campbell_hilscher_szilagyi", "sector_warnings")
FIRST, LAST = "2024-05-01", "2024-05-08"
"""Tokyo is shut on the 3rd and 6th, London on the 6th, and Riyadh trades on Sunday the 5th."""


def tables(until=DAY):
    prices = {name: sound_prices(calendar, last=DAY) for name, calendar in CALENDARS.items()}
    # Each index is its market's only issuer, so that no issuer has a return in excess of it.
    indices = stacked({"HOME": prices["ACME"], "^FTSE": prices["ZLON.L"]}).rename(
        columns={"issuer_id": "index_id"}
    )
    return {
        "prices": stacked(prices).query("date <= @until"),
        "indices": indices.query("date <= @until"),
        "fundamentals": stacked(dict.fromkeys(CALENDARS, sound_filings().assign(net_income=2e7))),
        "issuers": pd.DataFrame(
            {"issuer_id": ["RIYADH", "ACME"], "exchange": ["Tadawul", "NYSE"], "sector": "Energy"}
        ),
    }


def on(calendar):
    return f'[calendar]\nname = "{calendar}"\n[zpp]\npaths = 100'


def results(scratch, where="true"):
    return {name: scratch.query(f"FROM {name} WHERE {where} ORDER BY ALL") for name in TABLES}


@pytest.fixture(scope="module")
def new_york(new_scratch):
    return new_scratch().load(tables(), on("XNYS")).score(FIRST, LAST, TABLES)


def test_no_session_is_rejected_and_no_holiday_is_a_gap(new_york):
    assert new_york.query("FROM rejected_rows").empty
    assert new_york.query("FROM headline_pds")["status"].value_counts().to_dict() == {"ok": 4 * 6}
    days = new_york.opened.calendar.days(dt.date(2024, 5, 1), dt.date(2024, 5, 8))
    assert feed_faults(new_york.database, days, 1.0) == {}


@pytest.mark.parametrize(
    ("name", "day", "session"),
    [
        ("9999.T", "2024-05-06", "2024-05-02"),
        ("RIYADH", "2024-05-06", "2024-05-06"),
        ("ZLON.L", LAST, LAST),
    ],
)
def test_a_row_is_that_of_the_latest_session_in_a_home_of_its_own(
    new_york, scratch, name, day, session
):
    own = {
        key: rows[rows["issuer_id"] == name]
        for key, rows in tables().items()
        if key in ("prices", "fundamentals")
    }
    expected = scratch.load(own, on(CALENDARS[name])).score(session).on(session).loc[name]
    found = new_york.on(day).loc[name]
    pd.testing.assert_series_equal(
        found.drop(["date", "sector"]), expected.drop(["date", "sector"]), check_exact=True
    )


def test_a_market_that_closes_later_serves_the_next_day(scratch):
    scratch.load(tables(), on("XTKS")).score(LAST, tables=["issuer_daily"])
    closes = tables()["prices"].set_index(["issuer_id", "date"])["close"]
    for name, session in {"9999.T": LAST, "ZLON.L": "2024-05-07", "ACME": "2024-05-07"}.items():
        assert scratch.on(LAST).at[name, "close"] == pytest.approx(closes[name, session])
    versions = scratch.versions(LAST)
    early = tables(LAST)
    early["prices"] = early["prices"].query("date < @LAST or issuer_id == '9999.T'")
    assert scratch.load(early, on("XTKS")).versions(LAST) == versions
    scratch.load(tables(LAST), on("XTKS"))
    assert str(Reader(scratch.database).priced_span(dt.date.max)[1]) == LAST


def test_an_issuer_is_compared_with_its_own_markets_index(new_york):
    rows = new_york.query("FROM campbell_hilscher_szilagyi WHERE date = ?", LAST).set_index(
        "issuer_id"
    )
    assert list(rows.loc[["ACME", "ZLON.L"], "excess_return"]) == pytest.approx([0, 0], abs=1e-12)
    assert pd.isna(rows.at["9999.T", "market_return"])
    assert set(new_york.query("FROM sector_warnings WHERE sector = 'Market'")["index_id"]) == {
        "HOME"
    }


def test_a_day_alone_without_later_input_has_the_same_rows(new_york, scratch):
    day = "2024-05-06"
    scratch.load(tables(day), on("XNYS")).score(day, tables=TABLES)
    assert_same_rows(results(scratch), results(new_york, f"date = '{day}'"))
    assert scratch.versions(day) == new_york.versions(day)


def test_naming_an_exchange_brings_back_its_sundays_and_makes_its_days_stale(scratch):
    unnamed = tables()
    del unnamed["issuers"]
    versions = scratch.load(unnamed, on("XNYS")).versions(LAST)
    assert set(scratch.query("FROM rejected_rows")["issuer_id"]) >= {"RIYADH"}
    assert scratch.load(tables(), on("XNYS")).versions(LAST) != versions
    assert scratch.query("FROM rejected_rows").empty


@pytest.mark.parametrize(
    ("calendar", "is_kept"), [("XBOM", True), ("weekdays", True), ("XNYS", False)]
)
def test_a_special_session_is_kept_where_such_are_held(scratch, calendar, is_kept):
    rows = pd.concat(
        [sound_prices(calendar), pd.DataFrame({"date": [pd.Timestamp("2024-06-22")], "close": 41})]
    )
    scratch.load({"prices": stacked({"A": rows})}, on(calendar))
    assert scratch.query("FROM rejected_rows").empty == is_kept
    assert scratch.query("FROM price_digests WHERE date = '2024-06-22'").empty
