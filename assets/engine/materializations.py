"""The Dagster metadata of each stored day. The UI plots each number across partitions."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

import dagster as dg
import duckdb

from assets.engine.names import Namespace
from assets.engine.private_api import DAY_METADATA, is_usable, warn_of_fallback
from warehouse.read.stored_days import daily_figures
from warehouse.registry import Relation

ROW_COUNT = "dagster/partition_row_count"

DayMetadata = dict[dt.date, dict[str, float]]


def day_metadata(
    connection: duckdb.DuckDBPyConnection, table: Relation, days: Collection[dt.date]
) -> DayMetadata:
    """Return each day's row count, its counts by status and its median PDs, in date order."""
    figures = daily_figures(connection, table, (min(days), max(days)))
    metadata: DayMetadata = {}
    for day in sorted(days):
        counts, medians = figures.get(day, ({}, {}))
        metadata[day] = {
            ROW_COUNT: sum(counts.values()),
            **{f"status {status}": count for status, count in ({"ok": 0} | counts).items()},
            **{f"median {name}": value for name, value in medians.items()},
        }
    return metadata


def day_materializations(
    namespace: Namespace, name: str, metadata: DayMetadata
) -> Iterator[dg.AssetMaterialization]:
    """Yield a materialization for each day, for days that no step output reports."""
    key, tags = namespace.key(name), namespace.tags
    for day, figures in metadata.items():
        yield dg.AssetMaterialization(key, partition=str(day), metadata=figures, tags=tags)


def attach_day_metadata(
    context: dg.AssetExecutionContext, key: dg.AssetKey, metadata: DayMetadata
) -> None:
    """Attach per-partition metadata to the next output that the step yields.

    `context.add_asset_metadata` handles one partition and revalidates all earlier ones on each
    call, which takes a tenth of the time of a one-year run. It is therefore only the fallback for
    when the private API is unusable.
    """
    if not (is_usable(DAY_METADATA) and _attach_in_bulk(context, key, metadata)):
        for day, figures in metadata.items():
            context.add_asset_metadata(figures, key, str(day))


def _attach_in_bulk(
    context: dg.AssetExecutionContext, key: dg.AssetKey, metadata: DayMetadata
) -> bool:
    """Attach all days' metadata through the private API, and return whether that worked."""
    from dagster._core.execution.context import metadata_logging

    step, (day, figures) = context.get_step_execution_context(), next(iter(metadata.items()))
    with suppress(TypeError, AttributeError):
        entries: dict[Any, dict[str, float]] = {
            metadata_logging.AssetMetadataHandle(asset_key=key, partition_key=str(each)): values
            for each, values in metadata.items()
        }
        step._metadata_accumulator = metadata_logging.OutputMetadataAccumulator(
            per_output_metadata=entries
        )
        if step.get_asset_metadata(key, str(day)) == figures:
            return True
    warn_of_fallback(DAY_METADATA, "has changed how a step keeps its metadata")
    return False


def has_day_metadata(metadata: Mapping[str, object]) -> bool:
    """Return whether an event's metadata came from `day_metadata`."""
    return ROW_COUNT in metadata and "status ok" in metadata
