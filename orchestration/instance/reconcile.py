"""Brings Dagster's records into line with the warehouse, which is the one that counts.

They part when a run dies before or just after it publishes, or when one of them is restored.
"""

import datetime as dt
import time
from contextlib import suppress

import dagster as dg
import duckdb

from assets.engine.materializations import day_materializations
from assets.engine.run_tags import PROCESS, has_died
from orchestration.automation.jobs import JOBS
from warehouse.read.inputs import Reader
from warehouse.registry import RESULTS, Relation
from warehouse.store.locking import BusyError, raise_if_busy
from warehouse.store.snapshots import Store

_UNDER_WAY = [
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]
# A run that waits for its turn says so every five minutes.
_SILENT_SECONDS = 900


def reconcile(instance: dg.DagsterInstance, warehouse: duckdb.DuckDBPyConnection) -> None:
    """Fail the runs that have died, and correct the partitions. The caller holds the turn."""
    _fail_dead_runs(instance)
    for table in RESULTS:
        _correct_partitions(instance, warehouse, table)


def reconcile_if_idle(instance: dg.DagsterInstance, store: Store) -> None:
    """The same, unless a run is writing."""
    with suppress(BusyError), store.write_lock(raise_if_busy):
        if store.published() is None:
            _fail_dead_runs(instance)
        else:
            with store.read() as warehouse:
                reconcile(instance, warehouse)


def _fail_dead_runs(instance: dg.DagsterInstance) -> None:
    ours = {dg.AssetKey(table.name) for table in RESULTS}
    jobs = {job.name for job in JOBS}
    for record in instance.get_run_records(dg.RunsFilter(statuses=_UNDER_WAY)):
        run = record.dagster_run
        dead = has_died(run.tags[PROCESS]) if PROCESS in run.tags else None
        # The instance may serve other code locations too.
        is_ours = run.job_name in jobs or ours & set(run.asset_selection or ())
        if dead is None and (is_ours or PROCESS in run.tags):
            events = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
            heard = max([record.update_timestamp.timestamp(), *(e.timestamp for e in events)])
            dead = time.time() - heard > _SILENT_SECONDS
        if dead:
            instance.report_run_failed(run, "The process of this run has died.")


def _correct_partitions(
    instance: dg.DagsterInstance, warehouse: duckdb.DuckDBPyConnection, table: Relation
) -> None:
    key, log = dg.AssetKey(table.name), instance.event_log_storage
    stored = set(map(str, Reader(warehouse).stored_days(table.name)))
    shown = instance.get_materialized_partitions(key)
    if shown - stored:
        # Dagster cannot forget a single partition.
        instance.wipe_assets([key])
        shown = set()
    # A day whose rerun failed shows as failed, though the warehouse still has it.
    attempts = log.get_latest_asset_partition_materialization_attempts_without_materializations(key)
    runs = {run_id: instance.get_run_by_id(run_id) for run_id in {i for i, _ in attempts.values()}}
    failed = {run_id for run_id, run in runs.items() if run and run.is_finished}
    shown -= {day for day, (run_id, _) in attempts.items() if run_id in failed}
    if days := [dt.date.fromisoformat(day) for day in stored - shown]:
        for materialization in day_materializations(warehouse, table, days):
            instance.report_runless_asset_event(materialization)
