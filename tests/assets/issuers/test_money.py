"""One synthetic firm, quoted in other units, currencies and shares than it reports in."""

import numpy as np
import pandas as pd
import pytest

from tests.scratch import DAY, sound_filings, sound_prices, stacked
from warehouse.errors import UserError
from warehouse.read.naming import find_issuer

SWITCH, EARLIER = "2024-03-05", "2024-02-15"
LONDON = sound_prices("XLON")
EURO = pd.Series(np.linspace(1.0, 1.25, len(LONDON)), LONDON["date"])
"""Dollars to the euro. A pound is always 1.5 dollars."""


def times(factor, **columns):
    return LONDON.assign(close=LONDON["close"] * factor, **columns)


def switching(before, after):
    return np.where(LONDON["date"] < SWITCH, before, after)


SAME = {
    "pence": times(100, currency="GBp"),
    "unstated pence": times(100),
    "unstated pounds": times(1),
    "pence by the issuers table": times(100),
    "pence with a market cap in pounds": times(
        100, currency="GBX", market_cap=25e6 * LONDON["close"]
    ),
    "pence with a market cap in pence": times(
        100, currency="GBX", market_cap=25e8 * LONDON["close"]
    ),
    "stated switch": times(switching(100, 1), currency=switching("GBp", "GBP")),
    "unstated switch to pounds": times(switching(100, 1)),
    "unstated switch to pence": times(switching(1, 100)),
    "switch under one label": times(switching(100, 1), currency="GBp"),
    "agorot": times(100, currency="ILs"),
    "cents": times(100, currency="ZAc"),
    "dollars": times(1.5, currency="USD"),
    "receipts": times(6, currency="USD"),
    "two classes": times(1, currency="GBP"),
    "two classes in pence": times(100),
    "two classes, one count": times(1, currency="GBP"),
    "trusted pence": times(100, currency="GBp"),
}
OTHERS = {
    "sound": times(1, currency="GBP"),
    "euros": times(1, currency="EUR"),
    "yen": times(1, currency="JPY"),
    "either unit": times(15),
    "class B": times(150, currency="USX"),
    "class in pence": times(100),
    "class C": times(1, currency="GBP"),
}


@pytest.fixture(scope="module")
def home(new_scratch):
    filings = {name: sound_filings().assign(currency="GBP") for name in SAME | OTHERS}
    filings |= {"agorot": sound_filings().assign(currency="ILS"), "cents": sound_filings()}
    filings["two classes"]["shares_outstanding"] = 20e6
    filings["class B"] = sound_filings()[["period_end", "available_on"]].assign(
        shares_outstanding=5e6
    )
    filings["two classes in pence"], filings["class in pence"] = (
        filings["two classes"],
        filings["class B"],
    )
    issuers = [
        {"issuer_id": "class in pence", "share_class_of": "two classes in pence"},
        {"issuer_id": "pence by the issuers table", "price_currency": "GBX"},
        {"issuer_id": "receipts", "shares_per_receipt": 4},
        {"issuer_id": "class B", "share_class_of": "two classes"},
        {"issuer_id": "class C", "share_class_of": "two classes, one count"},
    ]
    rates = pd.DataFrame({"date": EURO.index, "EUR/USD": EURO.to_numpy(), "USDGBP=X": 1 / 1.5})
    tables = {"prices": stacked(SAME | OTHERS), "fundamentals": stacked(filings)}
    tables |= {"issuers": pd.DataFrame(issuers), "exchange_rates": rates}
    settings = '[calendar]\nname = "XLON"\n[quality]\ntrusted = ["trusted pence"]'
    return new_scratch().load(tables, settings).score(EARLIER).score(SWITCH).score(DAY)


@pytest.mark.parametrize("name", SAME)
def test_it_is_the_same_firm(home, name):
    for day in (EARLIER, SWITCH, DAY):
        rows = home.on(day)[["market_cap", "pd", "asset_volatility", "x4"]]
        assert list(rows.loc[name]) == pytest.approx(list(rows.loc["sound"]), rel=1e-6)


def test_each_day_has_its_own_rate_through_a_third_currency(home):
    for day in (EARLIER, DAY):
        caps = home.on(day)["market_cap"]
        assert caps["euros"] == pytest.approx(caps["sound"] * EURO[day] / 1.5)


@pytest.mark.parametrize(
    ("name", "remedy"), [("yen", "exchange_rates"), ("either unit", "price_currency")]
)
def test_what_the_input_leaves_open_is_withheld(home, name, remedy):
    row = home.on().loc[name]
    assert (row["structural_status"], row["pd_source"]) == ("suspect_market_cap", "prices")
    assert remedy in home.details(name)


def test_a_further_class_is_no_issuer(home):
    assert not {"class B", "class C"} & set(home.on().index)
    home.database.execute(
        "INSERT INTO materialized_days (table_name, date) VALUES ('headline_pds', ?)", [DAY]
    )
    with pytest.raises(UserError, match="a class of two classes's shares"):
        find_issuer(home.database, "class B", None)


def test_an_old_rate_stops_counting_and_a_later_one_never_does(scratch):
    tables = {
        "prices": stacked({"A": sound_prices()}),
        "fundamentals": stacked({"A": sound_filings().assign(currency="JPY")}),
        "exchange_rates": pd.DataFrame(
            {"from": "USD", "to": "JPY", "date": ["2024-03-01"], "rate": 1.5}
        ),
    }
    versions = scratch.load({name: tables[name] for name in ("prices", "fundamentals")}).versions(
        EARLIER, SWITCH
    )
    scratch.load(tables).score(EARLIER, DAY, ["issuer_daily"])
    caps = scratch.query("FROM issuer_daily WHERE market_cap IS NOT NULL ORDER BY date")
    assert tuple(caps["date"].astype(str).iloc[[0, -1]]) == ("2024-03-01", "2024-04-05")
    assert list(caps["market_cap"]) == pytest.approx(list(1.5 * 25e6 * caps["close"]))
    assert list(map(dict.__eq__, scratch.versions(EARLIER, SWITCH), versions)) == [True, False]


def test_statements_in_pounds_put_the_unit_of_closes_on_no_known_exchange_in_question(scratch):
    prices = {"pence": times(100), "pounds": times(1)}
    filings = dict.fromkeys(prices, sound_filings("2022-09-30").assign(currency="GBP"))
    tables = {"prices": stacked(prices), "fundamentals": stacked(filings)}
    scratch.load(tables, '[calendar]\nname = "weekdays"').score(tables=["issuer_daily"])
    assert list(scratch.on()["market_cap"]) == pytest.approx([1e9, 1e9])
