import datetime as dt

import dagster as dg
import numpy as np
import pyarrow.compute as pc
import pytest

from assets.engine.catalog import daily_assets
from assets.engine.checks import FEED, PD_COUNT, all_checks
from assets.engine.names import Namespace
from assets.engine.partitions import trading_day_partitions
from assets.engine.shards import ShardPass
from compute.status import Status
from orchestration.demo.synthetic import write_market
from orchestration.instance.config import open_instance
from tests.market import FIRST, LAST, MIDDLE, known_on
from tests.product import QUIET, RESULTS, over
from warehouse import registry
from warehouse.calendar import load_calendar
from warehouse.home import DEMO_FOLDER
from warehouse.registry.results import STATUSES
from warehouse.store.snapshots import Store

NAMES = Namespace((), "")


def test_every_result_table_has_an_asset_and_every_status_a_meaning():
    assert [asset.table for asset in daily_assets().values()][: len(registry.RESULTS)] == list(
        registry.RESULTS
    )
    assert list(STATUSES) == [status.name.lower() for status in Status]


@pytest.mark.parametrize("name", ["XNYS", "XTKS", "XTAE", "weekdays"])
def test_partitions_are_the_trading_days_up_to_today(name):
    calendar, first = load_calendar(name), dt.date(2001, 1, 1)
    expected = [str(day) for day in calendar.dates[calendar.between(first, calendar.today())]]
    keys = trading_day_partitions(calendar, first).get_partition_keys()
    assert [key for key in keys if key <= str(calendar.today())] == expected


def test_dagster_has_each_day_of_each_table_with_its_counts(baseline):
    days = set(baseline.query("SELECT DISTINCT date::VARCHAR AS day FROM issuer_daily")["day"])
    with open_instance(baseline.home) as instance:
        for table in RESULTS:
            key = dg.AssetKey(table.name)
            metadata = instance.get_latest_materialization_event(key).asset_materialization.metadata
            assert instance.get_materialized_partitions(key) == days
            count = f"SELECT count(*) FROM {table.name} WHERE date = '{LAST}'"
            assert metadata["dagster/partition_row_count"].value == baseline.value(count)
            assert metadata["status ok"].value == baseline.value(
                f"{count} AND {table.status} = 'ok'"
            )
        (record,) = instance.fetch_materializations(
            dg.AssetRecordsFilter(dg.AssetKey("zpp"), asset_partitions=[MIDDLE]), limit=9
        ).records
    median = baseline.value("SELECT median(pd) FROM zpp WHERE date = ?", MIDDLE)
    assert record.asset_materialization.metadata["median pd"].value == median


def execute(product, tables, first, last=None):
    """As the UI launches a run. Returns the error, if any, and the checks by name."""
    with open_instance(product.home) as instance:
        result = product.launch(instance, over(first, last, tables))
    errors = [str(event.step_failure_data.error) for event in result.get_step_failure_events()]
    checks = {
        f"{check.asset_key.path[0]}.{check.check_name}": check
        for check in result.get_asset_check_evaluations()
    }
    return "".join(errors), checks


def failed(checks):
    return {name: check.description for name, check in checks.items() if not check.passed}


def test_a_table_is_not_made_from_one_that_is_missing_or_stale(stored, market):
    error, _ = execute(stored, ["zpp"], "2024-12-02")
    assert "zpp needs issuer_daily, which has not been run for 2024-12-02" in error
    market["prices"]["close"] *= 2
    stored.supply(market)
    before = stored.warehouse.resolve()
    error, _ = execute(stored, ["prices", "zpp"], LAST)
    assert f"zpp needs issuer_daily, which is stale on {LAST}" in error
    assert stored.warehouse.resolve() == before


def test_a_sound_run_passes_every_check(product, market):
    product.set_up(market)
    error, checks = execute(product, None, LAST)
    assert (error, failed(checks)) == ("", {})
    assert {check.asset_check_key for check in checks.values()} == {
        check.key(NAMES) for check in all_checks()
    }


def test_the_days_without_a_feed_fail_their_check_and_the_others_are_published(
    product, baseline, market
):
    tables = known_on(market, "2024-10-31")
    prices = tables["prices"]
    kept = (prices["date"] != "2024-10-30") | (prices["issuer_id"] < "SYN04")
    product.set_up(tables | {"prices": prices[kept]})
    error, checks = execute(product, None, FIRST, "2024-11-01")
    assert failed(checks) == {
        "issuer_daily.feed": "On 2024-10-30 the feed is incomplete: it has 3 of the 15 issuers "
        "priced in the 10 days before. On 2024-11-01 the feed is late: the latest prices are of "
        "2024-10-31. The days that can be run are those from 2018-01-02 to 2024-10-31."
    }
    assert "feed check failed" in error
    assert product.days() == [FIRST, "2024-10-29", "2024-10-31"]
    product.assert_dagster_agrees()


