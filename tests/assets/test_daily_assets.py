"""The stored rows against slow calculations from the input files."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from compute.levy import fit_stable
from compute.zpp import zero_price_probability
from tests import market as flawed
from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import SMALL_POOLS
from tests.twins import implied_assets, last_window, value_at_risk
from warehouse.calendar import load_calendar
from warehouse.read.inputs import Reader


def row(product, table, issuer, day, also="true"):
    return product.query(
        f"FROM {table} WHERE issuer_id = ? AND date = ? AND {also}", issuer, day
    ).iloc[0]


def reports_on(market, day):
    """One row per issuer and period, as last filed by `day`."""
    filings = known_on(market, day)["fundamentals"].sort_values("available_on")
    return filings.groupby(["issuer_id", "period_end"]).last()


def history(market, issuer, day):
    """Closes up to `day`, each with the issuer's latest original filing and the rate known then."""
    known = known_on(market, day)
    prices, filings = (
        known[name][known[name]["issuer_id"] == issuer] for name in ("prices", "fundamentals")
    )
    rates = market["macro"].query("series_id == 'risk_free' and available_on.isna()")
    filings = filings.assign(date=filings["available_on"].astype(prices["date"].dtype))
    joined = pd.merge_asof(prices, filings.sort_values("date"), on="date")
    return joined.merge(rates[["date", "value"]])


def test_who_has_rows_on_which_days(baseline):
    def days(issuer):
        query = "SELECT date::VARCHAR, status FROM issuer_daily WHERE issuer_id = ? ORDER BY 1"
        return dict(baseline.query(query, issuer).to_numpy())

    assert [day for day, status in days(flawed.HOLED).items() if status != "ok"] == [MIDDLE]
    assert (max(days(flawed.VANISHED)), set(days(flawed.VANISHED).values())) == (
        "2024-11-01",
        {"no_price"},
    )
    assert max(days(flawed.DEFAULTED)) == "2024-11-04"
    assert min(days(flawed.NEWCOMER)) == "2024-11-06"
    counts = {name: len(rows) for name, rows in baseline.results().items()}
    assert (
        counts["issuer_daily"]
        == counts["zpp"]
        == counts["value_at_risk"]
        == counts["qgaussian_fits"] / 2
    )


@pytest.mark.parametrize("day", [MIDDLE, "2024-11-06", LAST])
def test_daily_scores_use_the_accounts_known_that_day(baseline, market, day):
    stored = row(baseline, "issuer_daily", flawed.RESTATED, day)
    reports = reports_on(market, day).loc[flawed.RESTATED]
    last, year = reports.iloc[-1], reports[["ebit", "revenue", "net_income"]].iloc[-4:].sum()
    cap = stored.close * last.shares_outstanding
    working = last.current_assets - last.current_liabilities
    z = (
        1.2 * working + 1.4 * last.retained_earnings + 3.3 * year.ebit + year.revenue
    ) / last.total_assets
    zmijewski = (
        -4.336 + (5.679 * last.total_liabilities - 4.513 * year.net_income) / last.total_assets
    )
    zmijewski += 0.004 * last.current_assets / last.current_liabilities
    assert (stored.market_cap, stored.total_liabilities, stored.period_end) == (
        cap,
        last.total_liabilities,
        last.name,
    )
    assert stored.altman_z == pytest.approx(z + 0.6 * cap / last.total_liabilities)
    assert (stored.zmijewski, stored.pd_zmijewski) == pytest.approx(
        (zmijewski, stats.norm.cdf(zmijewski))
    )


def test_a_given_market_cap_wins_and_banks_get_no_scores(baseline):
    given = row(baseline, "issuer_daily", flawed.GIVEN_CAP, LAST)
    assert given.market_cap == pytest.approx(given.close * 5e7)
    banks = "SELECT count(x7) > 0 AND count(altman_z) + count(pd_zmijewski) = 0 FROM issuer_daily"
    assert baseline.value(f"{banks} WHERE sector = 'Financials'")


def test_structural_fits_use_each_days_filing_and_rate(baseline, market):
    days = history(market, "SYN07", LAST).iloc[-251:]
    close, debt = days["close"].to_numpy(), days["total_liabilities"].to_numpy()
    cap = close * days["shares_outstanding"].to_numpy()
    sigma, _, assets = implied_assets(close, cap, debt, days["value"].to_numpy())
    implied = row(baseline, "qgaussian_fits", "SYN07", LAST, "asset_method = 'implied'")
    assert (implied.asset_value, implied.asset_volatility) == pytest.approx(
        (assets, sigma * np.sqrt(250 / 249))
    )
    returns = np.log((cap + debt)[1:] / (cap[1:] * close[:-1] / close[1:] + debt[1:]))
    nu, _, scale = stats.t.fit(100 * returns)
    expected = 2 * stats.t.cdf(-np.log1p(cap[-1] / debt[-1]) / (scale / 100 * np.sqrt(250)), nu)
    assert row(baseline, "issuer_pd", "SYN07", LAST).pd_qgaussian == pytest.approx(
        expected, rel=5e-3
    )


