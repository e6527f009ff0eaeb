"""Deletes a home's old runs from Dagster, but keeps the latest materialization of every partition.

Dagster's own deletion takes a run's materializations with it. Reporting them again would set off
whatever users have downstream. So this uses Dagster's tables, and pyproject.toml bounds Dagster.
"""

import datetime as dt
from pathlib import Path

import dagster as dg
import sqlalchemy as sql
from dagster._core.storage.event_log.schema import (
    AssetCheckExecutionsTable,
    AssetEventTagsTable,
    SqlEventLogStorageTable,
)
from dagster._core.storage.event_log.sql_event_log import SqlEventLogStorage
from dagster._core.storage.event_log.sqlite.sqlite_event_log import SqliteEventLogStorage

from assets.engine.names import HOME_TAG, Namespace
from assets.engine.run_tags import STARTED_BY, Trigger
from orchestration.instance.ownership import ENDED, owns_run

_EVENTS, _TAGS, _CHECKS = SqlEventLogStorageTable, AssetEventTagsTable, AssetCheckExecutionsTable
_MADE = dg.DagsterEventType.ASSET_MATERIALIZATION.value
_KEPT = (_MADE, dg.DagsterEventType.ASSET_OBSERVATION.value)


def prune_history(
    namespace: Namespace, instance: dg.DagsterInstance, days: int, most: int | None = None
) -> None:
    """Delete up to `most` of the runs that ended over `days` days ago. With 0 days, none."""
    log = instance.event_log_storage
    if not days or not isinstance(log, SqlEventLogStorage):
        return
    before = dt.datetime.now(dt.UTC) - dt.timedelta(days=days)
    # The first release's runs have only the second tag.
    old = {
        run.run_id: run
        for tags in (namespace.tags, {STARTED_BY: [trigger.value for trigger in Trigger]})
        for run in instance.get_runs(
            dg.RunsFilter(statuses=ENDED, tags=tags, updated_before=before)
        )
        if owns_run(namespace, run)
    }
    for run_id in list(old)[:most]:
        _delete_log(log, run_id)
        instance.run_storage.delete_run(run_id)
    if old:
        _delete_superseded(log, namespace, before)


def _delete_log(log: SqlEventLogStorage, run_id: str) -> None:
    kind = sql.func.coalesce(_EVENTS.c.dagster_event_type, "")
    with log.index_transaction() as connection:
        connection.execute(_EVENTS.delete().where(_EVENTS.c.run_id == run_id, kind.not_in(_KEPT)))
        connection.execute(_CHECKS.delete().where(_CHECKS.c.run_id == run_id))
    if isinstance(log, SqliteEventLogStorage):
        for ending in ("-wal", "-shm", ""):
            Path(log.path_for_shard(run_id) + ending).unlink(missing_ok=True)


def _delete_superseded(log: SqlEventLogStorage, namespace: Namespace, before: dt.datetime) -> None:
    """The home's old materializations of which there is a later one."""
    is_made = _EVENTS.c.dagster_event_type == _MADE
    latest = (
        sql.select(sql.func.max(_EVENTS.c.id))
        .where(is_made)
        .group_by(_EVENTS.c.asset_key, _EVENTS.c.partition)
        .correlate(None)
    )
    superseded = sql.select(_EVENTS.c.id).where(
        is_made,
        _EVENTS.c.timestamp < before.replace(tzinfo=None),
        _EVENTS.c.id.not_in(latest),
        # Dagster indexes only its own tags.
        _EVENTS.c.event.contains(namespace.tags[HOME_TAG]),
    )
    with log.index_transaction() as connection:
        if ids := [{"gone": number} for number in connection.scalars(superseded)]:
            for table, column in ((_TAGS, _TAGS.c.event_id), (_EVENTS, _EVENTS.c.id)):
                connection.execute(table.delete().where(column == sql.bindparam("gone")), ids)
