import json

import numpy as np
import pandas as pd
import pytest

import tailwatch
from tests.product import RECENT, Product
from tests.product import tailwatch as command
from tests.scratch import DAY, sound_filings, sound_prices

PRICES = sound_prices()
DATES, RANDOM = PRICES["date"], np.random.default_rng(0)
BOND = 90 + 0.2 * RANDOM.standard_t(5, len(DATES)).cumsum()
RATES = 0.07 + 0.0002 * RANDOM.standard_normal(len(DATES)).cumsum()
QUOTES = pd.DataFrame({"date": DATES, "price": BOND})


@pytest.fixture(scope="module")
def home(scheduler, tmp_path_factory):
    product = Product(tmp_path_factory.mktemp("bond") / "home", scheduler)
    product.configure(f"{RECENT}[zpp]\npaths = 200\n")
    series = {"risky": RATES, "note": BOND, "broken": np.where(DATES == "2024-06-03", -1, BOND)}
    tables = {
        "prices": PRICES.assign(issuer_id="ACME"),
        "fundamentals": sound_filings().assign(issuer_id="ACME"),
        "macro": pd.DataFrame(series, DATES).melt(var_name="series_id", ignore_index=False),
    }
    product.data.mkdir()
    for name, rows in tables.items():
        rows.to_csv(product.data / f"{name}.csv", index=name == "macro")
    product.run(None, DAY, select="issuer_daily")
    return product.home


@pytest.fixture
def run(home, tmp_path):
    def with_quotes(quotes, *options):
        if quotes is not None:
            quotes.to_csv(tmp_path / "bond.csv", index=False)
            options = ("--bond", tmp_path / "bond.csv", *options)
        words = ("model", "firm-value", "ACME", "--rates", "risky", "--format", "json")
        return command(*words, "--home", home, *options)

    return with_quotes


def printed(finished):
    assert finished.code == 0, finished.err
    (row,) = json.loads(finished.out)
    return row


def assert_valued(row, days=slice(None), **terms):
    history = PRICES["close"].to_numpy()[days], BOND[days], RATES[days]
    expected = tailwatch.traded_firm_value(*history, market_cap=1e9, debt=3e9, paths=200, **terms)
    assert [row[name] for name in expected._fields] == pytest.approx(expected, rel=1e-4)
    assert (row["common_days"], row["bond_price"]) == pytest.approx(
        (BOND[days].size, BOND[days][-1])
    )


def test_without_a_bond_the_columns_are_those_of_eq_12(run):
    facts = ["date", "issuer_id", "market_cap", "debt"]
    assert list(printed(run(None))) == [*facts, *tailwatch.CopulaValue._fields]


def test_the_bond_can_be_a_macro_series(run):
    options = ("--bond-series", "note", "--traded-share", 0.4, "--maturity", 3, "--face-value", 95)
    assert_valued(printed(run(None, *options)), traded_share=0.4, maturity=3, face_value=95)


def test_the_middle_of_bid_and_ask_comes_before_the_last_sale(run):
    has_ask = np.arange(BOND.size) % 7 > 0
    quotes = {"Date": DATES, "Bid": BOND - 0.5, "Ask": np.where(has_ask, BOND + 0.5, np.nan)}
    quotes["Last Sale"] = np.where(has_ask, 0, BOND)
    assert_valued(printed(run(pd.DataFrame(quotes)[::-1])))


def test_one_bond_is_picked_with_its_face_value_and_without_later_days(run):
    later = pd.DataFrame({"date": [pd.Timestamp("2024-07-01")], "price": -1, "face_value": 5})
    own = pd.concat([QUOTES.assign(face_value=92), later]).assign(bond_id="A")
    quotes = pd.concat([own, QUOTES.assign(bond_id="B", price=0)])
    assert_valued(printed(run(quotes, "--bond-id", "A")), face_value=92)


def test_days_without_a_bond_price_and_those_before_a_long_gap_are_left_out(run):
    kept = np.setdiff1d(np.arange(BOND.size - 2), [*range(50, 70), 200, 300])
    row = printed(run(QUOTES.iloc[kept]))
    assert_valued(row, kept[kept >= 70])
    assert (row["date"], row["bond_date"]) == (DAY, "2024-06-26")


def test_a_price_in_another_unit_than_the_face_value_gets_a_notice(run):
    assert "pass --face-value" in run(QUOTES.assign(price=BOND / 100)).err
    assert run(QUOTES).err == "Read bond.csv: UTF-8; commas.\n"


def with_price(date, price):
    return QUOTES.assign(price=QUOTES["price"].astype(object).mask(date == DATES, price))


TWO_BONDS = pd.concat([QUOTES.assign(bond_id="A"), QUOTES.assign(bond_id="B", price=BOND + 1)])


@pytest.mark.parametrize(
    ("quotes", "options", "message"),
    [
        (QUOTES[-100:], [], "only 100 days in common since 2024-02-06. The models need 251"),
        (QUOTES.drop(range(380, 400)), [], "follows a gap of over 10 trading days"),
        (QUOTES[:-30], [], "last quote is dated 2024-05-15, 30 trading days before"),
        (QUOTES[::2], [], "need daily prices"),
        (QUOTES.assign(date=DATES - pd.DateOffset(years=8)), [], "none on a day that also has"),
        (QUOTES.assign(date=DATES + pd.DateOffset(years=8)), [], f"on or before {DAY}"),
        (QUOTES.assign(price=BOND.round()), [], "the bond's price is stale: it is unchanged on"),
        (with_price("2022-06-02", 0), [], "bond.csv, line 3: price must be positive, and is 0"),
        (QUOTES.assign(bid=-1, ask=BOND), [], "line 2: bid must be positive"),
        (with_price("2022-06-02", "par"), [], "line 3: price is not a number: par"),
        (QUOTES.rename(columns={"price": "kurs"}), [], "no prices (UTF-8; commas; ignored 'kurs')"),
        (QUOTES.rename(columns={"price": "bid"}), [], "or 'bid' and 'ask'"),
        (QUOTES.rename(columns={"date": "when"}), [], "the column 'date' is missing. Found 'when'"),
        (QUOTES[:0], [], "no row for the bond"),
        (TWO_BONDS, [], "several bonds: A, B. Pass --bond-id"),
        (TWO_BONDS, ["--bond-id", "C"], "no bond 'C'. It has A, B"),
        (TWO_BONDS.drop(columns="bond_id"), [], "2022-06-01 already has another price"),
        (QUOTES, ["--bond-id", "C"], "It has no column 'bond_id'"),
        (QUOTES, ["--bond-series", "note"], "and not both"),
        (QUOTES, ["--face-value", 0], "face_value must be positive"),
        (None, ["--bond", "absent.csv"], "absent.csv cannot be read"),
        (None, ["--bond-series", "absent"], "no series 'absent'"),
        (None, ["--bond-series", "broken"], "must be positive, and is -1 on 2024-06-03"),
        (None, ["--bond-id", "A"], "Pass --bond FILE too"),
        (None, ["--traded-share", 0], "need --bond or --bond-series"),
    ],
)
def test_mistakes_are_named(run, quotes, options, message):
    finished = run(quotes, *options)
    assert (finished.code, message in finished.err) == (2, True), finished.err
