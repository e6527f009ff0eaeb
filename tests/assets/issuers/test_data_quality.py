"""Each reported kind of fault is put into a copy of one synthetic issuer.

The sound issuer is the reference. A second copy, which the settings trust, shows the harm undone.
"""

import json

import numpy as np
import pandas as pd
import pytest

from compute.quality import Action, Fault
from compute.quality.findings import MONEY, SHARES
from tests.market import FIRST, LAST, MIDDLE, flawed_market, known_on
from tests.product import SMALL_POOLS, assert_same_rows
from warehouse.registry.quality import ACTIONS, DATA_QUALITY, FAULTS

DAY, NEXT, FILED = "2024-11-01", "2024-11-04", "2024-11-07"
SOUND = "SYN07"


def closes(factor, first=DAY, last=LAST):
    def change(prices, filings):
        prices.loc[prices["date"].between(first, last), "close"] *= factor
        return prices, filings

    return change


def refiled(filings):
    """With the latest report given again on FILED."""
    latest = filings[filings["available_on"] < FILED].iloc[[-1]]
    return pd.concat([filings, latest.assign(available_on=pd.Timestamp(FILED))], ignore_index=True)


def unapplied_split(new_for_old):
    def change(prices, filings):
        filings = refiled(filings)
        prices.loc[prices["date"] < DAY, "close"] *= new_for_old
        filings.loc[filings["available_on"] < FILED, SHARES] /= new_for_old
        return prices, filings

    return change


def other_unit(fields, factor, since=FILED):
    def change(prices, filings):
        filings = refiled(filings)
        filings.loc[filings["available_on"] >= since, filings.columns.intersection(fields)] *= (
            factor
        )
        return prices, filings

    return change


def through_zero(prices, filings):
    """As if dividends had been subtracted from the closes before June."""
    early = prices["date"] < "2024-06-03"
    prices.loc[early, "close"] *= np.r_[
        np.linspace(-1, -0.001, early.sum() - 30), (np.arange(30) + 0.01) / 30
    ]
    return prices, filings


def frozen(first, last):
    def change(prices, filings):
        run = prices["date"].between(first, last)
        prices.loc[run, "close"] = prices["close"][run].iloc[0]
        return prices, filings

    return change


def reused(prices, filings):
    prices.loc[prices["date"] < "2022", "close"] /= 50
    kept = ~prices["date"].between("2021-06-01", "2024-08-01")
    return prices[kept], filings[~filings["available_on"].between("2021-06-01", "2024-08-01")]


CASES = {
    "low quote": (closes(0.2, last=DAY), "wrong_quote", NEXT),
    "high quote": (closes(100, last=DAY), "wrong_quote", NEXT),
    "crash": (closes(0.2), "large_move", DAY),
    "reverse split": (unapplied_split(1 / 190), "unapplied_split", FILED),
    "split": (unapplied_split(4), "unapplied_split", FILED),
    "shares in thousands": (other_unit([SHARES], 1e-3), "unit_jump", FILED),
    "statement times 1000": (other_unit(MONEY, 1e3), "unit_jump", FILED),
    "liabilities in thousands": (other_unit(["total_liabilities"], 1e-3), "unit_jump", FILED),
    "shares always wrong": (other_unit([SHARES], 1e3, "2000"), "absurd_market_cap", None),
    "negative": (through_zero, "negative_price", "2018-01-02"),
    "once frozen": (frozen("2024-06-03", "2024-08-01"), "frozen_price", "2024-06-17"),
    "still frozen": (frozen("2024-10-21", LAST), "frozen_price", NEXT),
    "reused": (reused, "reused_ticker", "2024-08-02"),
    "in yen": (lambda p, f: (p, f.assign(currency="JPY")), "currency_mismatch", None),
}
SETTINGS = f"[quality]\ntrusted = {json.dumps([f'{name} raw' for name in CASES])}\n"
TABLES = "qgaussian_fits,zpp,value_at_risk,sector_warnings"


def faulty_market():
    market = known_on(flawed_market(), LAST)
    sound = [market[name].query("issuer_id == @SOUND") for name in ("prices", "fundamentals")]
    sound[1] = sound[1].query("available_on < @FILED")
    pairs = [sound]
    for name, (change, _, _) in CASES.items():
        changed = change(*(table.copy() for table in sound))
        pairs += [[table.assign(issuer_id=id) for table in changed] for id in (name, f"{name} raw")]
    prices, filings = (pd.concat(tables) for tables in zip(*pairs, strict=True))
    # With no index, the sector's is chained from its members.
    members = [SOUND, "low quote", "high quote", "reverse split"]
    issuers = pd.DataFrame({"issuer_id": members, "sector": "Twins"})
    return {"prices": prices, "fundamentals": filings, "issuers": issuers}


