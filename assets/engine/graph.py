"""Joins the tables into one Dagster asset graph.

Every table is an asset of its own, and any selection of them can run. They share one step, which
publishes the warehouse and only then reports its materializations: Dagster never shows a day that
a later failure has rolled back.
"""

import datetime as dt
import logging
from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from assets.engine.catalog import DAILY_ASSETS
from assets.engine.checks import CHECKS, FEED
from assets.engine.cluster import DaskCluster
from assets.engine.context import WarehouseResource
from assets.engine.run_tags import PROCESS, this_process
from assets.engine.update import Materialization, Update
from assets.validation import diagnostics
from warehouse.errors import UserError
from warehouse.registry import INPUTS, Relation
from warehouse.registry.inputs import FUNDAMENTALS, INDICES, PRICES
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import CALIBRATIONS
from warehouse.registry.studies import DIAGNOSTICS

STEP = "update_warehouse"


def build_assets(
    partitions: dg.PartitionsDefinition,
    days_per_run: int,
    on_daily_publish: Callable[[dt.date, logging.Logger], None],
) -> dg.AssetsDefinition:
    """The daily results; and the input, its faults and the diagnostics, without partitions.

    `on_daily_publish` is told of the last day that a daily run, and no backfill, has published.
    """
    specs = [_spec(table, "inputs") for table in INPUTS] + [
        _spec(
            asset.table,
            "results",
            deps=[source.name for source in asset.sources if source is not CALIBRATIONS],
            partitions_def=partitions,
        )
        for asset in DAILY_ASSETS
    ]
    screened = [table.name for table in (PRICES, FUNDAMENTALS, INDICES)]
    specs.append(_spec(DATA_QUALITY, "inputs", deps=screened))
    studied = [asset.table.name for asset in diagnostics.SOURCES]
    specs.append(_spec(DIAGNOSTICS, "studies", deps=studied))

    @dg.multi_asset(
        name=STEP,
        specs=specs,
        check_specs=[check.spec() for check in CHECKS],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.multi_run(days_per_run),
    )
    def update_warehouse(
        context: dg.AssetExecutionContext,
        config: diagnostics.DiagnosticsConfig,
        workspace: dg.ResourceParam[WarehouseResource],
        cluster: DaskCluster,
    ) -> Iterator[Materialization | dg.AssetCheckResult]:
        context.instance.add_run_tags(context.run.run_id, {PROCESS: this_process()})
        # The turn outlasts the reports, so whoever has the next one finds Dagster up to date.
        with workspace.store.write_lock(
            lambda: context.log.info("Waiting for another run to publish.")
        ):
            update = Update(context, workspace, config)
            try:
                update.write(cluster)
            except Exception:
                yield from _check_results(context, update)
                raise
            if context.selected_asset_keys:
                workspace.store.publish()
            yield from update.materializations
            yield from _check_results(context, update)
            if update.published_day:
                on_daily_publish(update.published_day, context.log)
        if fault := update.faults.get(FEED):
            raise UserError(f"The feed check failed. {fault}")

    return update_warehouse


def _check_results(
    context: dg.AssetExecutionContext, update: Update
) -> Iterator[dg.AssetCheckResult]:
    for check, fault in update.faults.items():
        if check.key in context.selected_asset_check_keys:
            yield check.result(fault)


def _spec(table: Relation, group: str, **options: Any) -> dg.AssetSpec:
    columns = [dg.TableColumn(column.name, column.type, column.meaning) for column in table.columns]
    return dg.AssetSpec(
        table.name,
        description=table.description,
        group_name=group,
        kinds={"duckdb"},
        skippable=True,
        metadata={
            "dagster/column_schema": dg.TableSchema(columns),
            "dagster/table_name": table.name,
        },
        **options,
    )
