"""A home that has statements and no prices, from its first run to its validation pack."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from tests.market import LAST

NAME = "<b>Sons & Co</b>"


def private_firms(count=400):
    """Synthetic yearly statements. The more indebted and the less profitable default more often."""
    rng, filings, defaults = np.random.default_rng(2), [], []
    for number in range(count):
        for year in range(2020, 2024):
            debt, profit = rng.uniform(0.2, 1.1), rng.normal(0.02, 0.08)
            filings.append([f"P{number}", f"{year}-12-31", 12, 1e6, 1e6 * debt, 1e6 * profit])
            if rng.random() < expit(-8 + 6 * debt - 15 * profit):
                defaults.append([f"P{number}", f"{year + 2}-02-15"])
                break
    items = ["period_end", "period_months", "total_assets", "total_liabilities", "net_income"]
    return {
        "fundamentals": pd.DataFrame(filings, columns=["issuer_id", *items]),
        "defaults": pd.DataFrame(defaults, columns=["issuer_id", "default_date"]),
        "issuers": pd.DataFrame({"issuer_id": ["P0"], "name": [NAME]}),
    }


@pytest.fixture(scope="module")
def unlisted(shared_home):
    def fill(product):
        product.set_up(private_firms(), "[calendar]\nfirst_day = 2021-01-01\n")
        days = ("--from", "2021-12-01", "--to", "2024-12-31", "--every", "year")
        assert "--select accounts_pds" in product("run", *days).err
        finished = product("run", *days, "--select", "accounts_pds")
        assert finished.code == 0, finished.err

    return shared_home("unlisted", fill)


@pytest.fixture
def home(unlisted, tmp_path):
    return unlisted.copy(tmp_path / "copy")


def test_later_commands_need_no_option_and_no_prices(home, tmp_path):
    assert "only accounts_pds" in home("run", "--to", "2024-06-28").err
    assert "only accounts_pds" in home("run", "--to", "2024-06-28", "--select", "zpp").err
    assert (home.status()["stale"], home.days("accounts_pds")[-2]) == ([], "2024-06-28")
    told = home(
        "explain", NAME, "--details", "--date", "2021-12-31", "--out", tmp_path / "one.html"
    )
    assert "liabilities to assets" in told.out, told.err
    assert NAME not in (tmp_path / "one.html").read_text()
    assert home("report", "--out", tmp_path / "day.html").code == 0
    assert "Issuers without a market PD" in (tmp_path / "day.html").read_text()


def test_the_pack_shows_what_sql_and_scipy_give_and_calibrating_mends_the_level(home, tmp_path):
    def validated():
        finished = home("validate", "--format", "json", "--out", tmp_path / "pack.html")
        assert finished.code == 0, finished.err
        found = json.loads(finished.out)
        return found, {row["test"]: row["verdict"] for row in found["verdicts"]}

    found, verdicts = validated()
    rows = home.query("""
        SELECT pd, coalesce(default_date <= date + INTERVAL 1 YEAR, false) AS fell
        FROM accounts_pds LEFT JOIN defaults USING (issuer_id) WHERE date < '2024-06-01'
    """)
    fell, lasted = rows.pd[rows.fell], rows.pd[~rows.fell]
    auc = stats.mannwhitneyu(fell, lasted).statistic / fell.size / lasted.size
    assert found["accounts"][0]["auc"] == pytest.approx(auc)
    assert (found["grades"][-1]["defaults"], found["grades"][-1]["mean_pd"]) == pytest.approx(
        (fell.size, rows.pd.mean())
    )
    assert (verdicts["discrimination"], verdicts["level"]) == ("pass", "fail")
    shares = pd.DataFrame(found["migration"]).groupby("from_rating")["share"].sum()
    assert list(shares) == pytest.approx([1] * len(shares))
    assert f"{auc:.3f}" in (tmp_path / "pack.html").read_text()

    assert "The headline PD is unchanged" in home("calibrate", "--default-rate", "5%").out
    assert home("run", "--stale").code == 0
    assert home.value("SELECT avg(pd) FROM accounts_pds") == pytest.approx(0.05)
    assert home("calibrate", "--yearly").code == home("run", "--stale").code == 0
    later = home.query("FROM accounts_pds WHERE date = '2024-12-31'")
    assert later["calibration"].min() > 1
    assert later["pd"].mean() == pytest.approx(rows.fell.mean(), rel=0.25)


def test_a_pack_without_enough_defaults_passes_nothing(stored, tmp_path):
    finished = stored("validate", "--out", tmp_path / "pack.html", "--outcomes-until", LAST)
    assert finished.code == 0, finished.err
    verdicts = stored.query("FROM validation_verdicts")
    assert (len(verdicts), set(verdicts["verdict"])) == (10, {"cannot be judged"})
    assert ">pass<" not in (tmp_path / "pack.html").read_text()
    assert "--out FILE" not in finished.out


def test_a_book_of_unlisted_borrowers_closes(home):
    loan = {"issuer_id": ["P1"], "face_value": 1e6, "coupon": 0.05, "maturity_date": "2030-01-01"}
    home.supply(private_firms() | {"portfolio": pd.DataFrame(loan)})
    finished = home("close", "2021-12-31")
    assert finished.code == 0, finished.err
    wide = home.value(
        "SELECT wide_pd FROM accounts_pds WHERE issuer_id = 'P1' AND year(date) = 2021"
    )
    assert list(home.query("FROM closed_losses").loc[0, ["pd_source", "pd"]]) == ["accounts", wide]
    assert home("check", home.data).code == 0
