"""The single Dagster step that materializes the input tables and the daily results.

Every table is a separate asset, and any selection of them can run. They share one step so that they
are published together. The step reports them only after publishing, so Dagster never shows a day
that a later failure rolled back.
"""

import datetime as dt
from collections.abc import Callable, Collection, Iterator, Mapping

import dagster as dg
import duckdb

from assets.engine.catalog import daily_assets
from assets.engine.checks import FEED, all_checks
from assets.engine.cluster import DaskCluster
from assets.engine.config import UpdateConfig
from assets.engine.home import HomeResource
from assets.engine.lineage import update_specs
from assets.engine.materializations import attach_day_metadata, day_materializations
from assets.engine.names import UPDATE_STEP, Namespace, is_update_step
from assets.engine.parameters import Parameters
from assets.engine.run_tags import ONLY_DAYS, tag_run
from assets.engine.update import Update
from warehouse.days import parse_day
from warehouse.errors import UserError

Event = dg.MaterializeResult[None] | dg.AssetMaterialization | dg.AssetCheckResult
Reconcile = Callable[
    [dg.DagsterInstance, duckdb.DuckDBPyConnection, Mapping[str, Collection[dt.date]]], None
]
"""Corrects Dagster's records, except for each table's days that are about to be reported."""


def build_update(
    namespace: Namespace,
    partitions: dg.PartitionsDefinition,
    parameters: Parameters,
    days_per_run: int,
    reconcile: Reconcile,
) -> dg.AssetsDefinition:
    """Build the multi-asset of the input tables, `data_quality` and the daily results.

    Only the daily results are partitioned.
    """

    @dg.multi_asset(
        name=UPDATE_STEP,
        specs=update_specs(namespace, partitions, parameters),
        check_specs=[check.spec(namespace) for check in all_checks()],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.multi_run(days_per_run),
    )
    def update_warehouse(
        context: dg.AssetExecutionContext,
        config: UpdateConfig,
        workspace: dg.ResourceParam[HomeResource],
        cluster: DaskCluster,
    ) -> Iterator[Event]:
        tag_run(context, namespace)
        _require_no_other_steps_if_sparse(context)
        home, withdraw = (
            workspace.open_home(),
            sorted(parse_day("withdraw", day) for day in config.withdraw),
        )
        # Hold the lock until the events are emitted, so that the next writer sees them.
        with home.store.write_lock(lambda: context.log.info("Waiting for another run to publish.")):
            update = Update(context, home, namespace)
            try:
                update.write(cluster, withdraw)
            except Exception:
                yield from _check_results(context, namespace, update)
                raise
            if context.selected_asset_keys:
                home.store.publish()
                with home.store.read() as warehouse:
                    reconcile(context.instance, warehouse, update.computed)
            yield from _loaded(context, namespace, update)
            for name in filter(update.computed.__contains__, daily_assets()):
                yield from _computed(context, namespace, name, update)
            yield from _check_results(context, namespace, update)
        if (
            FEED in update.verdicts
            and (feed := update.verdicts[FEED]).fault
            and not feed.only_warns
        ):
            raise UserError(f"The feed check failed. {feed.fault}")
        if update.book_stop:
            raise UserError(f"The other tables are published. {update.book_stop}")

    return update_warehouse


def _require_no_other_steps_if_sparse(context: dg.AssetExecutionContext) -> None:
    """Reject other steps in a run that skips days.

    Such a run yields no outputs, so Dagster would skip the steps that wait for them.
    """
    others = [node.name for node in context.job_def.nodes if not is_update_step(node.name)]
    if ONLY_DAYS in context.run.tags and others:
        raise UserError(
            f"A run that skips some days of its range cannot include the step {others[0]}. Run "
            "that step separately."
        )


def _loaded(
    context: dg.AssetExecutionContext, namespace: Namespace, update: Update
) -> Iterator[Event]:
    for name, (metadata, version) in update.loaded.items():
        if (key := namespace.key(name)) in context.selected_asset_keys:
            yield dg.MaterializeResult(
                asset_key=key,
                metadata=metadata,
                data_version=dg.DataVersion(version),
                tags=namespace.tags,
            )
        else:
            yield dg.AssetMaterialization(key, metadata=metadata, tags=namespace.tags)


def _computed(
    context: dg.AssetExecutionContext, namespace: Namespace, name: str, update: Update
) -> Iterator[Event]:
    """Yield the events for one computed table.

    An output lets other steps depend on the table, but marks every day of the run's range as
    materialized. If some days are missing, the table gets one event per computed day instead.
    """
    key, metadata = namespace.key(name), update.computed[name]
    if key in context.selected_asset_keys and len(metadata) == len(context.partition_keys):
        attach_day_metadata(context, key, metadata)
        version = dg.DataVersion(update.versions[name])
        yield dg.MaterializeResult(asset_key=key, data_version=version, tags=namespace.tags)
    else:
        yield from day_materializations(namespace, name, metadata)


def _check_results(
    context: dg.AssetExecutionContext, namespace: Namespace, update: Update
) -> Iterator[dg.AssetCheckResult]:
    for check, verdict in update.verdicts.items():
        if check.key(namespace) in context.selected_asset_check_keys:
            yield check.result(namespace, verdict)
