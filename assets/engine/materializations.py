"""What Dagster is told about a stored day. The UI plots each number over the partitions."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import dagster as dg
import duckdb
from dagster._core.execution.context.metadata_logging import (
    AssetMetadataHandle,
    OutputMetadataAccumulator,
)

from assets.engine.names import Namespace
from warehouse.read.stored_days import daily_figures
from warehouse.registry import Relation

ROW_COUNT = "dagster/partition_row_count"

DayMetadata = dict[dt.date, dict[str, float]]


def day_metadata(
    connection: duckdb.DuckDBPyConnection, table: Relation, days: Collection[dt.date]
) -> DayMetadata:
    """For each day, in order: its rows, their number by status, and their median PD."""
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
    """An event for each day, where no output of a step reports them."""
    key, tags = namespace.key(name), namespace.tags
    for day, figures in metadata.items():
        yield dg.AssetMaterialization(key, partition=str(day), metadata=figures, tags=tags)


def attach_day_metadata(
    context: dg.AssetExecutionContext, key: dg.AssetKey, metadata: DayMetadata
) -> None:
    """Give each partition of the output that is yielded next its own metadata.

    `context.add_asset_metadata` does this for one partition, and checks all those before it again,
    which costs a tenth of a year's run. This uses private API, so pyproject.toml bounds Dagster.
    """
    entries: dict[Any, dict[str, float]] = {
        AssetMetadataHandle(asset_key=key, partition_key=str(day)): figures
        for day, figures in metadata.items()
    }
    step = context.get_step_execution_context()
    step._metadata_accumulator = OutputMetadataAccumulator(per_output_metadata=entries)


def has_day_metadata(metadata: Mapping[str, object]) -> bool:
    """Whether an event's metadata is what `day_metadata` gives."""
    return ROW_COUNT in metadata and "status ok" in metadata
