"""Records in Dagster that a day's results have been removed from the warehouse.

Dagster cannot wipe a single partition, so a withdrawal is recorded as an observation of it.
"""

from collections.abc import Iterable, Sequence

import dagster as dg

from assets.engine.materializations import ROW_COUNT
from assets.engine.names import Namespace
from orchestration.instance.ownership import all_records, owns_event

_WITHDRAWN = "withdrawn"


def report_withdrawals(
    namespace: Namespace, instance: dg.DagsterInstance, key: dg.AssetKey, days: Sequence[str]
) -> None:
    """Record a withdrawal for each of `days` whose latest materialization belongs to this home."""
    for day, record in _latest(all_records(instance.fetch_materializations, key, days)).items():
        if owns_event(namespace, record):
            text = "Withdrawn: the warehouse no longer has this day's results."
            facts = {_WITHDRAWN: True, ROW_COUNT: 0}
            instance.report_runless_asset_event(
                dg.AssetObservation(key, text, metadata=facts, partition=day, tags=namespace.tags)
            )


def withdrawn_days(
    namespace: Namespace, instance: dg.DagsterInstance, key: dg.AssetKey
) -> set[str]:
    """Return the partitions that have been withdrawn and not materialized again since."""
    withdrawals = _latest(
        record
        for record in all_records(instance.fetch_observations, key)
        if (event := record.asset_observation)
        and _WITHDRAWN in event.metadata
        and namespace.is_tagged(event.tags)
    )
    materializations = _latest(all_records(instance.fetch_materializations, key, list(withdrawals)))
    return {
        day
        for day, record in materializations.items()
        if record.storage_id < withdrawals[day].storage_id
    }


def _latest(latest_first: Iterable[dg.EventLogRecord]) -> dict[str, dg.EventLogRecord]:
    found: dict[str, dg.EventLogRecord] = {}
    for record in latest_first:
        if record.partition_key:
            found.setdefault(record.partition_key, record)
    return found