def test_a_window_reaches_back_across_a_long_gap_and_allows_for_its_length(baseline, market):
    days = history(market, flawed.LONG_GAP, FIRST)
    spans = np.diff(load_calendar("XNYS").numbers(days["date"]))
    closes, moves = days["close"].to_numpy()[1:], np.diff(np.log(days["close"]))
    size = np.sqrt(np.maximum(moves**2 - (spans - 1) * 0.02**2, moves**2 / spans))
    assert spans[-1000:].max() > 400
    differences = (closes - closes / np.exp(np.sign(moves) * size))[-1000:]
    chained = days["close"].iloc[-1] - np.r_[differences[::-1].cumsum()[::-1], 0]
    expected = zero_price_probability(last_window(chained), 5000, 1)
    stored = row(baseline, "zpp", flawed.LONG_GAP, FIRST)
    assert (stored.observations, stored.pd, stored.nu) == pytest.approx(
        (1000, expected["pd"][0], expected["nu"][0])
    )
    returns = np.diff(np.log(days["close"]))[-250:]
    assert row(baseline, "value_at_risk", flawed.LONG_GAP, FIRST).var_1pct == pytest.approx(
        value_at_risk(returns)
    )


@pytest.mark.parametrize("day", [MIDDLE, LAST])
def test_pools_hold_the_reports_known_that_day_outside_financials(baseline, market, day):
    banks = market["issuers"].query("sector == 'Financials'")["issuer_id"]
    reports = reports_on(market, day).drop(banks, level=0)
    x7 = reports["total_liabilities"] / reports["total_assets"]
    dated = (
        reports.reset_index()
        .sort_values("period_end")
        .astype({"period_end": market["prices"]["date"].dtype})
    )
    priced = pd.merge_asof(
        dated, market["prices"].sort_values("date"), left_on="period_end", right_on="date",
        by="issuer_id", tolerance=pd.Timedelta(days=14),
    )  # fmt: skip
    x4 = (
        priced["market_cap"].fillna(priced["close"] * priced["shares_outstanding"])
        / priced["total_liabilities"]
    )
    pools = {
        ("x7", "level"): x7,
        ("x7", "change"): x7.groupby("issuer_id").diff(),
        ("x4", "level"): x4,
    }
    for (variable, kind), values in pools.items():
        query = "FROM levy_fits WHERE date = ? AND scope = 'all' AND variable = ? AND kind = ?"
        stored, ordered = (
            baseline.query(query, day, variable, kind).iloc[0],
            np.sort(values.dropna()),
        )
        expected = fit_stable(ordered)[0]
        assert (stored.n, stored.alpha, stored.scale) == pytest.approx(
            (ordered.size, expected["alpha"], expected["scale"])
        )
    scopes = baseline.query("SELECT scope, count(*) FROM levy_fits WHERE date = ? GROUP BY 1", day)
    assert dict(scopes.to_numpy()) == {"all": 20, "Energy": 4, "Retail": 4, "Utilities": 4}


def test_a_sector_uses_its_index_and_summarizes_its_members(baseline, market):
    stored = baseline.query("FROM sector_warnings WHERE date = ?", LAST).set_index("sector")
    closes = known_on(market, LAST)["indices"].query("sector == 'Energy'")["close"].to_numpy()
    assert (
        stored.index_pd["Energy"]
        == zero_price_probability(last_window(closes, 1000), 5000, 1)["pd"][0]
        > 0.01
    )
    assert stored.var_1pct["Energy"] == pytest.approx(value_at_risk(np.diff(np.log(closes))[-250:]))
    issuers = baseline.query("FROM issuer_pd WHERE date = ?", LAST)
    assert stored.issuers.to_dict() == issuers["sector"].fillna(
        "No sector"
    ).value_counts().to_dict() | {"Market": len(issuers)}
    scored = issuers.dropna(subset="pd")
    capped = scored.dropna(subset="market_cap")
    expected = (
        scored.pd.median(),
        scored.pd.quantile(0.9),
        np.average(capped.pd, weights=capped.market_cap),
    )
    assert tuple(stored.loc["Market", ["median_pd", "p90_pd", "cap_weighted_pd"]]) == pytest.approx(
        expected
    )


