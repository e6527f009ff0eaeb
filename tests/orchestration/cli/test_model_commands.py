import json

import numpy as np
import pytest

import tailwatch
from tests import market as flawed
from tests.assets.test_daily_assets import history, row
from tests.assets.test_model_assets import stored_migration
from tests.market import LAST
from tests.product import tailwatch as command


def model(product, *words):
    finished = command("model", *words, "--home", product.home, "--format", "json")
    assert finished.code == 0, finished.err
    return json.loads(finished.out)


def test_ratings_come_from_a_folder_without_prices(baseline, tmp_path):
    years = [1, 2, 3, 5, 7, 10]
    pds = tailwatch.extended_black_cox(0.4, 0.25, years, rate=0.05, drift=0.02).pd
    lines = [f"BB,{t},{pd}" for t, pd in zip(years, pds, strict=True)]
    (tmp_path / "default_rates.csv").write_text(
        "\n".join(["rating,horizon_years,cumulative_pd", *lines, "AAA,1,0"])
    )
    plain, extended, *others = model(baseline, "ratings", "--data", tmp_path)
    assert (plain["rating"], plain["rate"], len(others)) == ("BB", None, 2)
    assert (extended["log_cover"], extended["rate"]) == pytest.approx((0.4, 0.05), rel=1e-2)


def test_correlation_comes_from_the_homes_folder(baseline, market):
    counts = market["default_counts"]
    expected = tailwatch.asset_correlation(counts["obligors"], counts["defaults"])
    found = {each["rating"]: each["asset_correlation"] for each in model(baseline, "correlation")}
    assert found == pytest.approx({"B": expected, "all": expected})


def test_killing_simon_and_wave(baseline):
    options = "--log-cover 0.5 --volatility 0.3 --rate 0.3 --width 0.2 --drift -0.02"
    curves = model(baseline, "killing", *options.split())
    pds = {each["model"]: each["pd"] for each in curves if each["horizon_years"] == 1}
    assert (pds["killing"], pds["killing_first_order"]) == pytest.approx(
        (0.08417, 0.09342), abs=1e-5
    )
    tails = model(baseline, "simon")
    assert [tail["density_exponent"] for tail in tails] == pytest.approx([2, 2], abs=0.4)
    assert [each["difference"] for each in model(baseline, "wave")] == pytest.approx(
        [0, 0], abs=1e-6
    )


OPTION = ("--coupon", 0.05, "--maturity", 5, "--strike", 95, "--quarters", 4)


def test_an_issuers_bond_option_and_firm_value(baseline, market):
    days, daily = history(market, "SYN07", LAST), row(baseline, "issuer_daily", "SYN07", LAST)
    expected = tailwatch.price_bond_option(
        daily.altman_z,
        stored_migration(baseline, 1),
        tailwatch.fit_yield_curve(days["value"].iloc[-1]),
        coupon=0.05,
        maturity=5,
        strike=95,
        quarters=4,
    )
    (found,) = model(baseline, "bond-option", "SYN07", *OPTION)
    assert [found[name] for name in expected._fields] == pytest.approx(expected)

    rates = np.where(days["date"] == "2024-11-01", 0.09, days["value"])
    expected = tailwatch.copula_firm_value(
        days["close"], rates, market_cap=daily.market_cap, debt=daily.total_liabilities
    )
    (found,) = model(baseline, "firm-value", "SYN07", "--rates", "risk_free")
    assert [found[name] for name in expected._fields] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["ratings"], "has no rows for the table default_rates"),
        (["bond-option", "x'; --", *OPTION], "No issuer"),
        (["bond-option", flawed.NO_FILINGS, *OPTION], "has no Altman Z"),
        (["bond-option", "SYN07", *OPTION, "--coupon", 5], "coupon must be from 0 to 1"),
        (["bond-option", "SYN07", *OPTION, "--date", "2020-01-02"], "has not been run"),
        (["firm-value", "SYN07", "--rates", "baa"], "no series 'baa'"),
        (["firm-value", flawed.NO_FILINGS, "--rates", "risk_free"], "no liabilities"),
        (["simon", "--years", 1], "firms have entered"),
        (["wave", "--velocity", 1], "velocity must be"),
    ],
)
def test_mistakes_are_named(baseline, words, message):
    finished = command("model", *words, "--home", baseline.home)
    assert (finished.code, message in finished.err) == (2, True), finished.err
