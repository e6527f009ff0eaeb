"""The firm value with traded bonds, on notes listed in Australia.

Their issuers have prices only. The market cap and the debt are made up, and a note's coupon over
its price stands in for the risky rate.
"""

import json

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tests.product import Product
from tests.product import tailwatch as command

pytestmark = pytest.mark.slow
DAY, NOTES = "2015-12-30", "yardsticks/asx_notes.parquet"
ISSUERS = {
    "CWNHA": "CWN-200801",
    "CWNHB": "CWN-200801",
    "BENHB": "BEN-199901",
    "BENHA": "BEN-199901",
}
FIRM = {"market_cap": 1e9, "debt": 1e9}


@pytest.fixture(scope="module")
def shares(real_data):
    return pd.read_parquet(real_data / "unlabelled/australia/prices.parquet")


@pytest.fixture(scope="module")
def notes(real_data, shares):
    """Each note's days on which its issuer has a close."""
    rows = pd.read_parquet(real_data / NOTES).merge(shares).sort_values("date")
    rows["price"] = ((rows["bid"].astype(float) + rows["ask"]) / 2).fillna(rows["last_sale"])
    coupon = rows["coupon_text"].str.extract(r"([\d.]+)")[0].astype(float) / 100
    return rows.assign(rate=coupon * rows["face_value"] / rows["price"])


@pytest.fixture(scope="module")
def value(real_data, shares, notes, scheduler, tmp_path_factory):
    """Runs the command on the file of all the notes, as it is."""
    product = Product(tmp_path_factory.mktemp("australia") / "home", scheduler)
    product.configure('[calendar]\nname = "XASX"\n')
    product.data.mkdir()
    prices = shares[shares["issuer_id"].isin(ISSUERS.values())]
    prices.assign(market_cap=FIRM["market_cap"]).to_parquet(product.data / "prices.parquet")
    filing = {"period_end": "2015-06-30", "total_assets": 2e9, "total_liabilities": FIRM["debt"]}
    filings = pd.DataFrame({"issuer_id": prices["issuer_id"].unique()} | filing)
    filings.to_csv(product.data / "fundamentals.csv", index=False)
    rates = notes.query("bond_id == 'CWNHA'")[["date", "rate"]].assign(series_id="risky")
    rates.to_csv(product.data / "macro.csv", index=False)
    product.run(None, DAY, select="issuer_daily")

    def of(bond):
        words = ("model", "firm-value", ISSUERS[bond], "--rates", "risky", "--format", "json")
        options = ("--bond", real_data / NOTES, "--bond-id", bond, "--home", product.home)
        return command(*words, *options)

    return of


def test_the_command_values_crown_resorts_as_python_does(value, notes):
    finished, own = value("CWNHA"), notes.query("bond_id == 'CWNHA'")
    assert finished.code == 0, finished.err
    (found,) = json.loads(finished.out)
    expected = tailwatch.traded_firm_value(own["close"], own["price"], own["rate"], **FIRM)
    assert [found[name] for name in expected._fields] == pytest.approx(expected, rel=1e-3)
    assert (found["common_days"], found["face_value"]) == (len(own), 100)
    assert 0.95 < found["expected_bond_price"] / found["bond_price"] < 1
    assert found["stock_bond_correlation"] > 0
    assert found["bond_rate_correlation"] < -0.95


@pytest.mark.parametrize(
    ("bond", "message"),
    [
        ("CWNHB", "days in common since"),
        ("BENHB", "the bond's price is stale: it is unchanged on"),
        ("BENHA", "stale: its last quote is dated 2014-03-17"),
    ],
)
def test_new_illiquid_and_redeemed_notes_are_refused(value, bond, message):
    finished = value(bond)
    assert (finished.code, message in finished.err) == (2, True), finished.err


def test_the_expected_price_misses_next_years_by_more_than_todays_price_does(notes):
    """The figures in docs/models/zpp.md. All prices are taken as no higher than the face value."""
    misses, unchanged_misses = [], []
    for _, own in notes.query("face_value == 100").dropna(subset="rate").groupby("bond_id"):
        known = own[:-250]
        is_stale = (known[["price", "close"]].tail(1001).diff() == 0).mean().max() > 0.25
        if len(known) < 251 or is_stale or (own["date"].diff() > pd.Timedelta(days=14)).any():
            continue
        found = tailwatch.traded_firm_value(
            known["close"], known["price"], known["rate"], **FIRM, paths=500
        )
        before, after = min(known["price"].iloc[-1], 100), min(own["price"].iloc[-1], 100)
        misses.append(found.expected_bond_price - after)
        unchanged_misses.append(before - after)
    figures = np.mean(misses), np.abs(misses).mean(), np.abs(unchanged_misses).mean()
    assert (len(misses), *figures) == pytest.approx((38, -0.2, 2.4, 1.8), abs=0.05)
