"""Updates Dagster's records to match the warehouse, which is the source of truth.

The two diverge when a run crashes before or just after it publishes, or when either is restored
from a backup. The Dagster instance may be shared, so only this home's runs and events are changed.
"""

import datetime as dt
import time
from collections.abc import Collection, Mapping
from contextlib import nullcontext, suppress

import dagster as dg
import duckdb

from assets.engine.catalog import daily_assets
from assets.engine.materializations import day_materializations, day_metadata
from assets.engine.names import Namespace, is_our_step
from assets.engine.private_api import FAILED_PARTITIONS, is_usable
from assets.engine.run_tags import PROCESS, has_died
from orchestration.instance.ownership import owns_history, owns_run
from orchestration.instance.withdrawals import report_withdrawals, withdrawn_days
from warehouse.read.inputs import Reader
from warehouse.registry import Relation
from warehouse.store.execution import scalar
from warehouse.store.locking import BusyError, raise_if_busy
from warehouse.store.snapshots import Store

_IN_PROGRESS = [
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]
# A run that is silent for this long counts as crashed. A run that is waiting for the write lock
# logs a message every five minutes.
_SILENT_SECONDS = 900


def reconcile(
    namespace: Namespace,
    instance: dg.DagsterInstance,
    warehouse: duckdb.DuckDBPyConnection | None,
    about_to_report: Mapping[str, Collection[dt.date]],
    location: str | None = None,
) -> None:
    """Mark crashed runs as failed, and correct the status of the partitions.

    The caller must hold the write lock.
    """
    for record in instance.get_run_records(dg.RunsFilter(statuses=_IN_PROGRESS)):
        if owns_run(namespace, record.dagster_run, location) and _has_died(instance, record):
            instance.report_run_failed(record.dagster_run, "The process of this run has died.")
    if warehouse is not None:
        for name, asset in daily_assets().items():
            _correct_partitions(
                namespace, instance, warehouse, asset.table, about_to_report.get(name, ())
            )


def reconcile_if_idle(
    namespace: Namespace, instance: dg.DagsterInstance, store: Store, location: str | None = None
) -> None:
    """Call `reconcile` on the published warehouse, unless a run is writing."""
    with (
        suppress(BusyError),
        store.write_lock(raise_if_busy),
        store.read() if store.published() else nullcontext() as warehouse,
    ):
        reconcile(namespace, instance, warehouse, {}, location)


def _has_died(instance: dg.DagsterInstance, record: dg.RunRecord) -> bool:
    run = record.dagster_run
    # Until its first step, a re-executed run still has the process tag of its parent run.
    is_known = run.tags.get(PROCESS) not in (None, _parent_run_process(instance, run))
    if is_known and (dead := has_died(run.tags[PROCESS])) is not None:
        return dead
    events = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
    steps = [event.event_log_entry.step_key for event in events]
    if any(step and not is_our_step(step) for step in steps):
        return False  # a user's step may run for any length of time without logging
    last_activity = max(
        [record.update_timestamp.timestamp(), *(event.timestamp for event in events)]
    )
    return time.time() - last_activity > _SILENT_SECONDS


def _parent_run_process(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str | None:
    parent = instance.get_run_by_id(run.parent_run_id) if run.parent_run_id else None
    return parent.tags.get(PROCESS) if parent else None


def _correct_partitions(
    namespace: Namespace,
    instance: dg.DagsterInstance,
    warehouse: duckdb.DuckDBPyConnection,
    table: Relation,
    about_to_report: Collection[dt.date],
) -> None:
    key, stored = (
        namespace.key(table.name),
        set(map(str, Reader(warehouse).stored_days(table.name))),
    )
    shown = instance.get_materialized_partitions(key) - withdrawn_days(namespace, instance, key)
    if gone := sorted(shown - stored):
        if _predates_warehouse(instance, warehouse, key) and owns_history(
            namespace, instance, key, gone
        ):
            instance.wipe_assets([key])
            shown = set()
        else:
            report_withdrawals(namespace, instance, key, gone)
    # A day whose rerun failed shows as failed, though the warehouse still has it.
    shown -= _failed_days(namespace, instance, key, shown - set(map(str, about_to_report)))
    if days := {dt.date.fromisoformat(day) for day in stored - shown}.difference(about_to_report):
        for event in day_materializations(
            namespace, table.name, day_metadata(warehouse, table, days)
        ):
            instance.report_runless_asset_event(event)


def _predates_warehouse(
    instance: dg.DagsterInstance, warehouse: duckdb.DuckDBPyConnection, key: dg.AssetKey
) -> bool:
    """Return whether all of an asset's materializations predate the warehouse's first run.

    This happens, for example, after real data has replaced the demo's.
    """
    first_run = scalar(warehouse, "SELECT epoch(min(published_at)) FROM runs")
    latest = instance.fetch_materializations(key, limit=1).records
    return first_run is not None and all(record.timestamp < first_run for record in latest)


def _failed_days(
    namespace: Namespace, instance: dg.DagsterInstance, key: dg.AssetKey, days: set[str]
) -> set[str]:
    """Return those `days` whose latest run belongs to this home and did not materialize them."""
    if not is_usable(FAILED_PARTITIONS):
        return set()
    log = instance.event_log_storage
    attempts = log.get_latest_asset_partition_materialization_attempts_without_materializations(key)
    attempts = {day: attempt for day, attempt in attempts.items() if day in days}
    runs = filter(None, map(instance.get_run_by_id, {run_id for run_id, _ in attempts.values()}))
    failed = {run.run_id for run in runs if run.is_finished and owns_run(namespace, run)}
    return {day for day, (run_id, _) in attempts.items() if run_id in failed}
