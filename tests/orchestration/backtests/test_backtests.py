"""`validate` and `calibrate` on a synthetic market with defaults in every year."""

import json

import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from compute.headline import INPUTS
from orchestration import refit
from orchestration.instance.config import open_instance
from tests.market import failing_market

pytestmark = pytest.mark.slow

TABLES = "sector_warnings,value_at_risk"


@pytest.fixture(scope="module")
def panel(shared_home):
    def fill(product):
        product.set_up(failing_market(), "[zpp]\npaths = 500\n[calendar]\nfirst_day = 2019-01-01\n")
        finished = product("run", "--from", "2019-01-01", "--every", "month", "--select", TABLES)
        assert finished.code == 0, finished.err

    return shared_home("panel", fill)


@pytest.fixture
def home(panel, tmp_path):
    return panel.copy(tmp_path / "copy")


def test_validate_stores_and_prints_what_plain_sql_and_scipy_give(home):
    report = json.loads(home("validate", "--format", "json").out)
    assert (report["days"], report["outcomes_until"]) == (72, "2024-12-31")
    rows = home.query("""
        SELECT issuer_id, pd, coalesce(default_date <= date + INTERVAL 1 YEAR, false) AS fell
        FROM issuer_pd LEFT JOIN defaults USING (issuer_id)
        WHERE pd IS NOT NULL AND date <= '2023-12-31'
    """)
    scores = pd.DataFrame(report["scores"]).set_index(["model", "horizon_years", "sample"])
    found, (fell, lasted) = scores.loc["headline", 1, "own"], (rows[rows.fell], rows[~rows.fell])
    pairs = stats.mannwhitneyu(fell.pd, lasted.pd).statistic
    assert (found.issuer_days, found.defaults) == (len(rows), fell["issuer_id"].nunique())
    assert (found.auc, found.brier) == pytest.approx(
        (pairs / len(fell) / len(lasted), ((rows.pd - rows.fell) ** 2).mean())
    )
    assert found.auc_lower < found.auc < found.auc_upper
    shown = home.latest_metadata("validation")
    assert shown["headline: AUC"].value == pytest.approx(found.auc, abs=5e-4)
    assert "qgaussian" in {row.data["model"] for row in shown["models"].records}
    losses = home.query("""
        SELECT ln(close / next) > var_1pct AS hit FROM value_at_risk JOIN (
            SELECT *, lead(close) OVER (PARTITION BY issuer_id ORDER BY date) AS next FROM prices
        ) USING (date, issuer_id) WHERE hit IS NOT NULL
    """)["hit"]
    counted = pd.DataFrame(report["var"]).groupby("kind")[["days", "exceedances"]].sum()
    assert list(counted.loc["issuer"]) == [len(losses), losses.sum()]
    # Utilities has no index of its own.
    assert {row["sector"] for row in report["alerts"]} == {"Energy", "Utilities", "Market", None}
    assert all(report[name] for name in ("curves", "buckets", "leads", "years", "paper", "falls"))
    assert all(report[name] for name in ("filtered_var", "sectors", "watchlist"))
    members = home.query("""
        SELECT pd, coalesce(default_date <= date + INTERVAL 1 YEAR, false) AS fell
        FROM issuer_pd LEFT JOIN defaults USING (issuer_id)
        WHERE sector = 'Energy' AND date = '2021-06-30' AND pd > 0
    """)
    quarter = (
        pd.DataFrame(report["sectors"]).set_index(["sector", "date"]).loc["Energy", "2021-06-30"]
    )
    assert (quarter.expected_default_rate, quarter.default_rate) == pytest.approx(
        tuple(members.mean())
    )
    ahead = home.query("""
        SELECT count(*) AS defaults, count(reason) AS caught FROM (
            SELECT issuer_id, max(date) AS date FROM defaults JOIN issuer_daily USING (issuer_id)
            WHERE date <= default_date - INTERVAL 6 MONTH GROUP BY issuer_id
        ) LEFT JOIN watchlist_days USING (issuer_id, date)
    """).iloc[0]
    assert {name: report["watchlist"][1][name] for name in ahead.index} == dict(ahead)

    printed = home("validate", "--horizon", 0.5, "--to", "2022-12-31").out
    assert "on a common sample, over 6 months" in printed
    assert "beside" in printed and "0.96 to 0.97" in printed
    assert "--out FILE writes the validation pack" in printed
    assert home.value("SELECT last_day::VARCHAR FROM validated") == "2022-12-30"
    with open_instance(home.home) as instance:
        job = home.definitions().resolve_job_def("validate")
        assert job.execute_in_process(instance=instance).success
    assert home.value("SELECT count(*) FROM validation_scores") == len(scores)


