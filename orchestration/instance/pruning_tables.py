"""Deletes runs directly from Dagster's tables, keeping their latest materializations."""

import datetime as dt
import json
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

from assets.engine.names import Namespace

_EVENTS, _TAGS, _CHECKS = SqlEventLogStorageTable, AssetEventTagsTable, AssetCheckExecutionsTable
_MATERIALIZATION = dg.DagsterEventType.ASSET_MATERIALIZATION.value
_KEPT_EVENT_TYPES = (_MATERIALIZATION, dg.DagsterEventType.ASSET_OBSERVATION.value)


def delete_runs(
    instance: dg.DagsterInstance, namespace: Namespace, run_ids: list[str], before: dt.datetime
) -> bool:
    """Delete the runs and return True.

    Return False, and delete nothing, if the instance does not store its events in a SQL database.
    """
    if not isinstance(log := instance.event_log_storage, SqlEventLogStorage):
        return False
    for run_id in run_ids:
        _delete_log(log, run_id)
        instance.run_storage.delete_run(run_id)
    _delete_superseded(log, namespace, before)
    return True


def _delete_log(log: SqlEventLogStorage, run_id: str) -> None:
    kind = sql.func.coalesce(_EVENTS.c.dagster_event_type, "")
    with log.index_transaction() as connection:
        connection.execute(
            _EVENTS.delete().where(_EVENTS.c.run_id == run_id, kind.not_in(_KEPT_EVENT_TYPES))
        )
        connection.execute(_CHECKS.delete().where(_CHECKS.c.run_id == run_id))
    if isinstance(log, SqliteEventLogStorage):
        for ending in ("-wal", "-shm", ""):
            Path(log.path_for_shard(run_id) + ending).unlink(missing_ok=True)


def _delete_superseded(log: SqlEventLogStorage, namespace: Namespace, before: dt.datetime) -> None:
    """Delete this home's old materializations that have been superseded by later ones."""
    is_materialization = _EVENTS.c.dagster_event_type == _MATERIALIZATION
    latest = (
        sql.select(sql.func.max(_EVENTS.c.id))
        .where(is_materialization)
        .group_by(_EVENTS.c.asset_key, _EVENTS.c.partition)
        .correlate(None)
    )
    superseded = sql.select(_EVENTS.c.id).where(
        is_materialization,
        _EVENTS.c.timestamp < before.replace(tzinfo=None),
        _EVENTS.c.id.not_in(latest),
        # Dagster indexes only its own tags, so search the event's JSON for the home tag.
        _EVENTS.c.event.contains(json.dumps(namespace.tags)[1:-1], autoescape=True),
    )
    with log.index_transaction() as connection:
        if ids := [{"gone": number} for number in connection.scalars(superseded)]:
            for table, column in ((_TAGS, _TAGS.c.event_id), (_EVENTS, _EVENTS.c.id)):
                connection.execute(table.delete().where(column == sql.bindparam("gone")), ids)
