"""The rows of the models that build on other results, against slow calculations from the input."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailwatch
from compute.headline import INPUTS
from tests import market as flawed
from tests.assets.test_daily_assets import history, reports_on, row
from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import SMALL_POOLS


def test_every_pd_column_is_filled_for_an_issuer_with_all_inputs(baseline):
    assert row(baseline, "issuer_pd", "SYN07", LAST).notna().all()


def test_killing_starts_from_the_direct_fit(baseline):
    fits = baseline.query(
        "FROM qgaussian_fits WHERE date = ? AND asset_method = 'direct' ORDER BY pd DESC", LAST
    )
    fit, years = fits.iloc[0], [0.25, 0.5, 1, 2, 3, 5]
    start = np.log(fit.asset_value / fit.default_point), fit.asset_volatility, years
    for model, expected, tolerance in [
        ("extended_black_cox", tailwatch.extended_black_cox(*start, rate=0.023), 1e-9),
        ("killing", tailwatch.gaussian_killing(*start, rate=0.038, width=0.009), 5e-3),
    ]:
        stored = baseline.query(
            "SELECT pd, hazard_rate, intensity FROM pd_term_structure "
            "WHERE issuer_id = ? AND date = ? AND model = ? ORDER BY horizon_years",
            *(fit.issuer_id, LAST, model),
        )
        assert pytest.approx(np.array(expected), rel=tolerance) == stored.to_numpy().T


def test_the_term_structure_has_every_models_horizons_and_its_one_year_pd(baseline):
    curves = baseline.query(
        "FROM pd_term_structure WHERE date = ? ORDER BY issuer_id, model, horizon_years", LAST
    )
    side_by_side = baseline.query("FROM issuer_pd WHERE date = ? ORDER BY issuer_id", LAST)
    assert curves.query("issuer_id == 'SYN07'")["model"].value_counts().to_dict() == dict.fromkeys(
        ["qgaussian", "merton", "black_cox", "extended_black_cox", "killing", "levy"], 6
    ) | {"zpp": 3, "headline": 6, "accounts": 6}
    side_by_side["pd_headline"] = side_by_side["pd"]
    for model, rows in curves.query("horizon_years == 1").groupby("model"):
        # The accounts PD also has rows for issuers that are not listed.
        of_listed = rows.set_index("issuer_id")["pd"].reindex(side_by_side["issuer_id"])
        np.testing.assert_array_equal(of_listed, side_by_side[f"pd_{model}"])
    assert curves.groupby(["issuer_id", "model"])["pd"].diff().min() >= 0
    assert (curves["pd"].isna() == (curves["status"] != "ok")).all()


def test_firm_value_uses_the_days_cap_liabilities_and_rate(baseline, market):
    issuer = baseline.value(
        "SELECT arg_max(issuer_id, paths_below_zero) FROM zpp WHERE date = ?", LAST
    )
    days, daily = history(market, issuer, LAST), row(baseline, "issuer_daily", issuer, LAST)
    expected = tailwatch.firm_value(
        days["close"],
        market_cap=daily.market_cap,
        debt=daily.total_liabilities,
        risk_free=days["value"].iloc[-1],
    )
    stored = row(baseline, "zpp", issuer, LAST)
    assert tuple(stored[["pd", "firm_value", "loss_given_default"]]) == pytest.approx(expected)
    unfiled = row(baseline, "zpp", flawed.NO_FILINGS, LAST)
    assert (unfiled.status, unfiled.firm_value_status) == ("ok", "no_fundamentals")


def pooled_scores(market, day):
    """Altman's Z and Zmijewski's score of each report known by `day`, outside Financials."""
    banks = market["issuers"].query("sector == 'Financials'")["issuer_id"]
    reports = reports_on(market, day).drop(banks, level=0)
    flows = reports[["ebit", "revenue", "net_income"]]
    reports[flows.columns] = flows.groupby("issuer_id").transform(lambda x: x.rolling(4).sum())
    dated = reports.reset_index().astype({"period_end": market["prices"]["date"].dtype})
    r = pd.merge_asof(
        dated.sort_values("period_end"), market["prices"].sort_values("date"),
        left_on="period_end", right_on="date", by="issuer_id", tolerance=pd.Timedelta(days=14),
    ).set_index(["issuer_id", "period_end"]).sort_index()  # fmt: skip
    cap = r.market_cap.fillna(r.close * r.shares_outstanding)
    books = 1.2 * (r.current_assets - r.current_liabilities) + 1.4 * r.retained_earnings
    z = (books + 3.3 * r.ebit + r.revenue) / r.total_assets + 0.6 * cap / r.total_liabilities
    zmijewski = -4.336 + (5.679 * r.total_liabilities - 4.513 * r.net_income) / r.total_assets
    return z, zmijewski + 0.004 * r.current_assets / r.current_liabilities


def assert_is_fit_of(stored, values):
    expected = tailwatch.fit_stable_law(values.dropna())
    assert tuple(stored[["n", *vars(expected)]]) == pytest.approx(
        (values.count(), *vars(expected).values()), rel=1e-5, abs=1e-7
    )


@pytest.mark.parametrize("day", [MIDDLE, LAST])
def test_migration_laws_issuer_fits_and_zipf_exponents_are_of_the_reports_known(
    baseline, market, day
):
    z, zmijewski = pooled_scores(market, day)
    laws = baseline.query("FROM levy_migration WHERE date = ?", day).set_index(["band", "quarters"])
    assert len(laws) == 4 * 8
    for quarters in (1, 4, 8):
        start = z.groupby("issuer_id").shift(quarters)
        assert_is_fit_of(laws.loc["all", quarters], z - start)
        assert_is_fit_of(laws.loc["from 0, below 3", quarters], (z - start)[start.between(0, 3)])
    own = zmijewski[flawed.RESTATED]
    for kind, values in (("level", own), ("change", own.diff())):
        which = f"variable = 'zmijewski' AND kind = '{kind}'"
        assert_is_fit_of(row(baseline, "levy_issuer_fits", flawed.RESTATED, day, which), values)
    tails = baseline.query(
        "SELECT COLUMNS('zipf') FROM levy_fits "
        "WHERE (date, scope, variable, kind) = (?::DATE, 'all', 'altman_z', 'level')",
        day,
    )
    assert tuple(tails.iloc[0]) == pytest.approx(tailwatch.zipf_exponents(z.dropna()))


def stored_migration(product, quarters):
    laws = product.query(
        "FROM levy_migration WHERE date = ? AND quarters = ?", LAST, quarters
    ).set_index("band")
    assert laws.status["below 0"] != "ok"
    bands = ["all", "from 0, below 3", "from 3" if laws.status["from 3"] == "ok" else "all"]
    numbers = laws.loc[bands, ["alpha", "beta", "scale", "location"]].to_numpy()
    return tailwatch.Migration([0, 3], [tailwatch.StableLaw(*law) for law in numbers])


def test_the_levy_pd_moves_the_days_z_by_the_stored_laws(baseline):
    rows = baseline.query(
        "FROM levy_pds JOIN issuer_daily USING (date, issuer_id) WHERE date = ?", LAST
    ).set_index("issuer_id")
    scored, migration = rows.query("status == 'ok'"), stored_migration(baseline, 1)
    for column, quarters in (("pd_3m", 1), ("pd", 4), ("pd_5y", 20)):
        expected = tailwatch.migration_pd(scored["altman_z"], migration, quarters)
        assert scored[column].to_numpy() == pytest.approx(expected)
    assert set(rows.query("sector == 'Financials'")["status"]) == {"financial"}
    assert rows.status[flawed.NO_FILINGS] == "no_altman_z"


def test_a_two_year_loan_is_revalued_by_the_law_of_a_year(baseline, market):
    stored = row(baseline, "position_risk", flawed.RESTATED, LAST, "maturity_date = '2026-11-13'")
    curve = tailwatch.fit_yield_curve(history(market, "SYN07", LAST)["value"].iloc[-1])
    z = row(baseline, "issuer_daily", flawed.RESTATED, LAST).altman_z
    worst = stored_migration(baseline, 4).quantile(z, np.array([0.01]))[0]
    assert (stored["yield"], stored.value_1pct, stored.spreads) == pytest.approx(
        (curve(z), 5e4 + 1.05e6 / (1 + curve(worst)), "illustrative")
    )
    assert stored.risk_1pct == pytest.approx(stored.expected_value - stored.value_1pct)
    assert row(baseline, "position_risk", flawed.UNKNOWN, LAST).status == "not_listed"
    last_day = "SELECT max(date)::VARCHAR FROM position_risk WHERE maturity_date = ?"
    assert baseline.value(last_day, MIDDLE) == "2024-11-04"


def expected_factors(market, day, market_returns):
    known = known_on(market, day)["macro"].query("series_id == 'industrial_production'")
    changes = known.set_index(known["date"].dt.to_period("M"))["value"].diff()
    both = pd.DataFrame({"macro": changes, "market": market_returns}).dropna()
    latest = np.array([changes.iloc[-1], market_returns.iloc[-1]])
    return *(latest - both.mean()) / both.std(ddof=0), both.corr().iloc[0, 1], len(both)


FACTORS = "SELECT macro_factor, market_factor, covariance, months FROM macro_factors WHERE date = ?"


@pytest.mark.parametrize(("day", "month"), [("2024-10-30", "2024-09"), ("2024-10-31", "2024-10")])
def test_the_factors_are_those_of_the_last_whole_month(baseline, market, day, month):
    index = market["indices"].query("sector.isna()")
    closes = index.groupby(index["date"].dt.to_period("M"))["close"].last()[:month]
    assert tuple(baseline.query(FACTORS, day).iloc[0]) == pytest.approx(
        expected_factors(market, day, closes.pct_change())
    )


def test_without_an_index_or_counts_and_with_a_series_where_lower_is_better(product, market):
    del market["indices"], market["default_counts"]
    product.configure("[macro]\nhigher_is_better = false\n")
    product.run(market, LAST, select="macro_factors")
    closes = market["prices"].pivot(index="date", columns="issuer_id", values="close")
    ends = closes.groupby(closes.index.to_period("M")).tail(1).to_period("M")[:"2024-10"]
    macro, *rest, covariance, months = expected_factors(
        market, LAST, (ends / ends.shift() - 1).median(axis=1)
    )
    assert tuple(product.query(FACTORS, LAST).iloc[0]) == pytest.approx(
        (-macro, *rest, -covariance, months)
    )
    sources = product.query("SELECT asset_correlation, correlation_source FROM macro_factors")
    assert sources.to_numpy().tolist() == [[0.2, "settings"]]


def test_macro_and_stress_pds_per_issuer_and_sector(baseline, market):
    factors = baseline.query("FROM macro_factors WHERE date = ?", LAST).iloc[0]
    counts = known_on(market, LAST)["default_counts"]
    rho = tailwatch.asset_correlation(counts["obligors"], counts["defaults"])
    issuers = baseline.query("FROM issuer_pd WHERE date = ? AND pd >= 0 ORDER BY issuer_id", LAST)

    def conditional(macro, market):
        shift = rho**0.5 * 0.7071 * (macro + market)
        return stats.norm.cdf((stats.norm.ppf(issuers["pd"]) - shift) / (1 - rho) ** 0.5)

    assert issuers["pd_macro"].to_numpy() == pytest.approx(
        conditional(factors.macro_factor, factors.market_factor)
    )
    severe = "WHERE date = ? AND scenario = 'severe'"
    stressed = baseline.query(f"FROM stress_pds {severe} AND status = 'ok' ORDER BY 2", LAST)
    issuers["stressed"] = conditional(-2, -3)
    assert stressed["pd"].to_numpy() == pytest.approx(issuers["stressed"])
    sectors = baseline.query(f"FROM sector_stress {severe}", LAST).set_index("sector")
    assert sectors["mean_pd"].to_dict() == pytest.approx(
        issuers.groupby("sector")["stressed"].mean().to_dict() | {"Market": stressed["pd"].mean()}
    )
    assert row(baseline, "issuer_pd", flawed.NEWCOMER, LAST).macro_status == "no_pd"


def test_the_portfolios_loss_counts_an_issuers_positions_as_one(baseline, market):
    factors = baseline.query("FROM macro_factors WHERE date = ?", FIRST).iloc[0]
    model = tailwatch.FactorModel(factors.asset_correlation, factors.covariance)
    held = market["portfolio"].groupby("issuer_id")["face_value"].sum()
    pds = (
        baseline.query("FROM issuer_pd WHERE date = ?", FIRST).set_index("issuer_id")["pd"].dropna()
    )
    stored = baseline.query("FROM portfolio_risk WHERE date = ?", FIRST).set_index("scenario")
    for name, scenario in {
        "unconditional": None,
        "current": (factors.macro_factor, factors.market_factor),
        "severe": (-2, -3),
    }.items():
        mean, quantiles = tailwatch.portfolio_losses(
            0.5 * held[pds.index.sort_values()], pds.sort_index(), model, scenario=scenario
        )
        assert tuple(stored.loc[name, "exposure":"loss_99_9pct"]) == pytest.approx(
            (held.sum(), held.drop(pds.index).sum(), mean, *quantiles.values())
        )


def statuses(product, table, where="true"):
    return set(product.query(f"SELECT status FROM {table} WHERE {where}")["status"])


def test_with_prices_alone_each_model_names_what_it_lacks(product, market):
    product.run({"prices": market["prices"]}, LAST)
    issuer = row(product, "issuer_pd", "SYN01", LAST)
    assert tuple(issuer[["killing_status", "levy_status", "macro_status"]]) == (
        "no_fundamentals",
        "no_altman_z",
        "no_macro",
    )
    assert statuses(product, "levy_issuer_fits") == {"no_altman_z", "no_fundamentals"}
    assert statuses(product, "levy_migration") == {"no_altman_z"}
    assert statuses(product, "portfolio_risk") == {"no_portfolio"}
    assert statuses(product, "stress_pds", "issuer_id = 'SYN01'") == {"ok"}


def test_a_macro_series_that_has_stopped_leaves_the_stress_scenarios(product, market):
    macro = market["macro"]
    market["macro"] = macro[(macro["series_id"] == "risk_free") | (macro["date"] < "2024-06")]
    product.configure(
        SMALL_POOLS + '[macro.scenarios]\n"it\'s; bad" = { macro = -4, market = 0 }\n'
        "[portfolio]\nspreads = [[0, 0.2], [4, 0.01]]\n"
    )
    product.run(market, "2024-10-30", "2024-10-31", select="portfolio_risk,position_risk")
    found = product.query("SELECT day(date), scenario, status FROM portfolio_risk ORDER BY ALL")
    assert found.to_numpy().tolist() == [
        [30, "current", "ok"],
        [30, "it's; bad", "ok"],
        [30, "unconditional", "ok"],
        [31, "current", "stale_macro"],
        [31, "it's; bad", "ok"],
        [31, "unconditional", "stale_macro"],
    ]
    assert product.value("SELECT DISTINCT spreads FROM position_risk") == "settings"


def test_interpolated_liabilities_look_ahead_and_say_so(product, market):
    product.configure("[qgaussian]\ninterpolate_liabilities = true\n")
    market["fundamentals"] = filings = market["fundamentals"].query("issuer_id == 'SYN07'")
    finished = product.run(market, "2024-08-20", select="qgaussian_fits")
    assert "Warning: qgaussian.interpolate_liabilities is on" in finished.err
    debts = filings.set_index("period_end")["total_liabilities"]
    expected = debts["2024-06-30"] + 51 / 92 * (debts["2024-09-30"] - debts["2024-06-30"])
    assert row(product, "qgaussian_fits", "SYN07", "2024-08-20").default_point == pytest.approx(
        expected
    )
    product.supply(market | {"fundamentals": filings.iloc[:-1]})
    report = product.status()
    assert report["stale"][0]["tables"] == ["qgaussian_fits"]
    assert "before they were known" in report["warning"]


def test_the_inputs_shares_add_up_to_each_change_of_the_headline(baseline):
    rows = baseline.query("FROM pd_changes(?, ?)", FIRST, LAST)
    assert set(rows["input"]) == set(INPUTS)
    changes = rows.groupby("issuer_id")
    assert list(changes["share"].sum()) == pytest.approx([1] * changes.ngroups)
    moved = rows[rows["log_odds_change"] != 0].dropna()
    is_cushion = moved["input"].isin(["naive_distance", "current_ratio"])
    riskier = (moved["value"] > moved["previous_value"]) ^ is_cushion
    assert list(riskier) == list(moved["pd_change"] > 0)


def test_the_inputs_parts_add_up_to_each_headline(baseline):
    rows = baseline.query("""
        SELECT pd, sum(log_odds) AS log_odds
        FROM headline_pds LEFT JOIN pd_parts USING (date, issuer_id)
        WHERE status = 'ok' GROUP BY date, issuer_id, pd
    """)
    assert len(rows) > 100
    assert list(1 / (1 + np.exp(-rows["log_odds"]))) == pytest.approx(list(rows["pd"]), rel=1e-12)
