"""Joins the tables into one Dagster asset graph.

Every table is an asset of its own, and any selection of them can run. They share one step, which
publishes the warehouse and only then reports its materializations: Dagster never shows a day that
a later failure has rolled back.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from typing import Any

import dagster as dg
import duckdb

from assets.cluster import DaskCluster
from assets.issuer_daily import issuer_daily
from assets.levy_fits import levy_fits
from assets.parameters import Parameters
from assets.progress import Progress
from assets.qgaussian_fits import qgaussian_fits
from assets.run import DailyAsset, Run, Workspace
from assets.sector_warnings import sector_warnings
from assets.value_at_risk import value_at_risk
from assets.zpp import zpp
from compute.arrays import Ints
from warehouse.errors import UserError
from warehouse.inputs import load_calendar_days, load_table
from warehouse.reading import Reader
from warehouse.registry import INPUTS, RESULTS, Relation
from warehouse.writing import record_run, replace_days

DAILY_ASSETS = (issuer_daily, qgaussian_fits, zpp, value_at_risk, levy_fits, sector_warnings)
"""Each comes after those it is made from."""

Written = list[dg.MaterializeResult[None]]


def build_assets(partitions: dg.PartitionsDefinition, days_per_run: int) -> dg.AssetsDefinition:
    """The input tables, which have no partitions, and the daily results."""
    specs = [_spec(table, "inputs") for table in INPUTS] + [
        _spec(
            asset.table,
            "results",
            deps=[source.name for source in asset.sources],
            partitions_def=partitions,
        )
        for asset in DAILY_ASSETS
    ]

    @dg.multi_asset(
        specs=specs, can_subset=True, backfill_policy=dg.BackfillPolicy.multi_run(days_per_run)
    )
    def update_warehouse(
        context: dg.AssetExecutionContext,
        workspace: dg.ResourceParam[Workspace],
        cluster: DaskCluster,
    ) -> Iterator[dg.MaterializeResult[None]]:
        try:
            written = _write_draft(context, workspace, cluster)
            workspace.store.publish()
        finally:
            workspace.store.discard()
        yield from written

    return update_warehouse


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


def _write_draft(
    context: dg.AssetExecutionContext, workspace: Workspace, cluster: DaskCluster
) -> Written:
    if workspace.data is None:
        raise UserError("No input folder is set. Run `tailwatch run --data DIR` once.")
    selected = {key.to_user_string() for key in context.selected_asset_keys}
    draft = workspace.store.begin(lambda: context.log.info("Waiting for another run to publish."))
    load_calendar_days(draft, workspace.calendar)
    written: Written = []
    for table in INPUTS:
        if table.name in selected:
            loaded = load_table(draft, workspace.data, table, workspace.calendar)
            counts = {
                "dagster/row_count": loaded.rows,
                "files": loaded.files,
                "rejected rows": loaded.rejected,
            }
            version = dg.DataVersion(loaded.version)
            written.append(
                dg.MaterializeResult(asset_key=table.name, metadata=counts, data_version=version)
            )
    daily = [asset for asset in DAILY_ASSETS if asset.table.name in selected]
    if daily:
        written += _write_days(context, workspace, cluster, draft, daily)
    settings = workspace.parameters.model_dump_json(include=set(Parameters.model_fields))
    record_run(draft, context.run.run_id, str(workspace.data), settings)
    return written


def _write_days(
    context: dg.AssetExecutionContext,
    workspace: Workspace,
    cluster: DaskCluster,
    draft: duckdb.DuckDBPyConnection,
    assets: list[DailyAsset],
) -> Written:
    read = Reader(draft)
    days = _requested_days(context, workspace, read)
    written: Written = []
    with ExitStack() as stack:
        # Started on first use, and under the store's lock: one home never runs two clusters.
        client = cache(lambda: stack.enter_context(cluster.connect()))
        for asset in assets:
            name = asset.table.name
            with Progress(name, context.log) as progress:
                run = Run(
                    days,
                    workspace.calendar,
                    workspace.parameters,
                    workspace.block_size,
                    read,
                    client,
                    progress,
                )
                _require_sources(asset, run)
                counts = replace_days(
                    draft, asset.table, run.span, asset.rows(run), context.run.run_id
                )
            context.log.info(f"{name}: {counts}")
            metadata = {
                "days in run": days.size,
                "rows in run": sum(counts.values()),
                **{f"{status} in run": count for status, count in counts.items()},
                "seconds": round(progress.seconds, 2),
                "worker seconds": round(progress.worker_seconds, 2),
            }
            written.append(dg.MaterializeResult(asset_key=name, metadata=metadata))
    return written


def _requested_days(context: dg.AssetExecutionContext, workspace: Workspace, read: Reader) -> Ints:
    """The run's partitions. Dagster checks neither their order nor that they have come."""
    first, last = map(dt.date.fromisoformat, context.partition_key_range)
    days = workspace.calendar.between(first, last)
    span = read.priced_span(workspace.calendar.today())
    if not days.size:
        raise UserError(f"There is no trading day from {first} to {last}.")
    if span is None:
        raise UserError("No prices are loaded. Materialize the input assets too.")
    if first < span[0] or last > span[1]:
        raise UserError(
            f"Prices run from {span[0]} to {span[1]}, which does not cover {first} to {last}."
        )
    return days


def _require_sources(asset: DailyAsset, run: Run) -> None:
    for source in asset.sources:
        if source in RESULTS and (day := run.read.first_missing_day(source.name, *run.span)):
            raise UserError(
                f"{asset.table.name} needs {source.name}, which has not been run for {day}."
            )