@pytest.fixture(scope="module")
def home(shared_home):
    def fill(product):
        product.configure(SMALL_POOLS + SETTINGS)
        product.run(faulty_market(), FIRST, LAST, select=TABLES)

    return shared_home("faulty", fill)


def models(home, day):
    return home.query(
        """
        SELECT issuer_id, q.status, distance_to_default AS distance, z.status AS zpp_status,
            z.next_deviation / close AS deviation, market_cap
        FROM qgaussian_fits AS q JOIN zpp AS z USING (date, issuer_id)
            JOIN issuer_daily USING (date, issuer_id)
        WHERE date = ? AND asset_method = 'direct'
        """,
        day,
    ).set_index("issuer_id")


def test_the_registry_explains_every_fault_and_action():
    assert (list(FAULTS), list(ACTIONS)) == (list(Fault), list(Action))


def test_each_fault_is_recorded_on_the_day_it_shows_and_nothing_else_is(home):
    first = home.query("SELECT issuer_id, fault, min(date)::VARCHAR FROM data_quality GROUP BY ALL")
    found = {(issuer, fault): day for issuer, fault, day in first.to_numpy()}
    assert {issuer for issuer, _ in found} == set(CASES)
    for name, (_, fault, day) in CASES.items():
        assert found[name, fault] == (day or found[name, fault]), name


def test_a_fault_that_can_be_mended_leaves_the_sound_distance_to_default(home):
    rows = models(home, LAST)
    sound, mended = rows.loc[SOUND], [name for name in list(CASES)[:8] if name != "crash"]
    for name in mended:
        assert rows.distance[name] == pytest.approx(sound.distance, rel=0.01), name
        assert rows.deviation[name] == pytest.approx(sound.deviation, rel=0.05), name
        assert rows.distance[f"{name} raw"] != pytest.approx(sound.distance, rel=0.03), name
    assert rows.distance["once frozen"] == pytest.approx(sound.distance, rel=0.1)


def test_a_real_crash_counts_from_its_day(home):
    for day in (DAY, LAST):
        rows = models(home, day)
        pd.testing.assert_series_equal(rows.loc["crash"], rows.loc["crash raw"], check_names=False)
        assert rows.distance["crash"] < 0.6 * rows.distance[SOUND]


def test_a_fault_that_cannot_be_mended_gives_a_status_and_no_number(home):
    expected = {
        (LAST, "shares always wrong"): ("suspect_market_cap", "ok"),
        (LAST, "in yen"): ("suspect_market_cap", "ok"),
        (LAST, "still frozen"): ("stale_price", "stale_price"),
        (LAST, "reused"): ("insufficient_data", "insufficient_data"),
        (LAST, "negative"): ("insufficient_data", "insufficient_data"),
        (DAY, "reverse split"): ("suspect_market_cap", "ok"),
        (DAY, "high quote"): ("suspect_market_cap", "ok"),
    }
    for (day, name), statuses in expected.items():
        row = models(home, day).loc[name]
        assert (row.status, row.zpp_status, np.isnan(row.distance)) == (*statuses, True), name


def test_a_chained_index_takes_back_a_wrong_quote(home):
    volatility = home.query(
        "SELECT date::VARCHAR, index_pd FROM sector_warnings WHERE sector = 'Twins'"
    )
    index_pd = dict(volatility.to_numpy())
    own = home.value("SELECT pd FROM zpp WHERE issuer_id = ? AND date = ?", SOUND, LAST)
    assert index_pd[LAST] == pytest.approx(own, abs=0.03)


def test_a_day_and_its_findings_owe_nothing_to_later_input_or_to_other_days(home, product):
    product.configure(SMALL_POOLS + SETTINGS + "[runs]\ndays = 2\n")
    product.run(known_on(faulty_market(), MIDDLE), DAY, MIDDLE, select=TABLES)
    days = f"date BETWEEN '{DAY}' AND '{MIDDLE}'"
    stored = {name: rows for name, rows in product.results().items() if len(rows)}
    # Who is new on the watchlist goes by the earlier days that are stored.
    expected = home.results(days)
    for results in (stored, expected):
        del results["watchlist_days"]["priority"]
    assert_same_rows(stored, {name: expected[name] for name in stored})
    assert_same_rows(
        product.results(tables=[DATA_QUALITY]), home.results(f"date <= '{MIDDLE}'", [DATA_QUALITY])
    )
