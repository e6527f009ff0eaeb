"""A faster version of Dagster's SQLite event log, which stays connected and writes in batches.

Dagster records two events for each asset and day. For each event, its stock storage opens the
database, inspects the schema and compiles SQL several times, which takes as long as the models do.
This version writes the same file format. It overrides private Dagster methods, which are listed in
`assets.engine.private_api`.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationPlanned,
)
from dagster._core.storage.event_log.schema import AssetKeyTable, SqlEventLogStorageTable
from dagster._core.storage.event_log.sqlite.sqlite_event_log import (
    INDEX_SHARD_NAME,
    SqliteEventLogStorage,
)

from assets.engine.names import DOWNSTREAM_STEPS, is_our_step, is_update_step
from assets.engine.private_api import BATCHED_EVENTS, warn_of_fallback
from orchestration.instance.stock_instance import StockInstance
from warehouse.registry import INPUTS
from warehouse.registry.quality import DATA_QUALITY

_FIELDS = ("_base_dir", "_db_lock", "_initialized_dbs")
_BUSY_SECONDS = 60
_MAX_BUFFERED_EVENTS = 1000
_UNPARTITIONED = {table.name for table in (*INPUTS, DATA_QUALITY)} | DOWNSTREAM_STEPS.keys()
_PER_PARTITION = (
    dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED,
    dg.DagsterEventType.ASSET_MATERIALIZATION,
)
_PER_OUTPUT = (
    dg.DagsterEventType.STEP_OUTPUT,
    dg.DagsterEventType.ASSET_CHECK_EVALUATION_PLANNED,
    dg.DagsterEventType.ASSET_CHECK_EVALUATION,
)
_ADD_EVENT = SqlEventLogStorageTable.insert()
_LATEST_IDS = sqlalchemy.select(SqlEventLogStorageTable.c.id).order_by(
    SqlEventLogStorageTable.c.id.desc()
)
_UPDATE_ASSET = AssetKeyTable.update().where(
    AssetKeyTable.c.asset_key == sqlalchemy.bindparam("key")
)

_Indexed = tuple[dg.EventLogEntry, int]
"""An event, and its id in the index database."""


class BatchingEventLog(SqliteEventLogStorage):
    """An event log that keeps connections open to the index and to the most recently used run.

    Events for single partitions, outputs and checks are buffered until anything else is read or
    written. Every run ends with other events, which flush the buffer. If a run crashes first,
    `reconcile` restores its partitions from the warehouse.
    """

    def __init__(self, base_dir: str) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._in_schema: set[str] = set()
        self._buffer: list[dg.EventLogEntry] = []
        self._buffer_lock = threading.RLock()
        super().__init__(base_dir)

    def has_table(self, table_name: str) -> bool:
        if table_name in self._in_schema or super().has_table(table_name):
            self._in_schema.add(table_name)
        return table_name in self._in_schema

    def _has_asset_key_col_on_connection(
        self, conn: sqlalchemy.Connection, column_name: str
    ) -> bool:
        name = f"asset_keys.{column_name}"
        if name in self._in_schema or super()._has_asset_key_col_on_connection(conn, column_name):
            self._in_schema.add(name)
        return name in self._in_schema

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        self._flush()
        with self._db_lock:
            if shard not in self._engines:
                self._open(shard)
            with self._engines[shard].begin() as connection:
                yield connection

    def _open(self, shard: str) -> None:
        if shard != INDEX_SHARD_NAME:
            self._close(keep=INDEX_SHARD_NAME)
        engine = sqlalchemy.create_engine(
            self.conn_string_for_shard(shard),
            poolclass=sqlalchemy.StaticPool,
            connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
        )
        if shard not in self._initialized_dbs:
            self._initdb(engine)
            self._initialized_dbs.add(shard)
        with engine.connect() as connection:
            # In WAL mode this cannot corrupt the file, though a power cut may lose the last events.
            connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
        self._engines[shard] = engine

    def _close(self, keep: str | None = None) -> None:
        for shard in set(self._engines) - {keep}:
            self._engines.pop(shard).dispose()

    def store_event(self, event: dg.EventLogEntry) -> None:
        kind = event.dagster_event_type
        if kind in _PER_PARTITION or (kind in _PER_OUTPUT and is_update_step(event.step_key)):
            self._buffer_event(event)
            return
        super().store_event(event)
        # The UI follows a run by watching its database file, which changes only at a checkpoint.
        with self._connect(event.run_id) as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").close()

    def _buffer_event(self, event: dg.EventLogEntry) -> None:
        with self._buffer_lock:
            if self._buffer and self._buffer[-1].run_id != event.run_id:
                self._flush()
            self._buffer.append(event)
            if not event.run_id or len(self._buffer) >= _MAX_BUFFERED_EVENTS:
                self._flush()

    def _flush(self) -> None:
        with self._buffer_lock:
            events, self._buffer = self._buffer, []
            if events:
                self._store_batch(events)

    def _store_batch(self, events: list[dg.EventLogEntry]) -> None:
        """Write a batch of one run's events, producing the same rows as Dagster's own method."""
        rows = [self._event_to_row(event) for event in events]
        with self.run_connection(events[0].run_id) as connection:
            connection.execute(_ADD_EVENT, rows)
        indexed = [
            (event, row)
            for event, row in zip(events, rows, strict=True)
            if event.dagster_event_type is not dg.DagsterEventType.STEP_OUTPUT
        ]
        if not indexed:
            return
        asset_events, check_events = list[_Indexed](), list[_Indexed]()
        with self.index_transaction() as connection:
            connection.execute(_ADD_EVENT, [row for _, row in indexed])
            # SQLite allows one writer at a time, so the new rows have the highest ids.
            numbers = connection.execute(_LATEST_IDS.limit(len(indexed))).scalars().all()
            for (event, _), number in zip(indexed, reversed(numbers), strict=True):
                kind = asset_events if event.dagster_event_type in _PER_PARTITION else check_events
                kind.append((event, number))
            if asset_events:
                self._store_assets(connection, asset_events)
        for event, number in check_events:
            self.store_asset_check_event(event, number)

    def _store_assets(self, connection: sqlalchemy.Connection, events: list[_Indexed]) -> None:
        self._store_asset_event_tags(connection, *zip(*events, strict=True))
        indexed = self._has_asset_key_index_cols_on_connection(connection)
        # An asset's row keeps only the last event of each type.
        last = {
            (event.get_dagster_event().asset_key, event.dagster_event_type): (event, number)
            for event, number in events
        }
        for (key, _), (event, number) in sorted(last.items(), key=lambda item: item[1][1]):
            latest = self._get_asset_entry_values(event, number, indexed)
            where = {"key": key.to_string() if key else None}
            if not connection.execute(_UPDATE_ASSET, latest | where).rowcount:
                self._store_asset_event(connection, event, number)

    def wipe(self) -> None:
        self._close()
        super().wipe()

    def dispose(self) -> None:
        self._flush()
        super().dispose()
        self._close()


class Instance(StockInstance):
    """A Dagster instance that replaces the stock SQLite event log with `BatchingEventLog`.

    Any other event storage is left unchanged.
    """

    def __init__(self, *, event_storage: Any, **options: Any) -> None:
        if type(event_storage) is SqliteEventLogStorage:
            if all(hasattr(event_storage, name) for name in _FIELDS):
                event_storage = BatchingEventLog(event_storage._base_dir)
            else:
                warn_of_fallback(BATCHED_EVENTS, "has changed the fields of its event log")
        super().__init__(event_storage=event_storage, **options)
        self._last_planned: tuple[str, dg.AssetKey | None] | None = None

    def report_dagster_event(
        self, dagster_event: dg.DagsterEvent, run_id: str, *rest: Any, **options: Any
    ) -> None:
        """Report an event, planning Tailwatch's checks and unpartitioned assets once per run.

        Dagster would otherwise record a planned event for every day of the run.
        """
        key, data = dagster_event.asset_key, dagster_event.event_specific_data
        is_ours = is_our_step(dagster_event.step_key)
        if is_update_step(dagster_event.step_key) and isinstance(data, AssetCheckEvaluationPlanned):
            once = AssetCheckEvaluationPlanned(asset_key=data.asset_key, check_name=data.check_name)
            dagster_event = dagster_event._replace(event_specific_data=once)
        if (
            is_ours
            and dagster_event.is_asset_materialization_planned
            and key
            and key.path[-1] in _UNPARTITIONED
        ):
            if self._last_planned == (run_id, key):
                return
            self._last_planned = (run_id, key)
            planned = dagster_event.asset_materialization_planned_data._replace(partition=None)
            dagster_event = dagster_event._replace(event_specific_data=planned)
        # Turn off Dagster's own batching, because an event skipped above might have ended a batch.
        options.pop("batch_metadata", None)
        super().report_dagster_event(dagster_event, run_id, *rest, **options)
