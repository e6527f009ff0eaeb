"""The functions for notebooks give what the pipeline stores."""

import subprocess
import sys

import numpy as np
import pytest

import tailwatch
from compute.diagnostics.prices import sample_paths
from compute.headline import ACCOUNTS
from compute.zpp.valuation import recent_window
from tests.market import FIRST, LAST, flawed_market

ISSUER = "SYN01"


@pytest.fixture(scope="module")
def daily():
    """One issuer's closes, with the market cap and debt known on each day."""
    market = flawed_market()
    prices, filings = (
        market[name].query("issuer_id == @ISSUER") for name in ("prices", "fundamentals")
    )
    closes = prices.set_index("date")["close"][:FIRST]
    known = filings.set_index("available_on").reindex(closes.index, method="ffill")
    return closes, {
        "market_cap": closes * known["shares_outstanding"],
        "debt": known["total_liabilities"],
    }


def stored(baseline, table, where="true"):
    query = f"FROM {table} WHERE issuer_id = ? AND date = ? AND {where}"
    return tailwatch.query(query, ISSUER, FIRST, home=baseline.home).iloc[0]


def test_each_function_gives_the_stored_row(baseline, daily):
    closes, accounts = daily
    query = "FROM fundamentals WHERE issuer_id = ? AND available_on <= ? ORDER BY period_end"
    year = baseline.query(query, ISSUER, FIRST)[list(ACCOUNTS)].tail(4)
    others = dict(year.iloc[-1]) | {"net_income": year["net_income"].sum()}
    for found, row in [
        (
            tailwatch.headline_pd(closes, **accounts, accounts=others),
            stored(baseline, "headline_pds"),
        ),
        (tailwatch.zero_price_probability(closes), stored(baseline, "zpp")),
        (
            tailwatch.fit_qgaussian(closes, **accounts),
            stored(baseline, "qgaussian_fits", "asset_method = 'direct'"),
        ),
    ]:
        fields = found._asdict()
        assert fields.pop("term_structure")[0.5] == pytest.approx(row.pd_6m, rel=1e-9)
        for name, value in fields.items():
            assert row[name] == (
                value if isinstance(value, str) else pytest.approx(value, rel=1e-9)
            )
    assert tailwatch.value_at_risk(closes) == stored(baseline, "value_at_risk").var_1pct


def test_one_market_cap_is_the_last_days_and_prices_alone_will_do(daily):
    closes, accounts = daily
    fits = [
        tailwatch.fit_qgaussian(closes, market_cap=cap, debt=2e9, method="implied")
        for cap in (accounts["market_cap"], accounts["market_cap"].iloc[-1])
    ]
    assert fits[0].pd == pytest.approx(fits[1].pd)
    assert tailwatch.headline_pd(list(closes[-61:])).pd_source == "prices"
    assert tailwatch.headline_pd(closes[-61:], market_cap=1e9, debt=2e9).pd_source == "full"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"accounts": {"cash": 1}}, "accounts need market_cap and debt"),
        ({"market_cap": 1, "debt": 1, "accounts": {"sales": 1}}, "accounts has 'sales'"),
        ({"market_cap": 1, "debt": 1, "accounts": {"total_assets": 0}}, "must be positive"),
        ({"market_cap": [1, 2], "debt": 1}, "the same length"),
        ({"market_cap": 1, "debt": -1}, "debt must be positive"),
    ],
)
def test_a_wrong_account_is_named(daily, given, message):
    with pytest.raises(ValueError, match=message):
        tailwatch.headline_pd(daily[0], **given)


def test_the_drawn_paths_are_the_zpps_own(daily):
    closes = daily[0] - 0.98 * daily[0].min()
    paths = sample_paths(recent_window(closes), 500, seed=1)
    assert (paths[:, 0] == pytest.approx(closes.iloc[-1])) and np.nanmin(paths) == 0
    pd = tailwatch.zero_price_probability(closes, paths=500).pd
    assert (paths == 0).any(axis=1).mean() == pytest.approx(pd, abs=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda closes: tailwatch.headline_pd(closes[::-1]), "order of their dates"),
        (lambda closes: tailwatch.zpp_band(closes[::-1]), "order of their dates"),
        (lambda closes: tailwatch.headline_pd(closes[:60]), "at least 61"),
        (lambda closes: tailwatch.headline_pd(closes * np.nan), "finite"),
        (lambda closes: tailwatch.headline_pd(closes, debt=1), "go together"),
        (lambda closes: tailwatch.headline_pd(closes * 0 + 1), "stale_price"),
        (lambda closes: tailwatch.fit_qgaussian(closes, market_cap=[1, 2], debt=1), "same length"),
        (lambda _: tailwatch.query("SELECT 1", home="no such home"), "no warehouse"),
    ],
)
def test_a_bad_argument_is_a_value_error(daily, call, message):
    with pytest.raises(ValueError, match=message):
        call(daily[0])


def test_a_query_needs_neither_dagster_nor_dask_and_cannot_write(baseline):
    with pytest.raises(ValueError, match="read-only"):
        tailwatch.query("DELETE FROM zpp", home=baseline.home)
    script = (
        "import sys, tailwatch; print(tailwatch.query('FROM watchlist', home=sys.argv[1]).date[0], "
        "{'dagster', 'dask', 'distributed'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, baseline.home], text=True)
    assert printed == f"{LAST} 00:00:00 set()\n"
