"""Deletes a home's old runs from Dagster, but keeps the latest materialization of every partition.

When Dagster deletes a run, it also deletes the run's materializations. Reporting them again would
trigger users' downstream assets. So `pruning_tables` uses Dagster's private API to delete
everything else.
"""

import datetime as dt

import dagster as dg

from assets.engine.names import Namespace
from assets.engine.private_api import PRUNING, is_usable
from assets.engine.run_tags import STARTED_BY, Trigger
from orchestration.instance.ownership import ENDED
from warehouse.read.stored_days import run_ids
from warehouse.store.snapshots import Store


def prune_history(
    namespace: Namespace,
    instance: dg.DagsterInstance,
    store: Store,
    days: int,
    max_runs: int | None = None,
) -> None:
    """Delete up to `max_runs` runs that ended over `days` days ago. If `days` is 0, keep all."""
    before = dt.datetime.now(dt.UTC) - dt.timedelta(days=days)
    if not days or not (old := _own_runs(namespace, instance, store, before)):
        return
    if is_usable(PRUNING):
        from orchestration.instance.pruning_tables import delete_runs

        if delete_runs(instance, namespace, old[:max_runs], before):
            return
    for run_id in old[:max_runs]:
        if not _holds_a_latest_materialization(instance, run_id):
            instance.delete_run(run_id)


def _own_runs(
    namespace: Namespace, instance: dg.DagsterInstance, store: Store, before: dt.datetime
) -> list[str]:
    """Return the ids of this home's runs that ended before `before`, newest first."""

    def ended(tags: dict[str, str] | dict[str, list[str]]) -> list[dg.DagsterRun]:
        return list(
            instance.get_runs(dg.RunsFilter(statuses=ENDED, tags=tags, updated_before=before))
        )

    own = [run.run_id for run in ended(namespace.tags)]
    # Runs from the first release have no home tag, so look for their ids in the warehouse.
    triggers = {STARTED_BY: [trigger.value for trigger in Trigger]}
    untagged = [run.run_id for run in ended(triggers) if namespace.tags.keys().isdisjoint(run.tags)]
    if untagged and store.published():
        with store.read() as warehouse:
            own += filter(run_ids(warehouse).__contains__, untagged)
    return own


def _holds_a_latest_materialization(instance: dg.DagsterInstance, run_id: str) -> bool:
    materialization = dg.DagsterEventType.ASSET_MATERIALIZATION
    for record in instance.get_records_for_run(run_id, of_type=materialization).records:
        assert record.asset_key, "a materialization is of an asset"
        days = [record.partition_key] if record.partition_key else None
        asked = dg.AssetRecordsFilter(record.asset_key, asset_partitions=days)
        if any(one.run_id == run_id for one in instance.fetch_materializations(asked, 1).records):
            return True
    return False
