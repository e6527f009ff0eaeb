"""The Dagster asset specs, with the dependencies that the UI shows."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from assets.engine.catalog import daily_assets
from assets.engine.names import Namespace
from assets.engine.parameters import Parameters
from assets.engine.versions import code_version
from warehouse.registry import INPUTS, Relation
from warehouse.registry.inputs import SCREENED_INPUTS
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import CALIBRATIONS

INPUT_GROUP = "inputs"


def model_tables() -> list[str]:
    """Return the names of the tables that hold a model's PD or score."""
    return [name for name, asset in daily_assets().items() if asset.table.models]


def update_specs(
    namespace: Namespace, partitions: dg.PartitionsDefinition, parameters: Parameters
) -> list[dg.AssetSpec]:
    """Return the specs of the input tables, `data_quality` and the daily results."""
    undated = [
        table_spec(namespace, table, INPUT_GROUP, _reads(table.name))
        for table in (*INPUTS, DATA_QUALITY)
    ]
    return undated + [
        table_spec(
            namespace,
            asset.table,
            asset.family,
            _reads(name),
            partitions_def=partitions,
            code_version=code_version(asset, parameters),
        )
        for name, asset in daily_assets().items()
    ]


def calibrations_spec(namespace: Namespace) -> dg.AssetSpec:
    """Return the spec of `calibrations`. No job computes it: `tailwatch calibrate` reports it."""
    return dg.AssetSpec(
        namespace.key(CALIBRATIONS.name),
        description=f"{CALIBRATIONS.description} Manage them with `tailwatch calibrate`.",
        group_name="headline",
        kinds={"duckdb"},
    )


def table_spec(
    namespace: Namespace, table: Relation, group: str, reads: Iterable[str], **options: Any
) -> dg.AssetSpec:
    """Return the spec of the asset that fills `table` from the tables named in `reads`."""
    columns = [dg.TableColumn(column.name, column.type, column.meaning) for column in table.columns]
    return dg.AssetSpec(
        namespace.key(table.name),
        deps=[namespace.key(name) for name in dict.fromkeys(reads)],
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


def _reads(name: str) -> list[str]:
    if name == DATA_QUALITY.name:
        return [table.name for table in SCREENED_INPUTS]
    deps = daily_assets()[name].deps if name in daily_assets() else ()
    return [dep.name for dep in deps]
