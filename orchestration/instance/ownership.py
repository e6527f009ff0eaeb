"""Identifies which runs and events on a shared Dagster instance belong to this home folder."""

from collections.abc import Callable, Iterator, Sequence

import dagster as dg

from assets.engine.catalog import daily_assets
from assets.engine.materializations import has_day_metadata
from assets.engine.names import HOME_TAG, Namespace
from assets.engine.run_tags import PROCESS, STARTED_BY

ENDED = (dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED)
_PAGE = 1000


def owns_run(namespace: Namespace, run: dg.DagsterRun, location: str | None = None) -> bool:
    """Return whether a run belongs to this home. `location` is its code location, if known."""
    if HOME_TAG in run.tags:
        return namespace.is_tagged(run.tags)
    # Runs from the first release have no home tag, and that release had no key prefixes.
    if PROCESS in run.tags or STARTED_BY in run.tags:
        return not namespace.key_prefix
    # A run that the UI launches from a selection of assets has no tag until its first step.
    origin, selection = run.remote_job_origin, run.asset_selection or ()
    is_here = origin is not None and origin.location_name == location
    return is_here and any(namespace.key(name) in selection for name in daily_assets())


def unfinished_runs(namespace: Namespace, instance: dg.DagsterInstance) -> list[dg.DagsterRun]:
    """Return this home's runs that are queued or in progress."""
    unfinished = dg.RunsFilter(statuses=[each for each in dg.DagsterRunStatus if each not in ENDED])
    return [run for run in instance.get_runs(unfinished) if owns_run(namespace, run)]


def owns_history(
    namespace: Namespace, instance: dg.DagsterInstance, key: dg.AssetKey, suspect_days: list[str]
) -> bool:
    """Return whether every event of an asset belongs to this home.

    The `suspect_days` partitions are checked first, as the most likely to belong to someone else.
    """
    likeliest = dg.AssetRecordsFilter(key, asset_partitions=suspect_days[:_PAGE])
    suspects = instance.fetch_materializations(likeliest, limit=1).records
    return (
        all(owns_event(namespace, record) for record in suspects)
        and all(
            record.asset_observation and namespace.is_tagged(record.asset_observation.tags)
            for record in all_records(instance.fetch_observations, key)
        )
        and all(
            owns_event(namespace, record)
            for record in all_records(instance.fetch_materializations, key)
        )
    )


def owns_event(namespace: Namespace, record: dg.EventLogRecord) -> bool:
    """Return whether a record is a materialization that belongs to this home."""
    event = record.asset_materialization
    if event is None or HOME_TAG in (event.tags or {}):
        return event is not None and namespace.is_tagged(event.tags)
    # Events from the first release have no home tag.
    return not namespace.key_prefix and has_day_metadata(event.metadata)


def all_records(
    fetch: Callable[..., dg.EventRecordsResult], key: dg.AssetKey, days: Sequence[str] | None = None
) -> Iterator[dg.EventLogRecord]:
    """Yield an asset's materializations or observations, newest first, optionally for `days`."""
    groups = [None] if days is None else [days[i : i + _PAGE] for i in range(0, len(days), _PAGE)]
    for partitions in groups:
        asked = dg.AssetRecordsFilter(key, asset_partitions=partitions)
        page = fetch(asked, limit=_PAGE)
        yield from page.records
        while page.has_more:
            page = fetch(asked, limit=_PAGE, cursor=page.cursor)
            yield from page.records
