import sqlite3
from contextlib import closing

import dagster as dg
import pytest

from orchestration.instance.config import open_instance
from tests.market import LAST
from tests.product import SMALL_POOLS


@dg.asset
def theirs():
    return dg.MaterializeResult()


def age(home, days):
    for name, change in [
        ("runs.db", "runs SET update_timestamp = datetime(update_timestamp, ?)"),
        ("runs/index.db", "event_logs SET timestamp = datetime(timestamp, ?)"),
    ]:
        with closing(sqlite3.connect(home / "dagster/history" / name)) as database, database:
            database.execute(f"UPDATE {change}", [f"-{days} days"])


@pytest.mark.slow
def test_old_runs_go_and_no_partition_is_lost_or_reported_again(stored):
    def prune(days):
        stored.configure(f"{SMALL_POOLS}[retention]\nrun_days = {days}")
        with open_instance(stored.home) as instance:
            stored.sense(instance, "upkeep")
            last_day = dg.AssetRecordsFilter(dg.AssetKey("zpp"), asset_partitions=[LAST])
            events = instance.fetch_materializations(last_day, limit=9).records
            return set(instance.get_run_ids()), [event.run_id for event in events]

    assert stored("run", *stored.run_options(LAST), "--select", "zpp", "--force").code == 0
    with open_instance(stored.home) as instance:
        foreign = dg.materialize([theirs], instance=instance).run_id
    runs, (latest, first) = prune(365)
    age(stored.home, 100)
    assert prune(365) == prune(0) == (runs, [latest, first])
    assert prune(99) == ({foreign}, [latest])
    files = {path.stem for path in (stored.home / "dagster/history/runs").glob("*.db")}
    assert files == {"index", foreign}
    stored.assert_dagster_agrees()
    assert stored("run", *stored.run_options("2024-11-14")).code == 0
    stored.assert_dagster_agrees()
