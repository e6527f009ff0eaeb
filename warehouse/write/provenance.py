"""Records each run and the files that it read."""

import datetime as dt
from dataclasses import astuple, dataclass

import duckdb

from warehouse.store.execution import scalar

READ_AGAIN = "read again"

_FILE = "table_name, file, sha256, read_with"
_RECORDED = f"SELECT {_FILE} FROM input_file_history WHERE last_run IS NULL"
_LOADED = f"SELECT {_FILE} FROM input_files"


@dataclass(frozen=True)
class RunRecord:
    """The columns of a row of `runs` that the caller supplies."""

    run_id: str
    started_by: str
    code_version: str
    data_folder: str
    settings: str


def record_run(connection: duckdb.DuckDBPyConnection, run: RunRecord) -> None:
    """Record a run and the input files that are loaded.

    A run that publishes in several steps is recorded only at its first step.
    """
    if scalar(connection, "SELECT count(*) FROM runs WHERE run_id = ?", run.run_id):
        return
    number = scalar(connection, "SELECT coalesce(max(run_number), 0) + 1 FROM runs")
    now = dt.datetime.now(dt.UTC).replace(tzinfo=None)
    connection.execute(
        "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", [*astuple(run), number, now]
    )
    connection.execute(
        f"""
        UPDATE input_file_history SET last_run = ?
        WHERE last_run IS NULL AND file IN (SELECT file FROM ({_RECORDED} EXCEPT {_LOADED}))
        """,
        [number - 1],
    )
    connection.execute(
        f"INSERT INTO input_file_history SELECT *, ?, NULL FROM ({_LOADED} EXCEPT {_RECORDED})",
        [number],
    )


def unrecorded_files(connection: duckdb.DuckDBPyConnection) -> dict[str, str]:
    """Return the files that differ from the latest run's, each as `new`, `changed` or `removed`.

    An unchanged file that was read by another version or with other settings is `READ_AGAIN`.
    """
    query = f"""
        SELECT file, CASE WHEN recorded.sha256 IS NULL THEN 'new'
            WHEN loaded.sha256 IS NULL THEN 'removed'
            WHEN loaded.sha256 = recorded.sha256 THEN '{READ_AGAIN}' ELSE 'changed' END
        FROM ({_RECORDED}) AS recorded FULL JOIN ({_LOADED}) AS loaded USING (file)
        WHERE (recorded.sha256, recorded.read_with)
            IS DISTINCT FROM (loaded.sha256, loaded.read_with)
        ORDER BY file
    """
    return dict(connection.execute(query).fetchall())
