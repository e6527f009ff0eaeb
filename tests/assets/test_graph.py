import datetime as dt

import dagster as dg
import pytest

from assets.graph import DAILY_ASSETS
from assets.partitions import trading_day_partitions
from compute.status import Status
from orchestration.definitions import JOB, build_definitions, open_workspace
from orchestration.instance import open_instance
from orchestration.settings import load_settings
from tests.market import LAST
from warehouse.calendar import load_calendar
from warehouse.errors import UserError
from warehouse.registry import RESULTS
from warehouse.registry.results import STATUSES


def test_every_result_table_has_an_asset_and_every_status_a_meaning():
    assert tuple(asset.table for asset in DAILY_ASSETS) == RESULTS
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
            assert metadata["rows in run"].value == baseline.value(
                f"SELECT count(*) FROM {table.name}"
            )


@pytest.mark.parametrize(
    ("selection", "day", "message"),
    [
        (["zpp"], LAST, "No prices are loaded"),
        (["prices", "zpp"], LAST, f"zpp needs issuer_daily, which has not been run for {LAST}"),
        (["prices", "issuer_daily"], "2025-01-02", "Prices run from 2018-01-02 to 2024-12-31"),
    ],
)
def test_a_run_launched_in_dagster_that_cannot_work_publishes_and_reports_nothing(
    product, market, selection, day, message
):
    product.supply(market)
    settings = load_settings(product.home).model_copy(update={"data": str(product.data)})
    job = build_definitions(open_workspace(product.home, settings), settings).resolve_job_def(JOB)
    with open_instance(product.home) as instance:
        with pytest.raises(UserError, match=message):
            job.execute_in_process(
                instance=instance,
                partition_key=day,
                asset_selection=list(map(dg.AssetKey, selection)),
            )
        assert instance.get_latest_materialization_event(dg.AssetKey("prices")) is None
    assert not product.warehouse.exists()


def test_dagster_plans_each_day_of_a_result_and_an_input_once(baseline):
    with open_instance(baseline.home) as instance:
        (run,) = instance.get_runs()
        events = instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED)
    planned = [(e.dagster_event.asset_key.path[0], e.dagster_event.partition) for e in events]
    assert [day for name, day in planned if name == "prices"] == [None]
    assert len({day for name, day in planned if name == "zpp"}) == 13
