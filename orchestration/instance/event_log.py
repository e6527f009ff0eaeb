"""Dagster's SQLite event log, kept open between events and written in batches.

Dagster records two events for each asset and day. For each, its stock storage opens the database,
inspects the schema and compiles its SQL several times, which takes as long as the models do. The
files are the stock ones. This overrides private methods, so pyproject.toml bounds Dagster.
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
from dagster._core.instance.ref import InstanceRef
from dagster._core.storage.event_log.schema import AssetKeyTable, SqlEventLogStorageTable
from dagster._core.storage.event_log.sqlite.sqlite_event_log import (
    INDEX_SHARD_NAME,
    SqliteEventLogStorage,
)

from warehouse.registry import INPUTS, RESULTS
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.studies import DIAGNOSTICS

_BUSY_SECONDS = 60
_MOST_WAITING = 1000
_UNDATED_KEYS = {dg.AssetKey(table.name) for table in (*INPUTS, DATA_QUALITY, DIAGNOSTICS)}
_RESULT_KEYS = {dg.AssetKey(table.name) for table in RESULTS}
_PER_PARTITION = (
    dg.DagsterEventType.ASSET_MATERIALIZATION_PLANNED,
    dg.DagsterEventType.ASSET_MATERIALIZATION,
)
_ADD_EVENT = SqlEventLogStorageTable.insert()
_UPDATE_ASSET = AssetKeyTable.update().where(
    AssetKeyTable.c.asset_key == sqlalchemy.bindparam("key")
)


class OpenEventLog(SqliteEventLogStorage):
    """Holds a connection to the index, and one to the run that was last touched.

    A run's events of single partitions wait until anything else is read or written. A run always
    goes on to other events, and if it dies first, `reconcile` restores them from the warehouse.
    """

    def __init__(self, base_dir: str) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._in_schema: set[str] = set()
        self._waiting: list[dg.EventLogEntry] = []
        self._waiting_lock = threading.RLock()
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
            # With a write-ahead log this cannot corrupt; a power cut may lose the last events.
            connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
        self._engines[shard] = engine

    def _close(self, keep: str | None = None) -> None:
        for shard in set(self._engines) - {keep}:
            self._engines.pop(shard).dispose()

    def store_event(self, event: dg.EventLogEntry) -> None:
        if event.dagster_event_type in _PER_PARTITION:
            self._hold(event)
            return
        super().store_event(event)
        # The UI follows a run by watching its file, which only a checkpoint changes.
        with self._connect(event.run_id) as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").close()

    def _hold(self, event: dg.EventLogEntry) -> None:
        with self._waiting_lock:
            if self._waiting and self._waiting[-1].run_id != event.run_id:
                self._flush()
            self._waiting.append(event)
            if not event.run_id or len(self._waiting) >= _MOST_WAITING:
                self._flush()

    def _flush(self) -> None:
        with self._waiting_lock:
            events, self._waiting = self._waiting, []
            if events:
                self._store_partition_events(events)

    def _store_partition_events(self, events: list[dg.EventLogEntry]) -> None:
        """The rows that the stock method leaves, for events of one run."""
        rows = [self._event_to_row(event) for event in events]
        with self.run_connection(events[0].run_id) as connection:
            connection.execute(_ADD_EVENT, rows)
        with self.index_transaction() as connection:
            numbers = [connection.execute(_ADD_EVENT, row).lastrowid for row in rows]
            self._store_asset_event_tags(connection, events, numbers)
            indexed = self._has_asset_key_index_cols_on_connection(connection)
            # An asset's row keeps only the last event of each type.
            last = {(row["asset_key"], row["dagster_event_type"]): i for i, row in enumerate(rows)}
            for i in sorted(last.values()):
                latest = self._get_asset_entry_values(events[i], numbers[i], indexed)
                key = {"key": rows[i]["asset_key"]}
                if not connection.execute(_UPDATE_ASSET, latest | key).rowcount:
                    self._store_asset_event(connection, events[i], numbers[i])

    def wipe(self) -> None:
        self._close()
        super().wipe()

    def dispose(self) -> None:
        self._flush()
        super().dispose()
        self._close()


class Instance(dg.DagsterInstance):
    """Swaps in `OpenEventLog` for the stock SQLite log, and leaves any other storage alone."""

    def __init__(self, *, event_storage: Any, **options: Any) -> None:
        if type(event_storage) is SqliteEventLogStorage:
            event_storage = OpenEventLog(event_storage._base_dir)
        super().__init__(event_storage=event_storage, **options)
        self._last_planned: tuple[str, dg.AssetKey | None] | None = None

    def report_dagster_event(
        self, dagster_event: dg.DagsterEvent, run_id: str, *rest: Any, **options: Any
    ) -> None:
        """Plan a check, or an asset without partitions, once. Dagster would for each day."""
        key, data = dagster_event.asset_key, dagster_event.event_specific_data
        if isinstance(data, AssetCheckEvaluationPlanned) and data.asset_key in _RESULT_KEYS:
            once = AssetCheckEvaluationPlanned(asset_key=data.asset_key, check_name=data.check_name)
            dagster_event = dagster_event._replace(event_specific_data=once)
        if dagster_event.is_asset_materialization_planned and key in _UNDATED_KEYS:
            if self._last_planned == (run_id, key):
                return
            self._last_planned = (run_id, key)
            planned = dagster_event.asset_materialization_planned_data._replace(partition=None)
            dagster_event = dagster_event._replace(event_specific_data=planned)
        # A skipped event may be the one that ends a batch, so none is batched.
        options.pop("batch_metadata", None)
        super().report_dagster_event(dagster_event, run_id, *rest, **options)

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        """The settings that this class adds to dagster.yaml."""
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Any:
        """The stock storages."""
        return InstanceRef.config_defaults(base_dir)
