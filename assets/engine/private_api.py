"""The parts of Dagster's private API that Tailwatch uses, and a check that they are unchanged.

Each use has a fallback in the public API. A run warns and uses the fallback if a name is missing or
a function's parameters have changed.
"""

import inspect
import logging
import pkgutil
from dataclasses import dataclass
from functools import cache

import dagster as dg

_SQLITE = "dagster._core.storage.event_log.sqlite.sqlite_event_log"
_TABLES = "dagster._core.storage.event_log.schema"
_METADATA = "dagster._core.execution.context.metadata_logging"


@dataclass(frozen=True)
class PrivateUse:
    """One use of the private API.

    `fallback` says what happens without it. Each of `names` is in the format of
    `pkgutil.resolve_name`, and a function's name is followed by its expected parameters.
    """

    fallback: str
    names: tuple[str, ...]


def _event_log_methods(*methods: str) -> tuple[str, ...]:
    return tuple(f"{_SQLITE}:SqliteEventLogStorage.{method}" for method in methods)


BATCHED_EVENTS = PrivateUse(
    "events are stored one at a time, which slows a backfill",
    (
        f"{_SQLITE}:INDEX_SHARD_NAME",
        f"{_TABLES}:AssetKeyTable",
        f"{_TABLES}:SqlEventLogStorageTable",
        "dagster._core.definitions.asset_checks.asset_check_evaluation:AssetCheckEvaluationPlanned",
        *_event_log_methods(
            "__init__ self base_dir inst_data",
            "_connect self shard",
            "_event_to_row self event",
            "_get_asset_entry_values self event event_id has_asset_key_index_cols",
            "_has_asset_key_col_on_connection self conn column_name",
            "_has_asset_key_index_cols_on_connection self conn",
            "_initdb self engine for_index_shard",
            "_store_asset_event self conn event event_id",
            "_store_asset_event_tags self conn events event_ids",
            "conn_string_for_shard self shard_name",
            "index_transaction self",
            "run_connection self run_id",
            "store_asset_check_event self event event_id",
        ),
    ),
)
DAY_METADATA = PrivateUse(
    "metadata is added one day at a time, which slows a backfill",
    (
        f"{_METADATA}:AssetMetadataHandle",
        f"{_METADATA}:OutputMetadataAccumulator.empty",
        "dagster:AssetExecutionContext.get_step_execution_context self",
    ),
)
PRUNING = PrivateUse(
    "pruning keeps every run that holds the latest materialization of a partition",
    (
        f"{_TABLES}:AssetCheckExecutionsTable",
        f"{_TABLES}:AssetEventTagsTable",
        f"{_TABLES}:SqlEventLogStorageTable",
        "dagster._core.storage.event_log.sql_event_log:SqlEventLogStorage.index_transaction self",
        *_event_log_methods("path_for_shard self run_id"),
    ),
)
FAILED_PARTITIONS = PrivateUse(
    "a stored day whose rerun failed shows as failed until it is run again",
    _event_log_methods(
        "get_latest_asset_partition_materialization_attempts_without_materializations "
        "self asset_key after_storage_id"
    ),
)


@cache
def is_usable(use: PrivateUse) -> bool:
    """Return whether the private API is as expected. If it is not, warn once per process."""
    for entry in use.names:
        name, *parameters = entry.split()
        try:
            found = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            warn_of_fallback(use, f"lacks {name}")
            return False
        if parameters and list(inspect.signature(found).parameters) != parameters:
            warn_of_fallback(use, f"has changed {name}")
            return False
    return True


@cache
def warn_of_fallback(use: PrivateUse, cause: str) -> None:
    """Warn that the fallback is in use. `cause` continues a sentence that starts "Dagster X.Y"."""
    logging.getLogger("tailwatch").warning(
        f"Warning: Dagster {dg.__version__} {cause}, so {use.fallback}. Results are not affected."
    )
