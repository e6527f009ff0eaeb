import shlex

import dagster as dg
import pytest

from orchestration.instance.config import open_instance
from tests.market import LAST
from tests.product import tailwatch


@pytest.mark.slow
def test_the_demo_tells_its_story_and_then_makes_way_for_real_data(
    product, market, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    product.configure(f'[cluster]\nscheduler = "{product.scheduler}"\n')
    finished = product("demo")
    assert finished.code == 0, finished.err
    assert "SYNTHETIC DATA" in finished.out
    riskiest = product.query("FROM watchlist").iloc[0]
    assert riskiest.sector_alert == "crisis"
    assert riskiest["name"] in finished.out
    alerts = product.query(
        "SELECT sector, alert FROM sector_warnings WHERE date = ? AND alert <> 'normal'",
        riskiest.date,
    )
    assert alerts.to_numpy().tolist() == [["Energy", "crisis"]]
    assert product.value("SELECT median(q) FROM qgaussian_fits") > 1.2
    last_pds = product.query(
        "SELECT arg_max(pd_qgaussian, date) AS pd, arg_max(rating, date) AS rating "
        "FROM issuer_pd JOIN defaults USING (issuer_id) GROUP BY issuer_id"
    )
    assert (len(last_pds), last_pds["pd"].min() > 0.2) == (3, True)
    assert set(last_pds["rating"]) == {"CCC"}

    suggested = [shlex.split(line) for line in finished.out.splitlines() if "--home" in line]
    assert [tailwatch(*words[1:]).code for words in suggested[:3]] == [0, 0, 0]
    page = (product.home / "reports" / "demo.html").read_text()
    assert "Synthetic data" in page
    assert ">Energy</a> is in crisis" in page

    assert "Dropping the demo" in product.run(market, LAST, select="issuer_daily").err
    assert product.value("SELECT count(DISTINCT date) FROM issuer_daily") == 1
    assert product.value("SELECT count(*) FROM zpp") == 0
    with open_instance(product.home) as instance:
        assert instance.get_materialized_partitions(dg.AssetKey("issuer_daily")) == {LAST}


def test_the_demo_keeps_out_of_a_home_with_other_data(baseline):
    finished = baseline("demo")
    assert finished.code == 2
    assert "a home of its own" in finished.err