def test_the_members_view_is_that_of_their_stored_pds(baseline):
    stored = baseline.query("FROM sector_warnings WHERE date = ?", LAST).set_index("sector")
    query = "FROM issuer_daily JOIN headline_pds USING (date, issuer_id) WHERE date = ? AND pd > 0"
    members = baseline.query(query, LAST)
    for sector, own in [("Market", members), *members.groupby("sector")]:
        row, owing = stored.loc[sector], own.dropna(subset="total_liabilities")
        assert (row.expected_default_rate, row.expected_defaults) == pytest.approx(
            (own.pd.mean(), own.pd.sum())
        )
        assert row.liability_weighted_rate == pytest.approx(
            np.average(owing.pd, weights=owing.total_liabilities)
        )
        assert row.top_issuers == ", ".join(own.nlargest(5, "pd")["issuer_id"])


def test_a_sector_whose_index_is_too_young_is_chained_from_its_members(baseline, market):
    parts = []
    for issuer in market["issuers"].query("sector == 'Utilities'")["issuer_id"]:
        days = history(market, issuer, LAST).set_index("date")
        cap = days["market_cap"].fillna(days["close"] * days["shares_outstanding"])
        parts.append(
            pd.DataFrame({"gain": cap.shift() * days["close"].pct_change(), "cap": cap.shift()})
        )
    total = pd.concat(parts).groupby("date").sum().iloc[-250:]
    stored = baseline.query(
        "FROM sector_warnings WHERE date = ? AND sector = 'Utilities'", LAST
    ).iloc[0]
    assert pd.isna(stored.index_id)
    assert stored.var_1pct == pytest.approx(
        value_at_risk(np.log1p(total["gain"] / total["cap"]).to_numpy())
    )


def test_prices_alone_give_zpp_var_and_a_market_warning(product, market):
    product.run({"prices": market["prices"].drop(columns="market_cap")}, LAST)
    issuer = row(product, "issuer_pd", "SYN01", LAST)
    assert (issuer.pd_source, issuer.qgaussian_status) == ("prices", "no_fundamentals")
    assert 0 < issuer.pd < 1
    assert issuer.var_1pct > 0
    assert product.query("SELECT sector, status FROM sector_warnings").to_numpy().tolist() == [
        ["Market", "ok"]
    ]
    assert (
        product.value("SELECT count(*) FROM levy_fits WHERE status = 'insufficient_data' AND n = 0")
        == 20
    )


def test_reports_without_a_usable_date_are_known_after_the_lag_and_old_ones_go_stale(
    product, market
):
    filings = market["fundamentals"]
    filings.loc[filings["issuer_id"] == "SYN01", "available_on"] = None
    filings.loc[filings["issuer_id"] == "SYN07", "available_on"] = pd.Timestamp("2000-01-01")
    market["fundamentals"] = filings[
        (filings["issuer_id"] != "SYN10") | (filings["period_end"] < "2023-04")
    ]
    product.configure(SMALL_POOLS + "[inputs]\nfiling_lag_days = 44\n")
    product.run(market, "2024-11-12", LAST, select="qgaussian_fits")
    for issuer in ("SYN01", "SYN07"):
        ends = product.query(
            "SELECT period_end::VARCHAR AS e FROM issuer_daily WHERE issuer_id = ? ORDER BY date",
            issuer,
        )
        assert list(ends["e"]) == ["2024-06-30", "2024-09-30"]
    assert row(product, "issuer_pd", "SYN10", LAST).qgaussian_status == "stale_fundamentals"
    assert pd.isna(row(product, "issuer_daily", "SYN10", LAST).total_liabilities)


@pytest.mark.parametrize(
    ("choice", "share"), [("liabilities_80pct", 0.8), ("short_plus_half_long_debt", 0.35)]
)
def test_other_default_points(product, baseline, market, choice, share):
    product.configure(f'[qgaussian]\ndefault_point = "{choice}"\n')
    product.run(market, LAST, select="qgaussian_fits")
    found, usual = (
        row(home, "qgaussian_fits", "SYN01", LAST, "asset_method = 'direct'")
        for home in (product, baseline)
    )
    assert found.default_point == pytest.approx(share * usual.default_point)
    assert found.pd < usual.pd


def test_a_day_reads_only_the_prices_that_its_windows_need(product, market, monkeypatch):
    read, counts = Reader.closes, []

    def counted(*arguments):
        rows = read(*arguments)
        counts.append(rows["date"].size)
        return rows

    monkeypatch.setattr(Reader, "closes", counted)
    product.run(
        {"prices": market["prices"].query("issuer_id == 'SYN07'")}, LAST, select="value_at_risk"
    )
    # The filtered VaR's 1,000 returns, and its spare days.
    assert 1000 < sum(counts) < 1050 < product.value("SELECT count(*) / 1.4 FROM prices")
