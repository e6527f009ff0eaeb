"""Bootstrap bands and tests: on the scheduled day, and on demand."""

import dagster as dg
import numpy as np
import pandas as pd
import pytest

import tailwatch
from assets.validation import steps
from orchestration.instance.config import open_instance
from tests import market as flawed
from tests.assets.test_daily_assets import history
from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import assert_same_rows
from warehouse.registry import STUDIES
from warehouse.store.locking import raise_if_busy
from warehouse.store.snapshots import Store


def diagnose(product, *options):
    finished = product("diagnose", *options, "--scheduler", product.scheduler)
    assert finished.code == 0, finished.err
    return finished


def subjects(product):
    found = {
        frozenset(product.query(f"SELECT DISTINCT subject FROM {name}")["subject"])
        for name in ("diagnosed", "zpp_bands", "diagnostics")
    }
    (agreed,) = found
    return agreed


@pytest.mark.slow
def test_the_daily_run_studies_the_watchlist_and_every_sector_and_a_backfill_does_not(
    product, stored, market
):
    assert subjects(stored) == set()
    product.set_up(known_on(market, LAST), max_watchlist=99)
    assert product("run").code == 0
    expected = product.query(
        "SELECT issuer_id AS subject, pd_zpp AS pd FROM issuer_pd "
        "SEMI JOIN watchlist USING (issuer_id) "
        "UNION ALL SELECT sector, index_pd FROM sector_warnings ORDER BY 1"
    )
    assert len(expected) > 5
    assert product.query("SELECT subject, pd FROM zpp_bands ORDER BY 1").equals(expected)
    highest = product.latest_metadata("diagnostics")["highest ZPPs, with their 95% bands"].records
    assert highest[0].data["ZPP"] == pytest.approx(expected["pd"].max(), abs=5e-5)

    diagnose(stored, "--date", LAST)
    both = f"subject IN {tuple(expected['subject'])}"
    assert_same_rows(stored.results(both, STUDIES), product.results(tables=STUDIES))


@pytest.mark.slow
def test_any_issuer_and_day_on_demand_and_what_a_correction_does(stored, market):
    day, asked = "2024-11-14", ["SYN07", flawed.NO_FILINGS, flawed.NEWCOMER]
    printed = diagnose(stored, *asked, "--sector", "Energy", "--date", day).out
    assert subjects(stored) == {*asked, "Energy"}
    assert "insufficient_data" in printed

    days = history(market, "SYN07", day)
    close, debt = days["close"].to_numpy(), days["total_liabilities"].to_numpy()
    cap = close * days["shares_outstanding"].to_numpy()
    returns = np.log((cap + debt)[1:] / (cap[1:] * close[:-1] / close[1:] + debt[1:]))[-250:]
    band, of_returns = (
        tailwatch.zpp_band(close, replications=19),
        tailwatch.diagnose_returns(returns, replications=19),
    )
    rows = stored.results("subject = 'SYN07'", STUDIES)
    assert tuple(rows["zpp_bands"].loc[0, "pd":"replications"]) == pytest.approx(band[:-1])
    tests = rows["diagnostics"].set_index(["tested", "test"])[["statistic", "p_value"]]
    expected = tailwatch.diagnose_prices(close).tests | of_returns.tests
    assert tests.loc[list(expected)].to_numpy() == pytest.approx(np.array(list(expected.values())))
    curves = rows["diagnostic_curves"].groupby("curve")
    for name, curve in (of_returns.curves | {"zpp_density": band.density}).items():
        assert pytest.approx(np.array(curve)) == curves.get_group(name)[["x", "y"]].to_numpy().T
    unfiled = stored.query("FROM diagnostics WHERE subject = ?", flawed.NO_FILINGS)
    assert unfiled["status"].value_counts().to_dict() == {"ok": 8, "no_fundamentals": 8}

    assert "ljung_box" in diagnose(stored, "SYN07", "--date", day).out
    assert_same_rows(stored.results("subject = 'SYN07'", STUDIES), rows)

    prices = market["prices"]
    prices.loc[(prices["issuer_id"] == "SYN07") & (prices["date"] == MIDDLE), "close"] *= 0.8
    stored.run(market, day)
    assert subjects(stored) == {flawed.NO_FILINGS, flawed.NEWCOMER, "Energy"}
    assert stored.value("SELECT count(*) FROM diagnostic_curves WHERE subject = 'SYN07'") == 0


def test_a_subject_that_is_not_there_changes_nothing(stored):
    before = stored.warehouse.resolve()
    for options, message in [
        (
            ["syn07'", "--date", FIRST],
            "No issuer \"syn07'\" is listed on 2024-10-28. Did you mean 'SYN07'",
        ),
        (["--sector", "energy", "--date", FIRST], "Did you mean 'Energy'"),
        (["--date", str(pd.Timestamp.now().year + 1) + "-06-01"], "--date"),
    ]:
        finished = stored("diagnose", *options, "--scheduler", stored.scheduler)
        assert (finished.code, message in finished.err) == (2, True), finished.err
    assert stored.warehouse.resolve() == before


def test_the_job_takes_its_subjects_in_the_config_of_the_update_too(stored, market):
    stored.set_up(market)
    config = {"ops": {"update_warehouse": {"config": {"day": MIDDLE, "issuers": ["SYN07"]}}}}
    with open_instance(stored.home) as instance:
        assert stored.launch(
            instance, dg.RunRequest(job_name="diagnose", run_config=config)
        ).success
    assert (subjects(stored), stored.days("zpp_bands")) == ({"SYN07"}, [MIDDLE])


@pytest.mark.slow
def test_another_run_may_write_while_the_diagnostics_compute(stored, market, monkeypatch):
    study = steps.diagnose

    def beside_a_correction(*arguments):
        with Store(stored.home).write_lock(raise_if_busy):
            pass
        prices = market["prices"]
        prices.loc[(prices["issuer_id"] == "SYN07") & (prices["date"] == LAST), "close"] *= 0.9
        stored.supply(market)
        with stored.spawn("run", "--stale", "--scheduler", stored.scheduler) as other:
            assert other.wait(120) == 0
        return study(*arguments)

    monkeypatch.setattr(steps, "diagnose", beside_a_correction)
    diagnose(stored, "--date", LAST, "SYN07", "SYN09")
    assert subjects(stored) == {"SYN09"}
    assert stored.status()["stale"] == []
