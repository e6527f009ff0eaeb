import sqlite3
from contextlib import closing

import dagster as dg
import pytest

from assets.engine.names import HOME_TAG
from assets.engine.run_tags import STARTED_BY
from orchestration.instance.config import open_instance
from orchestration.resources import home_namespace
from orchestration.settings import load_settings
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


@pytest.mark.slow
def test_what_another_home_or_team_made_is_kept(stored):
    @dg.asset
    def quoting():
        return dg.MaterializeResult(metadata={"read from the home": home_id})

    (home_id,) = home_namespace(stored.home, load_settings(stored.home)).tags.values()
    # The second is how a run of the first release looks, in any home.
    others = [{HOME_TAG: "another-home", STARTED_BY: "schedule"}, {STARTED_BY: "schedule"}]
    with open_instance(stored.home) as instance:
        foreign = {dg.materialize([quoting], instance=instance, tags=t).run_id for t in others}
    age(stored.home, 400)
    with open_instance(stored.home) as instance:
        stored.sense(instance, "upkeep")
        assert set(instance.get_run_ids()) == foreign
        assert len(instance.fetch_materializations(quoting.key, 9).records) == 2
