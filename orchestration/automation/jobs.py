"""The jobs."""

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
# Errors reach the user once, through the exception; the UI keeps the whole log.
QUIET: dict[str, Any] = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def build_jobs(
    namespace: Namespace, partitions: dg.PartitionsDefinition
) -> list["UnresolvedAssetJobDefinition"]:
    """Every job but `fetch`, which has no asset."""

    def job(
        name: str, selection: dg.AssetSelection, description: str
    ) -> "UnresolvedAssetJobDefinition":
        return dg.define_asset_job(
            name, selection, description=description, run_tags=namespace.tags
        )

    def assets(*names: str) -> dg.AssetSelection:
        return dg.AssetSelection.assets(*map(namespace.key, names))

    every_day = (*INPUT_ASSETS, *daily_assets(), DIAGNOSTICS, REPORT, ALERT_DELIVERY)
    return [
        job(
            DAILY,
            WithUsersAssets(namespace, every_day, partitions),
            "Read the input folder, run every model, and then whatever is downstream.",
        ),
        job(READ_INPUT, assets(*INPUT_ASSETS), "Only read the input folder."),
        job(
            DIAGNOSE,
            assets(*INPUT_ASSETS, DIAGNOSTICS),
            "Bootstrap and test the fits of some issuers and sectors on a stored day.",
        ),
        job(
            CLOSE_JOB,
            assets(CLOSE),
            "Close a period: store its allowance as a record. Set period_end in the config.",
        ),
        job(
            VALIDATE_JOB,
            assets(VALIDATION),
            "Backtest every model on the stored days and the defaults.",
        ),
    ]


class WithUsersAssets(dg.AssetSelection):
    """Some of a home's assets, and the user's own downstream of them that one run can cover.

    Those are the assets with the same partitions, or none. Others in the code location stay out.
    """

    def __init__(
        self, namespace: Namespace, names: Collection[str], partitions: dg.PartitionsDefinition
    ) -> None:
        self._keys, self._partitions = {namespace.key(name) for name in names}, partitions
        self._ours = {
            namespace.key(name) for name in (*INPUT_ASSETS, *daily_assets(), *DOWNSTREAM_STEPS)
        }

    def resolve_inner(self, asset_graph: Any, allow_missing: bool) -> set[dg.AssetKey]:
        found, waiting = set(self._keys), list(self._keys)
        while waiting:
            for key in asset_graph.get(waiting.pop()).child_keys - found - self._ours:
                child = asset_graph.get(key)
                if child.is_materializable and child.partitions_def in (None, self._partitions):
                    found.add(key)
                    waiting.append(key)
        return found
