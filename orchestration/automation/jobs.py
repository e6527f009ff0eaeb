"""The Dagster asset jobs."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import dagster as dg

from assets.closing.step import CLOSE_JOB
from assets.engine.catalog import daily_assets
from assets.engine.names import (
    ALERT_DELIVERY,
    CLOSE,
    DIAGNOSTICS,
    DOWNSTREAM_STEPS,
    REPORT,
    VALIDATION,
    Namespace,
)
from assets.validation.steps import VALIDATE_JOB
from warehouse.registry import INPUTS
from warehouse.registry.quality import DATA_QUALITY

if TYPE_CHECKING:
    from dagster._core.definitions.unresolved_asset_job_definition import (
        UnresolvedAssetJobDefinition,
    )

DAILY = "daily"
READ_INPUT = "read_input"
DIAGNOSE = "diagnose"
INPUT_ASSETS = tuple(table.name for table in (*INPUTS, DATA_QUALITY))
# Silence console logging so that the user sees an error only once, as the exception. The Dagster UI
# still has the full log.
QUIET: dict[str, Any] = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def build_jobs(
    namespace: Namespace, partitions: dg.PartitionsDefinition
) -> list["UnresolvedAssetJobDefinition"]:
    """Return every job except `fetch`, which has no assets."""

    def job(
        name: str, selection: dg.AssetSelection, description: str
    ) -> "UnresolvedAssetJobDefinition":
        return dg.define_asset_job(
            name, selection, description=description, run_tags=namespace.tags
        )

    def assets(*names: str) -> dg.AssetSelection:
        return dg.AssetSelection.assets(*map(namespace.key, names))

    daily_names = (*INPUT_ASSETS, *daily_assets(), DIAGNOSTICS, REPORT, ALERT_DELIVERY)
    return [
        job(
            DAILY,
            WithDownstreamUserAssets(namespace, daily_names, partitions),
            "Read the input folder, run every model, and then run the downstream assets.",
        ),
        job(READ_INPUT, assets(*INPUT_ASSETS), "Only read the input folder."),
        job(
            DIAGNOSE,
            assets(*INPUT_ASSETS, DIAGNOSTICS),
            "Compute bootstrap intervals and goodness-of-fit tests for chosen issuers and sectors "
            "on a stored day.",
        ),
        job(
            CLOSE_JOB,
            assets(CLOSE),
            "Close an accounting period and store its allowance as a permanent record. Set "
            "period_end in the run config.",
        ),
        job(
            VALIDATE_JOB,
            assets(VALIDATION),
            "Backtest every model on the stored days against the defaults table.",
        ),
    ]


class WithDownstreamUserAssets(dg.AssetSelection):
    """Selects some of Tailwatch's assets, and the user's downstream assets that can run with them.

    A user's asset can join the run if it has the same partitions or none. Other assets in the code
    location are not selected.
    """

    def __init__(
        self, namespace: Namespace, names: Collection[str], partitions: dg.PartitionsDefinition
    ) -> None:
        self._keys, self._partitions = {namespace.key(name) for name in names}, partitions
        self._tailwatch_keys = {
            namespace.key(name) for name in (*INPUT_ASSETS, *daily_assets(), *DOWNSTREAM_STEPS)
        }

    def resolve_inner(self, asset_graph: Any, allow_missing: bool) -> set[dg.AssetKey]:
        found, waiting = set(self._keys), list(self._keys)
        while waiting:
            for key in asset_graph.get(waiting.pop()).child_keys - found - self._tailwatch_keys:
                child = asset_graph.get(key)
                if child.is_materializable and child.partitions_def in (None, self._partitions):
                    found.add(key)
                    waiting.append(key)
        return found