def test_a_day_uses_the_latest_calibration_known_by_then(home, tmp_path):
    before = home.query("FROM headline_pds ORDER BY ALL")
    assert "Nothing was stored" in home("calibrate", "--dry-run", "--out", tmp_path / "fit").out
    assert home.value("SELECT max(version) FROM calibrations") == 0
    assert "now stale" in home("calibrate", "--yearly").out
    stored = home.query("FROM calibrations WHERE version > 0 ORDER BY version")
    assert list(stored["known_on"].dt.year) == [2021, 2022, 2023, 2024]
    assert list(stored["last_day"].dt.year) == [2020, 2021, 2022, 2023]
    (stale,) = home.status()["stale"][:1]
    assert (stale["first"], set(stale["tables"])) == (
        "2021-12-31",
        {"headline_pds", "sector_warnings", "watchlist_days"},
    )
    assert home("run", "--stale").code == 0
    after = home.query("FROM headline_pds ORDER BY ALL")
    assert after[after["date"] < "2021-12"].equals(before[before["date"] < "2021-12"])
    assert dict(after.groupby("calibration")["date"].min().astype(str)) == {
        0: "2019-03-29",
        1: "2021-12-31",
        2: "2023-01-31",
        3: "2024-01-31",
        4: "2024-12-31",
    }
    terms = json.loads((tmp_path / "fit").read_text())["coefficients"]
    for row in after.query("calibration == 4").itertuples():
        own = terms[row.pd_source]
        odds = own["intercept"] + sum(
            own[n] * getattr(row, f"{n}_score") for n in INPUTS if n in own
        )
        assert row.pd == pytest.approx(expit(odds))

    changes = home.query("FROM pd_changes('2022-12-30', '2023-01-31')").groupby("issuer_id")
    assert changes["input"].agg(lambda inputs: "model" in set(inputs)).all()
    whole = changes["pd"].first() - changes["previous_pd"].first()
    assert list(changes["pd_change"].sum()) == pytest.approx(list(whole))

    # The built-in calibration, which each of these starts from, knew of later defaults.
    assert after["hindsight"].dropna().all()

    assert "now stale: 12" in home("calibrate", "--retire", 2).out
    assert "calibration 5" in home("calibrate", "--load", tmp_path / "fit").out
    assert len(home("calibrate", "--list").out.splitlines()) == 2 + 6


def test_the_refit_script_fits_as_calibrate_does(panel, tmp_path):
    refit.main([str(panel.data), "--out", str(tmp_path / "script")])
    panel("calibrate", "--dry-run", "--out", tmp_path / "command")
    assert (tmp_path / "script").read_text() == (tmp_path / "command").read_text()
    panel("calibrate", "--dry-run", "--survivor-weight", 20, "--out", tmp_path / "weighted")
    plain, weighted = (
        json.loads((tmp_path / name).read_text())["coefficients"]["prices"]
        for name in ("command", "weighted")
    )
    assert weighted["intercept"] < plain["intercept"] - 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["validate", "--from", "2024-11-01"], "No stored day has a known outcome"),
        (["validate", "--to", "2001-01-01"], "No day in that range"),
        (["validate", "--outcomes-until", "2999-01-01"], "cannot be known yet"),
        (["validate", "--horizon", "4"], "--horizon must be"),
        (["calibrate", "--outcomes-until", "2020-12-31"], "needs 10 defaults"),
        (["calibrate", "--default-rate", "2"], "written as 0.02 or 2%"),
        (["calibrate", "--default-rate", "nan"], "written as 0.02 or 2%"),
        (["calibrate", "--default-rate", "2%", "--yearly"], "uses no defaults"),
        (["calibrate", "--retire", "0"], "no calibration 0"),
        (["calibrate", "--list", "--yearly"], "without other options"),
        (["calibrate", "--load", __file__], "is not a valid calibration file"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(panel, command, message):
    before = panel.warehouse.resolve()
    finished = panel(*command)
    assert (finished.code, panel.warehouse.resolve()) == (2, before)
    assert message in finished.err


def test_a_loaded_calibration_must_be_monotone(panel, tmp_path):
    panel("calibrate", "--dry-run", "--out", tmp_path / "fit")
    fit = json.loads((tmp_path / "fit").read_text())
    fit["coefficients"]["prices"]["drawdown"] = -1
    (tmp_path / "fit").write_text(json.dumps(fit))
    assert "prices.drawdown must be from 0" in panel("calibrate", "--load", tmp_path / "fit").err
    fit["coefficients"]["prices"]["drawdown"] = 1
    fit["curves"]["leverage"][2][1] = 99
    (tmp_path / "fit").write_text(json.dumps(fit))
    assert "curve of leverage must rise" in panel("calibrate", "--load", tmp_path / "fit").err


def test_a_stated_default_rate_sets_the_level_without_any_defaults(home):
    (home.data / "defaults.csv").unlink()
    day = ("--from", "2024-12-31", "--to", "2024-12-31")
    assert home("run", *day, "--select", "headline_pds").code == 0
    query = "SELECT pd FROM headline_pds WHERE date = '2024-12-31' AND pd > 0 ORDER BY issuer_id"
    before = home.query(query)["pd"]
    assert "under five years" in home("calibrate", "--default-rate", "3%", *day).out
    assert home("run", *day, "--select", "headline_pds").code == 0
    after = home.query(query)["pd"]
    assert after.mean() == pytest.approx(0.03)
    assert list(after.rank()) == list(before.rank())
