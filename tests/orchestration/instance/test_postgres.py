"""A backfill, the schedule and pruning, with Dagster's records in PostgreSQL."""

import dagster as dg
import pytest
import sqlalchemy

from orchestration.instance.config import open_instance
from tests.market import FIRST, MIDDLE
from tests.orchestration.automation.test_schedule import ENABLED, tick
from tests.orchestration.instance.test_pruning import theirs
from tests.postgres import postgres
from tests.product import assert_same_rows, new_york, over, span

pytestmark = pytest.mark.slow


def test_a_backfill_the_schedule_and_pruning(product, baseline, market):
    def runs_of_first_day():
        asked = dg.AssetRecordsFilter(dg.AssetKey("zpp"), asset_partitions=[FIRST])
        return [record.run_id for record in instance.fetch_materializations(asked, 9).records]

    product.set_up(market, ENABLED)
    with postgres() as storage:
        with (product.home / "dagster/dagster.yaml").open("a") as file:
            file.write(storage)
        with open_instance(product.home) as instance:
            assert type(instance.event_log_storage).__name__ == "PostgresEventLogStorage"
            assert product.launch(instance, over(FIRST, "2024-10-31")).success
            (request,) = tick(product, new_york(f"{MIDDLE} 18:00"))
            assert span(request) == ("2024-11-01", MIDDLE)
            assert product.launch(instance, request).success
            assert_same_rows(product.results(), baseline.results(f"date <= '{MIDDLE}'"))
            assert product.launch(instance, over(FIRST, assets=["zpp"])).success
            foreign = [dg.materialize([theirs], instance=instance).run_id for _ in range(2)]
            latest, _ = runs_of_first_day()

            with instance.event_log_storage.index_transaction() as database:
                for change in (
                    "runs SET update_timestamp = update_timestamp",
                    "event_logs SET timestamp = timestamp",
                ):
                    database.execute(sqlalchemy.text(f"UPDATE {change} - interval '400 days'"))
            product.sense(instance, "upkeep")
            assert (set(instance.get_run_ids()), runs_of_first_day()) == (set(foreign), [latest])
            assert len(instance.fetch_materializations(theirs.key, 9).records) == 2
        product.assert_dagster_agrees()