def test_a_pd_out_of_range_blocks_the_whole_run(product, market, monkeypatch):
    rows = ShardPass.rows

    def inflated(shards):
        for tables in rows(shards):
            if zpp := tables.get("zpp"):
                tables["zpp"] = zpp.drop("pd").append_column("pd", pc.add(zpp["pd"], 1.5))
            yield tables

    monkeypatch.setattr(ShardPass, "rows", inflated)
    product.set_up(market)
    error, checks = execute(product, ["prices", "issuer_daily", "zpp"], LAST)
    assert failed(checks) == {"zpp.pd_range": "a row with pd outside 0 to 1"}
    assert error
    assert not product.warehouse.exists()
    with open_instance(product.home) as instance:
        assert instance.get_latest_materialization_event(dg.AssetKey("issuer_daily")) is None


def test_poor_coverage_and_convergence_warn_without_blocking(product, market):
    prices = market["prices"]
    prices.loc[prices["issuer_id"] == "SYN07", "close"] = np.resize(
        [1e-300, 1e300], (prices["issuer_id"] == "SYN07").sum()
    )
    product.set_up({"prices": prices}, '[quality]\ntrusted = ["SYN07"]\n')
    error, checks = execute(product, ["prices", "issuer_daily", "qgaussian_fits", "zpp"], LAST)
    assert error == ""
    assert failed(checks).keys() == {"qgaussian_fits.coverage", "zpp.convergence"}
    assert checks["zpp.convergence"].severity == dg.AssetCheckSeverity.WARN
    assert product.days() == [LAST]


def test_checks_run_alone_judge_what_is_stored_and_publish_nothing(stored):
    store = Store(stored.home)
    with store.write_lock():
        store.draft().execute("INSERT INTO zpp FROM zpp LIMIT 1")
        store.publish()
    before = stored.warehouse.resolve()
    keys = {check.key(NAMES) for check in all_checks()}
    job = stored.definitions().resolve_implicit_global_asset_job_def()
    with open_instance(stored.home) as instance:
        result = job.get_subset(
            asset_selection=set(), asset_check_selection=keys
        ).execute_in_process(instance=instance, raise_on_error=False)
    evaluated = {e.asset_check_key: e.passed for e in result.get_asset_check_evaluations()}
    assert evaluated == {key: key.to_user_string() != "zpp:unique_keys" for key in keys}
    assert stored.warehouse.resolve() == before


def test_dagster_plans_each_day_of_a_result_and_an_input_once(baseline):
    with open_instance(baseline.home) as instance:
        (run,) = instance.get_runs()
        events = instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED)
    planned = [(e.dagster_event.asset_key.path[0], e.dagster_event.partition) for e in events]
    assert [day for name, day in planned if name == "prices"] == [None]
    assert len({day for name, day in planned if name == "zpp"}) == 13


def test_a_check_is_planned_once_and_ends_evaluated(baseline):
    with open_instance(baseline.home) as instance:
        history = instance.event_log_storage.get_asset_check_execution_history(FEED.key(NAMES), 99)
    assert [(record.partition, record.status.value) for record in history] == [(None, "SUCCEEDED")]


def test_pd_count_alone_looks_at_the_stored_days(stored):
    with (store := Store(stored.home)).write_lock():
        store.draft().execute(
            "UPDATE sector_warnings SET issuers_with_pd = 3 WHERE date = ?", [MIDDLE]
        )
        store.publish()
    job = stored.definitions().resolve_implicit_global_asset_job_def()
    alone = job.get_subset(asset_selection=set(), asset_check_selection={PD_COUNT.key(NAMES)})
    with open_instance(stored.home) as instance:
        result = alone.execute_in_process(QUIET, instance=instance, raise_on_error=False)
    (check,) = result.get_asset_check_evaluations()
    assert not check.passed
    assert check.description.startswith(f"3 issuers have a PD on {MIDDLE}, where ")


@pytest.mark.slow
def test_a_first_real_run_from_dagster_drops_the_demos_rows(product, market):
    demo = product.home / DEMO_FOLDER
    write_market(market, demo)
    options = ("--to", FIRST, "--select", "zpp", "--scheduler", product.scheduler)
    assert product("run", "--data", demo, *options).code == 0
    product.set_up({"prices": market["prices"].replace("SYN07", "REAL")})
    assert execute(product, ["issuer_daily"], LAST)[0] == ""
    assert (product.days("issuer_daily"), product.days("zpp")) == ([LAST], [])
    assert product.value("SELECT count(*) FROM fundamentals") == 0
    product.assert_dagster_agrees()
